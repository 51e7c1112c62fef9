import { expect, test } from 'vitest';
import { createClient } from '../../src/index.js';
import { collect } from '../collect.js';

// A client with no network, should a check let a call through.
const client = createClient({
  networkRequest: false,
  network: { mac: '02:00:00:00:00:01', addresses: [], openLink() {} },
});

test.each([
  ['must be true or false', () => createClient({ networkRequest: 'false' })],
  ['no option "networkRequests"', () => client.arp('10.0.0.2', { networkRequests: false })],
  ['no option "timeout"', () => client.arp('10.0.0.2', { timeout: 100 })],
  ['no option "dryrun"', () => client.changeInterface({ action: 'down', interface: 'none', dryrun: true })],
  ['no option "address"', () => client.getMacAddress({ address: '10.0.0.2' })],
  ['object of options', () => client.lookupMac('10.0.0.2')],
  ['object of options', () => collect(client.ping('10.0.0.2', 3))],
  ['object of options', () => collect(client.replay('x.pcap', null))],
  ['an AbortSignal', () => client.arp('10.0.0.2', { signal: new AbortController() })],
  ['must be a function', () => collect(client.scan('10.0.0.2', { onWarning: 'log' }))],
])('misuse from plain JavaScript is named: %s', async (message, call) => {
  await expect(async () => call()).rejects.toMatchObject({
    code: 'INVALID_INPUT',
    message: expect.stringContaining(message),
  });
});
