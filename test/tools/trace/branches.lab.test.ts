// Load balancers, and routes that change.
import { describe, expect, test } from 'vitest';
import { collect } from '../../collect.js';
import { sh, startErsatz, testClient, waitFor } from '../../lab/index.js';
import {
  BY_CHECKSUM,
  BY_PACKET,
  balanceBy,
  dropPercent,
  limitErrors,
  longPath,
  narrowLink,
  nftRule,
  reroute,
  toServer,
  useLongPath,
} from '../../lab/long-path.js';
import { become, EVERY_WAY, runTrace } from './rig.js';

useLongPath();

describe.each(EVERY_WAY.filter(({ method }) => method !== 'udp'))('IPv$family as $user', (way) => {
  const path = longPath(way.family);
  const trace = (flags) => runTrace(`${flags} ${path.server}`, { prefix: way.prefix });
  const flowsAt = ({ hops }, ip) => hops.find((hop) => hop.ip === ip).flows;
  become(way);

  test('flows show both branches, and no link between them', async () => {
    const result = await trace('--flows 20');
    expect(result).toMatchObject({ code: 0, method: 'udp', mtu: 1500, found: [] });
    expect(result.hops.map(({ ttl }) => ttl)).toEqual([1, 2, 3, 3, 4, 4, 5, 6]);
    expect([path.left, path.right].map((ip) => flowsAt(result, ip))).toEqual(
      path.core.map((ip) => flowsAt(result, ip)),
    );
  });

  test.each([
    ['forward', path.right],
    ['prerouting', null],
  ])('a branch that drops in %s is dead', async (chain, ip) => {
    nftRule('right', chain, `${toServer(way.family)} drop`);
    const result = await trace('-W 1 --flows 20');
    expect(result).toMatchObject({ code: 0, found: [['dead-branch', 3, ip]] });
    const live = flowsAt(result, path.left);
    expect(result.flows.map(({ lossPercent }) => lossPercent)).toEqual(
      result.flows.map((_, at) => (live.includes(at + 1) ? 0 : 100)),
    );
  });
});

describe.each([4, 6])('IPv%i', (family) => {
  const path = longPath(family);
  const trace = (flags) => runTrace(`${flags} ${path.server}`);

  test('a target that limits its answers makes no branch look dead', async () => {
    limitErrors('server');
    const { flows, found } = await trace('--flows 6');
    expect(flows).toEqual(Array(6).fill({ reached: true, lossPercent: expect.any(Number) }));
    expect(found.filter(([kind]) => kind !== 'rate-limit')).toEqual([]);
  });

  test('loss is given by flow', async () => {
    dropPercent('right', family, 40);
    const { hops, flows, found } = await trace('--flows 16');
    expect(found).toEqual([['loss', 3, path.right]]);
    const lossy = flows.flatMap(({ lossPercent }, at) => (lossPercent > 0 ? at + 1 : []));
    expect(lossy).toEqual(hops.find(({ ip }) => ip === path.right).flows);
  });

  test('loss begins at a hop that it has made look silent', async () => {
    const ttl = family === 4 ? 'ip ttl' : 'ip6 hoplimit';
    nftRule('core', 'prerouting', `${toServer(family)} ${ttl} 1 numgen inc mod 1000 < 4 drop`);
    dropPercent('core', family, 30);
    expect((await trace('-m 9')).found).toEqual([['loss', 4, expect.toBeOneOf(path.core)]]);
  });

  test('echoes of every size keep to one side of a balancer that hashes their checksum', async () => {
    balanceBy(BY_CHECKSUM);
    narrowLink(1400, { blackHole: true });
    for (const side of ['left', 'right']) nftRule(side, 'prerouting', `${toServer(family)} counter`);
    const { hops, mtu } = await trace('-c 10 -i 10ms');
    expect([hops.length, mtu]).toEqual([6, 1400]);
    const packets = (side) => /packets (\d+)/.exec(sh(`ip netns exec ${side} nft list ruleset`))[1];
    expect(['left', 'right'].filter((side) => packets(side) !== '0')).toHaveLength(1);
  });

  test('and flows of echoes find both', async () => {
    balanceBy(BY_CHECKSUM);
    const { ips } = await trace('--flows 20 --method icmp-raw');
    expect(ips).toEqual(expect.arrayContaining([path.left, path.right]));
  });

  test('balancing by packet is no change of route', async () => {
    balanceBy(BY_PACKET);
    const { ips, found, hops } = await trace('-c 40 -i 10ms');
    expect([found, ips]).toEqual([[], expect.arrayContaining([path.left, path.right])]);
    expect(hops.map(({ lossPercent }) => lossPercent)).toEqual(Array(8).fill(0));
  });

  test('a change of route is reported, and restarts the figures', async () => {
    reroute('edge', family, path.left);
    const changes = [];
    let moved = false;
    const onUpdate = (hops) => {
      if (moved || !(hops[0]?.sent > 5)) return;
      moved = true;
      reroute('edge', family, path.right);
    };
    const options = { count: 60, intervalMs: 20, onUpdate, onPath: (each) => changes.push(each) };
    const items = await collect(testClient().trace(path.server, options));
    expect(changes).toMatchObject([{ kind: 'route-change', ttl: 3, ip: path.right }]);
    expect(items.at(-1)).toMatchObject({ findings: changes, reached: true, mtu: 1500, lossPercent: 0 });
    expect(items.slice(2, 4)).toMatchObject([{ ip: path.right }, { ip: path.core[1] }]);
    expect(items[0].sent).toBeLessThan(55);
  });

  test.each([
    ['of the first link', 'ip -n switch link set router down', 'ip -n switch link set router up', 1, path.router],
    [
      'that a router reports',
      `ip -n border route add unreachable ${path.server}`,
      `ip -n border route del unreachable ${path.server}`,
      5,
      path.border,
    ],
  ])('an outage %s is loss, and no change of route', async (_, begin, end, ttl, ip) => {
    const { child, finished } = startErsatz(`trace -n --json -i 20ms -w 20 ${path.server}`);
    const count = () => Number(/packets (\d+)/.exec(sh('ip netns exec server nft list ruleset'))[1]);
    nftRule('server', 'input', `${toServer(family)} counter`);
    await waitFor(() => count() > 30);
    sh(`${begin}; sleep 0.6; ${end}`);
    const before = count();
    await waitFor(() => count() > before + 80);
    child.kill('SIGINT');
    const { code, json } = await finished;
    expect([code, json.at(-1).findings]).toMatchObject([0, [{ kind: 'loss', ttl, ip }]]);
  });
});
