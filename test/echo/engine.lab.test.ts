// The engine by itself, as a trace uses it.
import { beforeEach, describe, expect, onTestFinished, test } from 'vitest';
import { createParts } from '../../src/client/parts.js';
import { openEchoes, planEcho } from '../../src/echo/index.js';
import { formatIp, parseIp } from '../../src/packets/ip.js';
import { capture, change, FAR, PI, ROUTER, SELF, SENT_BY_SELF, sh, tshark, waitFor } from '../lab/index.js';

beforeEach(() => void sh('sysctl net.ipv4.ping_group_range="0 0"; ip route flush cache; ip -6 route flush cache'));

async function plan(ip, options = {}) {
  const parts = createParts({});
  onTestFinished(() => parts.close());
  const call = { ...(await parts.load()).ping, signal: new AbortController().signal, networkRequest: true };
  return {
    call,
    plan: await planEcho(call, { ip: parseIp(ip), zone: null }, { timeoutMs: 5000, size: 1440, ...options }),
  };
}

/** Sends the echoes at once, and gives their outcomes in the same order. */
async function send(ip, options, settings) {
  const { call, plan: planned } = await plan(ip, options);
  const outcomes = [];
  const outcome = (each) => (outcomes[each.echo.seq] = { ...each, from: formatIp(each.from ?? 0) });
  const echoes = await openEchoes(call, planned, { outcome, fail: expect.unreachable });
  echoes.send(settings.map((each, seq) => ({ ip: planned.ip, seq, size: 56, ...each })));
  await waitFor(() => echoes.waiting === 0);
  await echoes.close();
  return outcomes;
}

test('a plan sends nothing, and has the route and a reason', async () => {
  const dump = await capture(`${SENT_BY_SELF} and (arp or icmp)`);
  const plans = await Promise.all([PI.ip, FAR.ip, SELF.ip].map(async (ip) => (await plan(ip)).plan));
  expect(plans.map(({ reason, methods, path }) => [reason, methods[0].name, path.gateway])).toEqual([
    ['neighbor', 'wire', null],
    ['routed', 'icmp-datagram', parseIp(ROUTER.ip)],
    ['local', 'icmp-datagram', null],
  ]);
  await expect(plan('fd00:99::1')).rejects.toMatchObject({ code: 'NO_ROUTE' });
  expect(tshark(await dump.stop(), 'frame', 'frame.number')).toEqual([]);
});

describe.each(['wire', 'icmp-datagram', 'icmp-raw', 'raw-socket'])('by %s', (method) => {
  test.each([
    [FAR.ip, ROUTER.ip, { expired: 11, reply: 0, tooBig: { type: 3, code: 4 } }],
    [FAR.ip6, ROUTER.ip6, { expired: 3, reply: 129, tooBig: { type: 2, code: 0 } }],
  ])('each echo to %s has its own TTL, size and fragment bit', async (ip, router, types) => {
    const settings = [{ ttl: 1 }, { ttl: 2, size: 9 }, { ttl: 1 }, {}, { size: 1440, dontFragment: true }, { ttl: 1 }];
    const outcomes = await send(ip, { method }, settings);
    const expired = { kind: 'icmp-error', reason: 'ttl-expired', from: router, type: types.expired, code: 0 };
    const reply = { kind: 'reply', from: ip, type: types.reply, code: 0 };
    const tooBig = { kind: 'icmp-error', from: router, mtu: 1400, ...types.tooBig };
    expect(outcomes).toMatchObject([
      expired,
      { ...reply, bytes: 17 },
      expired,
      { ...reply, bytes: 64 },
      tooBig,
      expired,
    ]);
    for (const { sentMs, receivedMs } of outcomes) expect(receivedMs - sentMs).toSatisfy((ms) => ms > 0 && ms < 5000);
  });

  test('a burst of errors loses no echo, and all have one checksum', async () => {
    const dump = await capture(`${SENT_BY_SELF} and icmp`);
    const outcomes = await send(FAR.ip, { method }, Array(40).fill({ ttl: 1 }));
    expect(outcomes.filter(({ reason }) => reason === 'ttl-expired')).toHaveLength(40);
    const sent = tshark(await dump.stop(), 'icmp.type == 8', 'icmp.ident', 'icmp.checksum', 'icmp.checksum.status');
    expect(sent).toEqual(Array(40).fill([sent[0][0], sent[0][1], '1']));
  });
});

test.each([FAR.ip, FAR.ip6])('the MTU to %s can be measured afresh', async (ip) => {
  const large = [{ size: 1440, dontFragment: true }];
  expect(await send(ip, {}, large)).toMatchObject([{ kind: 'icmp-error', mtu: 1400 }]);
  const mtu = (bytes) => `ip -n router link set eth1 mtu ${bytes}; ip -n far link set eth0 mtu ${bytes}`;
  change(mtu(1500), mtu(1400));
  expect(await send(ip, {}, large)).toMatchObject([{ kind: 'refused', mtu: 1400, sentMs: null }]);
  expect(await send(ip, { ignorePathMtu: true }, large)).toMatchObject([{ kind: 'reply' }]);
});
