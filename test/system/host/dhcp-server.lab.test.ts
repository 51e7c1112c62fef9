import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, test, vi } from 'vitest';
import { parseIp } from '../../../src/packets/ip.js';
import { ifServerAnswers } from '../../../src/system/host/dhcp-server.js';
import { SELF, start, waitFor } from '../../lab/index.js';

const SLOW_SERVER = `
  const socket = require('node:dgram').createSocket('udp4').bind(67, () => console.log('ready'));
  socket.once('message', (message, { address, port }) => {
    console.log('asked');
    setTimeout(() => socket.send(message.fill(2, 0, 1), port, address), 400);
  });`;

test('a server that answers while the event loop is held past the wait is heard', async () => {
  const { output } = start(['ip', 'netns', 'exec', 'router', process.execPath, '-e', SLOW_SERVER]);
  await waitFor(() => output.stdout.includes('ready'));
  const renew = { via: 'a client', apply: vi.fn() };
  const link = { name: 'eth0', mac: SELF.mac, addresses: [{ ip: parseIp(SELF.ip), prefixLength: 24 }] };
  const renewing = ifServerAnswers(link, renew, 'by hand').apply(new AbortController().signal);
  await waitFor(() => output.stdout.includes('asked'));
  await nextTurn();
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2200);
  await renewing;
  expect(renew.apply).toHaveBeenCalledOnce();
});
