import { describe, expect, test } from 'vitest';
import { hopDescriber } from '../../../src/tools/ping/describe-hop.js';
import { FrameChannel } from '../../../src/tools/ping/frame-channel.js';
import { Payloads } from '../../../src/tools/ping/payload.js';
import { Pinger } from '../../../src/tools/ping/pinger.js';
import { RecentHops } from '../../../src/tools/ping/recent-hops.js';
import { Series } from '../../../src/tools/ping/series.js';
import { arpFrame, echoReplyFrame, FAKE0, fakeWire, NEVER, PEER, US } from '../../wire/fake.js';

const DEFAULTS = {
  count: 3,
  intervalMs: 1000,
  timeoutMs: 2000,
  deadlineMs: Infinity,
  size: 56,
  ttl: 64,
  dontFragment: false,
  rate: 0,
  hopRetries: 3,
};

/** `onEcho(echo, deliver)` answers the echoes; ARP is answered with whatever `holder` returns. */
async function ping(
  onEcho,
  changes = {},
  { holder = () => PEER, backlog = () => 0, arpMs = 1, remembered = null } = {},
) {
  const { wire, clock, sent } = fakeWire(({ arp, echo, ethernet }, deliver) =>
    arp ? deliver(arpFrame(holder(clock)), arpMs) : onEcho(echo, deliver, ethernet.destination),
  );
  const settings = { ...DEFAULTS, ...changes, payloads: new Payloads(changes.size ?? DEFAULTS.size) };
  const events = [];
  const pinger = new Pinger(settings, clock, { push: (event) => events.push(event), backlog: () => backlog(clock) });
  const series = new Series(
    { ip: PEER.ip, hostname: null },
    null,
    1,
    hopDescriber(() => ({ vendor: null, locallyAdministered: true })),
  );
  const find = (ip) => (ip === PEER.ip ? series : undefined);
  const channel = new FrameChannel(
    wire,
    settings,
    pinger.sinkFor(find, { interface: 'fake0', learned() {}, fail: (error) => pinger.fail(error) }),
  );
  const path = { interface: FAKE0, source: US.ip, gateway: null, local: false };
  const reachable = new RecentHops();
  if (remembered !== null) reachable.note(PEER.ip, remembered, clock.now());
  channel.remember(reachable);
  series.follow({ path, mtu: 1500, channel }, 0);
  await clock.run(pinger.run([series], { epoch: () => 0, close() {} }, NEVER));
  return { events, summary: events.pop(), echoes: sent.filter(({ echo }) => echo) };
}

test('keeps its interval, and computes the statistics as iputils does', async () => {
  const { summary, echoes } = await ping((echo, deliver) => deliver(echoReplyFrame(echo), echo.seq * 10));
  expect(echoes.map(({ timeMs }) => timeMs)).toEqual([1, 1000, 2000]);
  expect(summary).toMatchObject({ sent: 3, received: 3, minMs: 10, avgMs: 20, maxMs: 30, mdevMs: 8.165 });
});

test.each([
  ['source', (echo) => echoReplyFrame(echo, { ...PEER, ip: PEER.ip + 1 })],
  ['identifier', (echo) => echoReplyFrame({ ...echo, id: echo.id ^ 1 })],
  ['sequence number', (echo) => echoReplyFrame({ ...echo, seq: echo.seq + 1 })],
  ['payload', (echo) => echoReplyFrame({ ...echo, payload: new Uint8Array(56) })],
])('a reply with another %s is not credited', async (_, reply) => {
  const { events } = await ping((echo, deliver) => deliver(reply(echo)), { count: 1 });
  expect(events).toEqual([
    { type: 'timeout', ip: '10.0.0.2', interface: 'fake0', time: expect.any(String), seq: 1, unresolved: false },
  ]);
});

test('a reply after its timeout is late', async () => {
  const { events, summary } = await ping((echo, deliver) => deliver(echoReplyFrame(echo), echo.seq === 1 ? 700 : 1), {
    count: 2,
    timeoutMs: 500,
  });
  expect(events).toMatchObject([
    { type: 'timeout', seq: 1 },
    { type: 'reply', seq: 1, late: true, rttMs: 700 },
    { seq: 2, late: false },
  ]);
  expect(summary).toMatchObject({ received: 2, lossPercent: 0 });
});

test('a target that is done at its first reply has no second one, from an earlier try', async () => {
  const tries = [];
  const { events } = await ping(
    (echo, deliver) => {
      if (echo.seq === 2) for (const each of [echo, tries[0]]) deliver(echoReplyFrame(each), 1);
      tries.push({ ...echo, payload: echo.payload.slice() });
    },
    { count: 2, timeoutMs: 500, once: true },
  );
  expect(events.map(({ type, seq }) => [type, seq])).toEqual([
    ['timeout', 1],
    ['reply', 2],
  ]);
});

test.each([56, 1])(
  'past 65,535 an old reply is not credited to the echo that reuses its number (size %d)',
  async (size) => {
    const first = [];
    let count = 0;
    const { events, summary } = await ping(
      (echo, deliver) => {
        if (++count <= 3) first[echo.seq] = echoReplyFrame(echo);
        // The real replies to these three are lost, and copies of the first three come instead.
        deliver(count > 65_536 && count <= 65_539 ? first[echo.seq] : echoReplyFrame(echo));
      },
      { count: 65_545, intervalMs: 0, size },
    );
    expect(events.filter(({ type }) => type !== 'reply').map(({ type, seq }) => [type, seq])).toEqual([
      ['timeout', 65_537],
      ['timeout', 65_538],
      ['timeout', 65_539],
    ]);
    expect(summary).toMatchObject({ sent: 65_545, received: 65_542, duplicates: 0 });
  },
);

