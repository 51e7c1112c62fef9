import { expect, test, vi } from 'vitest';
import { collect } from '../collect.js';
import { capture, ersatz, flushNeighbors, PI, ROOT, SELF, SENT_BY_SELF, testClient, tshark } from '../lab/index.js';

const COMMANDS = [
  [`arp ${PI.ip} ${PI.ip6} pi.lab`, 1],
  ['arp', 1],
  ['arp unknown.example', 2],
  [`arp --probe ${PI.ip}`, 2],
  [`arp --announce ${SELF.ip}`, 2],
  [`arp --vlan 10 ${PI.ip}`, 2],
  ...['wire', 'nudge', 'arping'].map((method) => [`arp --method ${method} ${PI.ip}`, 2]),
  ...['netlink', 'procfs', 'ip', 'arp'].map((method) => [`mac --method ${method} ${PI.ip}`, 1]),
  ['mac', 0],
  ['mac --hostname unknown.example', 2],
  ['ping unknown.example', 2],
  ['scan --resolve unknown.example', 2],
  [`devices ${PI.ip}`, 2],
  ['devices --inventory none', 2],
  ['devices', 1],
  [`devices label ${PI.mac} Pi`, 0],
  ['devices', 0],
  ['devices history', 1],
  [`find ${PI.mac}`, 2],
  [`devices --from ${ROOT}/pcaps/names.pcap`, 0],
  ['monitor -w 1', 2],
  ['why', 2],
  ['why unknown.example:80', 2],
  [`wake ${PI.mac}`, 2],
  ['watch -w 0.1', null],
  [`replay ${ROOT}/pcaps/arp.pcap`, 0],
  ['ipconfig renew -I eth0', 2],
  ...['neighbors', 'routes', 'doctor', 'ipconfig --all', 'netstat', `vendor ${PI.mac}`].map((command) => [command, 0]),
];

test.each([
  ['-N', ' -N', {}],
  ['ERSATZ_NO_NETWORK=1', '', { ERSATZ_NO_NETWORK: '1' }],
])('with %s no command sends a frame', { timeout: 90_000 }, async (_, flag, env) => {
  const dump = await capture(SENT_BY_SELF);
  for (const [command, code] of COMMANDS) {
    const result = await ersatz(command + flag, { env });
    expect(result.code, `${command}: ${result.stderr}`).toBe(code ?? result.code % 2);
  }
  expect(tshark(await dump.stop(), 'frame', '_ws.col.Info')).toEqual([]);
});

test("the library sends nothing straight after an active call, or with a user's active method", async () => {
  const client = testClient();
  const get = vi.fn(() => undefined);
  client.methods.register({ name: 'noisy', lookups: ['ip4', 'ip6'], networkRequest: true, test: () => true, get });
  const dump = await capture(SENT_BY_SELF);
  flushNeighbors();
  expect(await client.getMacAddress({ ip: PI.ip })).toBe(PI.mac);

  const quiet = { networkRequest: false };
  for (const target of [{ ip: PI.ip }, { ip6: PI.ip6 }, { hostname: 'pi.lab' }]) {
    expect(await client.lookupMac({ ...target, ...quiet })).toMatchObject({ mac: null, reason: 'not-cached' });
  }
  expect(await testClient(quiet).getMacAddress({ ip: PI.ip, networkRequest: true })).toBeNull();
  for (const call of [
    () => client.getMacAddress({ hostname: 'unknown.example', ...quiet }),
    () => client.arp(PI.ip, { method: 'noisy', ...quiet }),
    () => client.arp(PI.ip, { method: 'wire', ...quiet }),
    () => collect(client.ping(PI.ip, quiet)),
    () => collect(client.scan(PI.ip, quiet)),
  ]) {
    await expect(call()).rejects.toMatchObject({ code: 'NETWORK_FORBIDDEN' });
  }
  expect(get).toHaveBeenCalledOnce();
  // The one frame is the active call's, which also shows that the capture works.
  expect(tshark(await dump.stop(), 'frame', 'arp.dst.proto_ipv4')).toEqual([[PI.ip]]);
});
