// Release and renew on macOS: stand-in commands, and a real DHCP server to ask first.
import { expect, test } from 'vitest';
import { ersatz, start, waitFor } from '../../lab/index.js';
import { answering } from '../stand-ins.js';
import { ifconfig, macos, SUMMARY } from './macos.js';

const summary = (text) => `case "$1" in set) exit 0;; esac\n${answering({ 'getsummary eth0': text })}`;
const service = (method) => `    1 : <dictionary> {\n      ConfigMethod : ${method}\n    }`;
const selfAssigned = ifconfig((text) => text.replace(/inet 192.*/, 'inet 169.254.3.4 netmask 0xffff0000'));

async function run(action, overrides = {}) {
  const os = macos(overrides);
  const { code, stderr } = await ersatz(`ipconfig ${action} -I eth0`, os);
  return { code, stderr, changes: os.calls().filter((line) => /^(scutil|ipconfig set)/.test(line)) };
}

test("a renewal goes through the client's own control", async () => {
  const options = '--no-daemon --conf-file=/dev/null --port=0 --leasefile-ro -i eth0 -F 192.168.1.100,192.168.1.110';
  const server = start(`ip netns exec router dnsmasq ${options}`.split(' '));
  await waitFor(() => server.output.stderr.includes('IP range'));
  expect(await run('renew')).toMatchObject({ code: 0, changes: ['scutil --renew eth0'] });
});

test('with the server away, the lease is left alone', async () => {
  const stderr = expect.stringContaining('`scutil --renew eth0` renews anyway');
  expect(await run('renew')).toEqual({ code: 3, stderr, changes: [] });
});

test.each([
  ['with no lease', `${service('DHCP')}\n${service('LinkLocal')}`, 'scutil --renew eth0'],
  ['after a release', '<dictionary> {\n}', 'ipconfig set eth0 DHCP'],
])('a renewal %s has nothing to lose', async (_, text, command) => {
  const overrides = { ifconfig: selfAssigned, ipconfig: summary(text) };
  expect(await run('renew', overrides)).toMatchObject({ code: 0, changes: [command] });
});

test.each([
  ['release', 'a second service', { ipconfig: summary(`${SUMMARY}\n${service('Manual')}`) }],
  ['release', 'an alias', { ifconfig: ifconfig((text) => `${text}\n\tinet 10.1.1.1 netmask 0xffffff00`) }],
  ['renew', 'an address that ipconfig does not explain', { ipconfig: 'exit 1' }],
])('%s is refused beside %s', async (action, _, overrides) => {
  const stderr = expect.stringContaining('`ipconfig set eth0 ');
  expect(await run(action, overrides)).toEqual({ code: 3, stderr, changes: [] });
});
