// trace through IP Helper: Wine's own for IPv4, over the lab's long path, and the stand-in for IPv6.
import { expect, test } from 'vitest';
import { longPath, loop, narrowLink, prohibit, useLongPath } from '../lab/long-path.js';
import { resultOf } from '../tools/trace/rig.js';
import { useWine, WITHOUT_NPCAP } from './index.js';

useLongPath();
const { ersatz } = useWine();
const path = longPath(4);
const trace = async (target = path.server, options = WITHOUT_NPCAP) =>
  resultOf(await ersatz(`trace -n -W 9 --json ${target}`, options));

test('a healthy path', async () => {
  const { ips, ...result } = await trace();
  expect(result).toMatchObject({ code: 0, method: 'icmp-api', mtu: 1500, found: [] });
  expect([ips.length, ips[0], ips[4], ips[5]]).toEqual([6, path.router, path.border, path.server]);
});

test('a loop', async () => {
  loop(4);
  expect(await trace()).toMatchObject({ code: 1, found: [['loop', 5, path.border]] });
});

test('a prohibition, for which IPv4 has no status of its own, is given no cause', async () => {
  prohibit('core');
  const text = expect.stringMatching(/unreachable, says hop 4 \([\d.]+\)\.$/);
  expect(await trace()).toMatchObject({ code: 1, ips: { length: 4 }, findings: [{ kind: 'unreachable', text }] });
});

test('IPv6 has its hops, and no MTU, since Windows may fragment the echo', async () => {
  const ips = ['fd00:7::fe', 'fd00:7::fd', 'fd00:7::5'];
  expect(await trace('fd00:7::5', { standIn: true })).toMatchObject({ code: 0, ips, mtu: null, found: [] });
});

test('--flows is refused', async () => {
  const result = await ersatz(`trace --flows 2 ${path.server}`, WITHOUT_NPCAP);
  expect(result).toMatchObject({ code: 3, stderr: expect.stringContaining('cannot keep flows apart') });
});

// It comes last: Wine's driver hangs for good once a process has ended with dozens of echoes under way.
test('a black hole', async () => {
  narrowLink(1400, { blackHole: true });
  expect(await trace()).toMatchObject({ code: 0, mtu: 1400, findings: [{ kind: 'mtu-black-hole', ttl: 4 }] });
});
