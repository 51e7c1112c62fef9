import { describe, expect, test } from 'vitest';
import { openEchoes } from '../../src/echo/index.js';
import { sleep } from '../../src/support/abort.js';
import { linkDown } from '../../src/support/errors.js';
import { arpFrame, echoReplyFrame, FAKE0, fakeWire, NEVER, PEER, US } from '../wire/fake.js';

const OTHER = { ...PEER, mac: PEER.mac + 1 };
const replies = (echo, deliver) => deliver(echoReplyFrame(echo));

/** `onEcho(echo, deliver, toMac)` answers the echoes. ARP is answered after `arpMs`, by whomever `holder` gives. */
async function open(onEcho, { holder = () => PEER, arpMs = 1, cached = null, onOutcome, ...options } = {}) {
  const fake = fakeWire(({ arp, echo, ethernet }, deliver) =>
    arp
      ? holder(fake.clock) && deliver(arpFrame(holder(fake.clock)), arpMs)
      : onEcho(echo, deliver, ethernet.destination),
  );
  const { wire, clock, sent } = fake;
  const plan = {
    ip: PEER.ip,
    path: { interface: FAKE0, source: US.ip, gateway: null, local: false },
    methods: [{ name: 'wire', borrow: async () => ({ wire, release() {} }) }],
    options: { timeoutMs: 2000, size: 56, ...options },
    cachedMac: () => cached,
  };
  const [outcomes, changes, failures] = [[], [], []];
  const echoes = await openEchoes({ clock, signal: NEVER, confirm() {} }, plan, {
    outcome: onOutcome ?? ((outcome) => outcomes.push({ ...outcome, seq: outcome.echo.seq })),
    changed: (...change) => changes.push(change),
    fail: (error) => failures.push(error),
  });
  let seq = 0;
  const pass = (ms) => clock.run(sleep(clock, ms, NEVER));
  /** Sends echoes, and lets time pass. */
  const send = (ms, count = 1) => {
    echoes.send(Array.from({ length: count }, () => ({ ip: PEER.ip, seq: ++seq, size: plan.options.size })));
    return pass(ms);
  };
  const timesOf = (layer) => sent.filter((frame) => frame[layer]).map(({ timeMs }) => timeMs);
  return { ...fake, echoes, outcomes, changes, failures, send, pass, timesOf };
}

async function one(onEcho, options) {
  const engine = await open(onEcho, options);
  await engine.send(5000);
  return engine;
}

test('an echo is timed from its departure, and tells how long it waited for ARP', async () => {
  const { outcomes } = await one((echo, deliver) => deliver(echoReplyFrame(echo), 10), { arpMs: 300 });
  expect(outcomes).toMatchObject([
    { kind: 'reply', waitedMs: 300, sentMs: 300, receivedMs: 310, from: PEER.ip, type: 0, code: 0, mac: PEER.mac },
  ]);
});

test.each([
  ['identifier', (echo) => echoReplyFrame({ ...echo, id: echo.id ^ 1 })],
  ['sequence number', (echo) => echoReplyFrame({ ...echo, seq: echo.seq + 1 })],
  ['payload', (echo) => echoReplyFrame({ ...echo, payload: new Uint8Array(56) })],
  ['destination MAC', (echo) => Uint8Array.of(2, 0, 0, 0, 0, 9, ...echoReplyFrame(echo).subarray(6))],
])('a reply with another %s is not credited', async (_, reply) => {
  const { outcomes } = await one((echo, deliver) => deliver(reply(echo)));
  expect(outcomes).toMatchObject([{ kind: 'timeout', sentMs: 1, receivedMs: 2001 }]);
});

test('a reply from another address is credited, and names it', async () => {
  const { outcomes } = await one((echo, deliver) => deliver(echoReplyFrame(echo, { ...PEER, ip: PEER.ip + 1 })));
  expect(outcomes).toMatchObject([{ kind: 'reply', from: PEER.ip + 1, echo: { ip: PEER.ip } }]);
});

test('a reply after the timeout is reported too', async () => {
  const { outcomes } = await one((echo, deliver) => deliver(echoReplyFrame(echo), 2500));
  expect(outcomes.map(({ kind }) => kind)).toEqual(['timeout', 'reply']);
});

test('of echoes that leave together, each unanswered one times out at its own time, and no timer is left', async () => {
  const { echoes, send, pass, outcomes, clock } = await open(
    (echo, deliver) => echo.seq <= 2 && replies(echo, deliver),
  );
  await send(10);
  echoes.send([500, 500, 500, 200].map((timeoutMs, at) => ({ ip: PEER.ip, seq: at + 2, size: 56, timeoutMs })));
  await pass(600);
  expect(outcomes.slice(1).map(({ seq, kind, receivedMs }) => [seq, kind, receivedMs])).toEqual([
    [2, 'reply', 11],
    [5, 'timeout', 210],
    [3, 'timeout', 510],
    [4, 'timeout', 510],
  ]);
  expect(clock.pending()).toBe(0);
});

test.each([56, 1])('past 65,535 an old reply is not credited to a later echo (size %d)', async (size) => {
  const first = [];
  let count = 0;
  const { send, pass, outcomes } = await open(
    (echo, deliver) => {
      if (++count <= 3) first[echo.seq] = echoReplyFrame(echo);
      // The real replies to these three are lost, and copies of the first three come instead.
      deliver(count > 65_536 && count <= 65_539 ? first[echo.seq] : echoReplyFrame(echo));
    },
    { size },
  );
  for (let batch = 0; batch < 257; batch++) await send(3, 256);
  await pass(3000);
  expect(outcomes).toHaveLength(257 * 256);
  expect(outcomes.filter(({ kind }) => kind !== 'reply').map(({ seq }) => seq)).toEqual([65_537, 65_538, 65_539]);
});

