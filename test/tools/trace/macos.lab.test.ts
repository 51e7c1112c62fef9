// An ordinary user's ICMP datagram sockets on macOS, played by the stand-in over the lab's real network.
import { expect, test } from 'vitest';
import { ersatz, ROUTER } from '../../lab/index.js';
import { longPath, loop, narrowLink, prohibit, useLongPath } from '../../lab/long-path.js';
import { macos } from '../../system/bsd/macos.js';
import { runTrace } from './rig.js';

useLongPath();

const path = longPath(4);
const trace = (os = macos({}, '', {})) => runTrace(path.server, os);

test('a healthy path, with one socket for each TTL, and beside another trace whose answers it also hears', async () => {
  const os = macos({}, '', {});
  for (const { ips, hops, ...result } of await Promise.all([trace(os), trace()])) {
    expect(result).toMatchObject({ code: 0, method: 'icmp-datagram', mtu: 1500, found: [] });
    expect([ips.length, ips[4], hops[0].mac]).toEqual([6, path.border, ROUTER.mac]);
  }
  expect(os.calls().filter((line) => line === 'setsockopt 0 4 02000000')).toHaveLength(1);
});

test('a black hole', async () => {
  narrowLink(1400, { blackHole: true });
  const os = macos({}, '', {});
  expect(await trace(os)).toMatchObject({ mtu: 1400, findings: [{ kind: 'mtu-black-hole', ttl: 4 }] });
  expect(os.calls()).toContain('setsockopt 0 28 01000000');
});

test.each([
  ['loop', () => loop(4), 5],
  ['prohibited', () => prohibit('core'), 4],
])('%s', async (kind, plant, ttl) => {
  plant();
  expect(await trace()).toMatchObject({ code: 1, findings: [{ kind, ttl }] });
});

test('--udp is refused', async () => {
  const result = await ersatz(`trace --udp ${path.server}`, macos({}, '', {}));
  expect(result).toMatchObject({ code: 3, stderr: expect.stringContaining("Linux's own sockets") });
});