test('silence makes it ask again, which finds a new MAC', async () => {
  const successor = { ...PEER, mac: PEER.mac + 1 };
  const { events, echoes } = await ping(
    () => {},
    { count: 4, timeoutMs: 500 },
    { holder: (clock) => (clock.now() < 500 ? PEER : successor) },
  );
  expect(events.filter(({ type }) => type === 'changed')).toEqual([
    {
      type: 'changed',
      ip: '10.0.0.2',
      interface: 'fake0',
      time: expect.any(String),
      mac: '02:00:00:00:00:03',
      previousMac: '02:00:00:00:00:02',
    },
  ]);
  expect(echoes.at(-1).ethernet.destination).toBe(successor.mac);
});

test("a reply that comes by way of a router does not take the router's MAC", async () => {
  const { events } = await ping((echo, deliver) => deliver(echoReplyFrame(echo, { ...PEER, mac: 0x0200000000fe })));
  expect(events.map(({ type, mac }) => [type, mac])).toEqual(Array(3).fill(['reply', '02:00:00:00:00:02']));
});

test('it pauses while the consumer is behind', async () => {
  const backlog = (clock) => (clock.now() < 300 ? 1e6 : 0);
  const { echoes } = await ping((echo, deliver) => deliver(echoReplyFrame(echo)), { count: 1 }, { backlog });
  expect(echoes[0].timeMs).toBeGreaterThanOrEqual(300);
});

test('the deadline ends a run without a count', async () => {
  const { summary } = await ping((echo, deliver) => deliver(echoReplyFrame(echo)), { count: 1e9, deadlineMs: 3500 });
  expect(summary).toMatchObject({ sent: 4, received: 4, elapsedMs: 3500 });
});

test('the summary has the longest outage and the jitter', async () => {
  const delays = { 1: 10, 3: 30, 7: 20 };
  const { summary } = await ping(
    (echo, deliver) => delays[echo.seq] && deliver(echoReplyFrame(echo), delays[echo.seq]),
    { count: 7 },
  );
  expect(summary).toMatchObject({ received: 3, longestOutageMs: 3000, jitterMs: 15 });
});

test('a late reply is no outage', async () => {
  const { summary } = await ping((echo, deliver) => deliver(echoReplyFrame(echo), echo.seq === 1 ? 2500 : 1), {
    count: 4,
  });
  expect(summary).toMatchObject({ received: 4, longestOutageMs: 0 });
});

test('with `once` it ends at the first reply, without waiting for earlier echoes', async () => {
  const { events, summary } = await ping((echo, deliver) => echo.seq === 2 && deliver(echoReplyFrame(echo)), {
    count: 9,
    once: true,
  });
  expect([events, summary]).toMatchObject([[{ type: 'reply', seq: 2 }], { sent: 2, received: 1, elapsedMs: 1001 }]);
});

test('each report has the outcomes of its own period', async () => {
  const { events } = await ping((echo, deliver) => echo.seq !== 4 && deliver(echoReplyFrame(echo), echo.seq), {
    count: 7,
    timeoutMs: 500,
    reportMs: 2900,
  });
  expect(events.filter(({ type }) => type === 'report')).toMatchObject([
    { sent: 3, received: 3, lossPercent: 0, minMs: 1, maxMs: 3, elapsedMs: 2900 },
    { sent: 3, received: 2, lossPercent: 33.33, minMs: 5, maxMs: 6, elapsedMs: 2900 },
  ]);
});

describe("an echo that the kernel's entry addresses", () => {
  const OTHER = { ...PEER, mac: PEER.mac + 1 };
  const mac = '02:00:00:00:00:02';

  test('gives the MAC that answers ARP, though the reply comes from another', async () => {
    const reply = (echo, deliver) => deliver(echoReplyFrame(echo, OTHER));
    const { events, summary, echoes } = await ping(reply, { count: 1 }, { remembered: PEER.mac });
    expect([events, summary, echoes.length]).toMatchObject([[{ type: 'reply', mac, rttMs: 1 }], { mac }, 1]);
  });

  test('is a reply without a MAC if ARP then stays unanswered', async () => {
    const reply = (echo, deliver) => deliver(echoReplyFrame(echo, OTHER));
    const { events } = await ping(reply, { count: 1 }, { remembered: PEER.mac, arpMs: 1e6 });
    expect(events).toMatchObject([{ type: 'reply', mac: null }]);
  });

  test('is unresolved if the host has gone', async () => {
    const { events } = await ping(() => {}, { count: 2 }, { remembered: PEER.mac, arpMs: 1e6 });
    expect(events).toMatchObject([1, 2].map((seq) => ({ type: 'timeout', seq, unresolved: true })));
  });

  test('is a plain timeout if the host answers only ARP', async () => {
    const { events, echoes } = await ping(() => {}, { count: 1 }, { remembered: PEER.mac });
    expect([events, echoes.length]).toMatchObject([[{ type: 'timeout', unresolved: false }], 1]);
  });

  test('leaves ARP its whole wait if the entry is wrong', async () => {
    const reply = (echo, deliver, to) => to === PEER.mac && deliver(echoReplyFrame(echo), 5);
    const { events } = await ping(reply, { count: 1, timeoutMs: 400 }, { remembered: OTHER.mac, arpMs: 375 });
    expect(events).toMatchObject([{ type: 'reply', mac, rttMs: 5, late: false }]);
  });

  test('has its true round trip and no duplicate if a wrong MAC forwards it', async () => {
    const reply = (echo, deliver) => deliver(echoReplyFrame(echo), 120);
    const { events } = await ping(reply, { count: 2 }, { remembered: OTHER.mac });
    expect(events).toMatchObject([1, 2].map((seq) => ({ seq, mac, rttMs: 120, duplicate: false })));
  });
});