test('an echo that still waits keeps its sequence number, however many follow it', async () => {
  let count = 0;
  const slowFirst = (echo, deliver) => deliver(echoReplyFrame(echo), ++count === 1 ? 1500 : 1);
  const { send, pass, outcomes } = await open(slowFirst);
  for (let batch = 0; batch < 257; batch++) await send(3, 256);
  await pass(3000);
  expect(outcomes.filter(({ kind }) => kind === 'reply')).toHaveLength(257 * 256);
  expect(outcomes.at(-1)).toMatchObject({ seq: 1, receivedMs: 1501 });
});

test.each([
  [{}, [0, 500, 1000, 1500]],
  [{ timeoutMs: 4500 }, [0, 1000, 2000, 3000, 4000]],
  [{ oneRequestEach: true }, [0]],
])('with %o, a silent next hop is asked at %o, and the echo never leaves', async (options, times) => {
  const { outcomes, timesOf } = await one(replies, { holder: () => null, ...options });
  expect([timesOf('arp'), timesOf('echo')]).toEqual([times, []]);
  expect(outcomes).toMatchObject([{ kind: 'unresolved', sentMs: null }]);
});

test('silence makes it ask again, which finds a new MAC', async () => {
  const { send, changes, sent } = await one(() => {}, { holder: (clock) => (clock.now() < 500 ? PEER : OTHER) });
  await send(10);
  expect([changes, sent.at(-1).ethernet.destination]).toEqual([[[PEER.ip, OTHER.mac, PEER.mac]], OTHER.mac]);
});

describe("an echo that the kernel's entry addresses", () => {
  const cached = PEER.mac;
  const viaRouter = (echo, deliver) => deliver(echoReplyFrame(echo, OTHER));

  test('needs no ARP if its reply comes from that MAC', async () => {
    const { outcomes, timesOf } = await one(replies, { cached });
    expect([outcomes, timesOf('arp')]).toMatchObject([[{ kind: 'reply', waitedMs: 0, mac: PEER.mac }], []]);
  });

  test.each([cached, null])('gives the MAC that answers ARP, though the reply comes from another', async (cached) => {
    expect((await one(viaRouter, { cached })).outcomes).toMatchObject([{ kind: 'reply', mac: PEER.mac }]);
  });

  test('is a reply without a MAC if ARP then stays unanswered', async () => {
    expect((await one(viaRouter, { cached, holder: () => null })).outcomes).toMatchObject([
      { kind: 'reply', mac: null },
    ]);
  });

  test('is unresolved if the host has gone, and the entry is never shown', async () => {
    const { outcomes, echoes } = await one(() => {}, { cached, holder: () => null });
    expect([outcomes, echoes.nextHop(PEER.ip).mac]).toMatchObject([[{ kind: 'unresolved', sentMs: 0 }], null]);
  });

  test('is a plain timeout if the host answers only ARP', async () => {
    const { outcomes, echoes } = await one(() => {}, { cached });
    expect([outcomes, echoes.nextHop(PEER.ip)]).toMatchObject([
      [{ kind: 'timeout' }],
      { mac: cached, wrongEntry: null },
    ]);
  });

  test('is lost if the entry is wrong, which is told, and the next echo goes to the right MAC', async () => {
    const atOwnMac = (echo, deliver, to) => to === PEER.mac && deliver(echoReplyFrame(echo));
    const { send, outcomes, echoes } = await one(atOwnMac, { cached: OTHER.mac });
    await send(10);
    expect(outcomes.map(({ kind }) => kind)).toEqual(['timeout', 'reply']);
    expect(echoes.nextHop(PEER.ip)).toMatchObject({ mac: PEER.mac, wrongEntry: OTHER.mac });
  });
});

test('a held echo does not leave from an address that we have given up', async () => {
  const { send, pass, become, outcomes, timesOf } = await open(replies, { arpMs: 100 });
  await send(50);
  become({ addresses: [{ ip: US.ip + 10, prefixLength: 8 }] });
  await pass(3000);
  expect([outcomes, timesOf('echo')]).toMatchObject([[{ kind: 'refused' }], []]);
});

test('when the link fails, every echo still gets one outcome', async () => {
  const { send, fail, outcomes, failures, echoes } = await open(() => {});
  await send(50);
  fail(linkDown('fake0'));
  await send(3000);
  expect(outcomes.map(({ seq, kind }) => [seq, kind])).toEqual([
    [2, 'refused'],
    [1, 'timeout'],
  ]);
  expect([failures, echoes.waiting]).toMatchObject([[{ code: 'LINK_DOWN' }], 0]);
});

test.each([replies, () => {}])("an error in the caller's callback goes to its `fail`", async (onEcho) => {
  const { failures } = await one(onEcho, { onOutcome: () => JSON.parse('{') });
  expect(failures).toEqual([expect.any(SyntaxError)]);
});

test('closing leaves no timer', async () => {
  const { send, echoes, clock, outcomes } = await open(replies, { holder: () => null });
  await send(50);
  await echoes.close();
  expect([clock.pending(), outcomes]).toEqual([0, []]);
});
