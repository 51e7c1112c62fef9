// Each fault on the long path, in both families and by each of Linux's three methods.
import { describe, expect, test } from 'vitest';
import { change, ROUTER } from '../../lab/index.js';
import {
  dropPercent,
  limitErrors,
  longPath,
  loop,
  narrowLink,
  nftRule,
  prohibit,
  silenceHop,
  toServer,
  useLongPath,
} from '../../lab/long-path.js';
import { become, EVERY_WAY, runTrace } from './rig.js';

useLongPath();

const ROUTERS = ['router', 'edge', 'left', 'right', 'core', 'border'];

describe.each(EVERY_WAY)('IPv$family as $user', ({ family, method, prefix, groups }) => {
  const path = longPath(family);
  const core = expect.toBeOneOf(path.core);
  const trace = (flags = '', target = path.server) => runTrace(`${flags} ${target}`.trim(), { prefix });
  become({ groups });

  test('a healthy path has its hops on one side, its MTU, and no finding', async () => {
    const { ips, hops, ...result } = await trace();
    expect(result).toMatchObject({ code: 0, method, reached: true, mtu: 1500, lossPercent: 0, found: [] });
    const sides = [path.left, path.right].map((side, at) => [side, path.core[at]]);
    expect(ips).toBeOneOf(sides.map((side) => [path.router, path.edge, ...side, path.border, path.server]));
    expect(hops.map(({ ttl, sent, received }) => [ttl, sent, received])).toEqual(ips.map((_, at) => [at + 1, 3, 3]));
    expect(hops.map(({ mac }) => mac)).toEqual([ROUTER.mac, null, null, null, null, null]);
  });

  test('three silent hops are no fault', async () => {
    for (const host of ['edge', 'left', 'right', 'core']) silenceHop(host);
    const ips = [path.router, null, null, null, path.border, path.server];
    expect(await trace()).toMatchObject({ code: 0, ips, mtu: 1500, found: [] });
  });

  test('a smaller MTU is measured afresh, whatever the kernel remembers', async () => {
    narrowLink(1300);
    expect(await trace()).toMatchObject({ code: 0, mtu: 1300, found: [] });
    narrowLink(1400);
    expect(await trace()).toMatchObject({ code: 0, mtu: 1400, found: [] });
  });

  test('an MTU black hole has its size and its place', async () => {
    narrowLink(1397, { blackHole: true });
    expect(await trace()).toMatchObject({ code: 0, mtu: 1397, found: [['mtu-black-hole', 4, core]] });
  });

  test('a loop', async () => {
    loop(family);
    // Packets come back to core on another link, for which IPv4 has another address.
    const first = family === 4 ? [5, path.border] : [expect.toBeOneOf([4, 5]), expect.any(String)];
    const result = await trace();
    expect(result).toMatchObject({ code: 1, reached: false, mtu: null, found: [['loop', ...first]] });
    expect(result.ips.length).toBe(result.findings[0].ttl + 2);
  });

  test('a loop is found again while its routers have used up their rate limits', async () => {
    limitErrors(...ROUTERS);
    loop(family);
    for (const _ of [1, 2]) expect(await trace()).toMatchObject({ code: 1, findings: [{ kind: 'loop' }] });
  });

  test('a fault beyond --max-hops is not blamed on the last hop shown', async () => {
    prohibit('core');
    expect(await trace('-m 2')).toMatchObject({ found: [['prohibited', 255, core]], ips: [path.router, path.edge] });
  });

  test('a prohibition names its sender and code, and adds no hop', async () => {
    prohibit('core');
    const result = await trace();
    expect(result).toMatchObject({ code: 1, found: [['prohibited', 4, core]], ips: { length: 4 } });
    expect(result.findings[0].code).toBe(family === 4 ? 13 : 1);
  });

  test("a router's port unreachable is no arrival", async () => {
    nftRule('core', 'forward', 'reject with icmpx port-unreachable');
    expect(await trace()).toMatchObject({ code: 1, found: [['unreachable', 4, core]], ips: { length: 4 } });
  });

  test.each([
    ['no route', path.unrouted, 0],
    ['no host', path.absent, family === 4 ? 1 : 3],
  ])('%s', async (_, target, code) => {
    const findings = [{ kind: 'unreachable', ttl: 5, ip: path.border, code }];
    expect(await trace('', target)).toMatchObject({ code: 1, findings, ips: { length: 5 } });
  });

  test('a silent target', async () => {
    nftRule('server', 'input', `${toServer(family)} meta l4proto != icmpv6 drop`);
    nftRule('server', 'input', 'icmpv6 type echo-request drop');
    const result = await trace('-W 1');
    expect(result).toMatchObject({ code: 1, lossPercent: 100, mtu: null, found: [['silent', 5, path.border]] });
    expect(result.ips.slice(4)).toEqual([path.border, null]);
  });

  test.each(['', '-c 60 -i 20ms'])('loss is placed where it begins (%s)', async (flags) => {
    dropPercent('core', family, 30);
    const result = await trace(flags);
    expect(result).toMatchObject({ code: 0, mtu: 1500, found: [['loss', 4, core]] });
    expect(Math.abs(result.lossPercent - 30)).toBeLessThan(27);
  });

  test('loss does not hide the size of a black hole', async () => {
    dropPercent('edge', family, 30);
    narrowLink(1400, { blackHole: true });
    const found = [
      ['loss', 2, path.edge],
      ['mtu-black-hole', 4, core],
    ];
    expect(await trace()).toMatchObject({ code: 0, mtu: 1400, found });
  });

  test.runIf(family === 4)('a router that gives no MTU, as Windows gives none, is no black hole', async () => {
    narrowLink(1397);
    nftRule('core', 'output', 'icmp type destination-unreachable icmp mtu set 0');
    expect(await trace()).toMatchObject({ code: 0, mtu: 1397, found: [] });
  });

  test('a rate limit before real loss is told apart from it', async () => {
    limitErrors('left', 'right');
    dropPercent('core', family, 30);
    const found = [
      ['loss', 4, core],
      ['rate-limit', 3, expect.toBeOneOf([path.left, path.right])],
    ];
    expect(await trace()).toMatchObject({ code: 0, found });
  });

  test('a rate limit is not loss', async () => {
    limitErrors('core');
    const result = await trace('-c 20 -i 20ms');
    expect(result).toMatchObject({ code: 0, lossPercent: 0, found: [['rate-limit', 4, core]] });
    expect(result.hops.map(({ sent }) => sent)).toEqual([20, 20, 20, 20, 20, 20]);
  });

  test('nor is a limit on every hop, and no hop vanishes on a repeat', async () => {
    limitErrors(...ROUTERS, 'server');
    for (const flags of ['-c 20 -i 20ms', '']) {
      const { ips, found, ...result } = await trace(flags);
      expect(result).toMatchObject({ code: 0, lossPercent: 0, mtu: 1500 });
      expect(ips).toEqual(Array(6).fill(expect.any(String)));
      expect(found.filter(([kind]) => kind !== 'rate-limit')).toEqual([]);
    }
  });

  test('a black hole is placed behind rate limits', async () => {
    limitErrors(...ROUTERS, 'server');
    narrowLink(1400, { blackHole: true });
    const { mtu, found } = await trace();
    expect([mtu, found.filter(([kind]) => kind !== 'rate-limit')]).toEqual([1400, [['mtu-black-hole', 4, core]]]);
  });

  test("a target's address that says `expired` is passed, as behind DNAT", async () => {
    const front = path.at(6);
    const [ip, to] = family === 4 ? ['ip', path.server] : ['ip6', `[${path.server}]`];
    const table = `table inet front { chain pre { type nat hook prerouting priority -100;
      ${ip} daddr ${front} dnat ${ip} to ${to}; }; }`;
    change(`ip netns exec border nft '${table}'`, 'ip netns exec border nft delete table inet front');
    const result = await trace('', front);
    expect([result.code, result.found, result.ips.slice(4)]).toEqual([0, [], [front, front]]);
  });

  test("this machine's firewall", async () => {
    const table = `table inet own { chain out { type filter hook output priority 0; ${toServer(family)} drop; }; }`;
    change(`nft '${table}'`, 'nft delete table inet own');
    // Linux's IPv6 ping sockets do not report that a packet was dropped.
    const found =
      family === 6 && method === 'icmp-datagram' ? ['silent', 0, null] : ['prohibited', 0, expect.any(String)];
    expect(await trace('-W 1')).toMatchObject({ code: 1, found: [found] });
  });
});
