// Ping's schedule and statistics, on a fake engine and a fake clock.
import { describe, expect, test } from 'vitest';
import { hopDescriber } from '../../../src/tools/ping/describe-hop.js';
import { Inbox } from '../../../src/tools/ping/inbox.js';
import { checkSettings } from '../../../src/tools/ping/options.js';
import { run } from '../../../src/tools/ping/run.js';
import { Target } from '../../../src/tools/ping/target.js';
import { FAKE0, fakeClock, NEVER, PEER } from '../../wire/fake.js';

/** As the engine does, it gives a timeout to an echo that has no reply by then, and still reports a later reply. */
function fakeEngine(clock, inbox, answer) {
  const sent = [];
  const cancels = [];
  function send(echo) {
    const startMs = clock.now();
    const { waitedMs = 0, afterMs } = answer(echo, startMs);
    const delays = [afterMs ?? []].flat();
    const base = { echo, waitedMs, sentMs: startMs + waitedMs, from: echo.ip, ttl: 64, mac: PEER.mac };
    const report = (kind, ms) =>
      cancels.push(clock.after(waitedMs + ms, () => inbox.push({ ...base, kind, receivedMs: clock.now() })));
    if (!delays.some((ms) => ms <= echo.timeoutMs)) report('timeout', echo.timeoutMs);
    for (const ms of delays) report('reply', ms);
    sent.push(startMs);
  }
  const close = async () => cancels.map((cancel) => cancel());
  return { sent, close, send: (echoes) => echoes.forEach(send), nextHop: () => ({ mac: null, wrongEntry: null }) };
}

/** `answer(echo, nowMs)` gives when the replies come, as `afterMs`, and any `waitedMs` for the next hop. */
async function ping(options, answer, { count = 1, backlog = () => 0, signal = () => NEVER } = {}) {
  const [clock, inbox, settings, events] = [fakeClock(), new Inbox(), checkSettings(options), []];
  const echoes = fakeEngine(clock, inbox, answer);
  const stamp = (timeMs) => `${timeMs}`;
  const context = { ...settings, stamp, history: 4, describe: hopDescriber(() => ({ vendor: null })) };
  const route = { plan: { path: { interface: FAKE0, gateway: null } }, echoes };
  const targets = Array.from({ length: count }, (_, at) =>
    Object.assign(new Target({ ip: PEER.ip + at, hostname: null }, null, context), { route, generation: 0 }),
  );
  const routes = { generation: () => 0, close: echoes.close };
  const sink = { push: (event) => events.push(event), backlog: () => backlog(clock) };
  const running = run(targets, { settings, clock, signal: signal(clock, inbox), routes, inbox, sink, stamp });
  const error = await clock.run(running).catch((reason) => reason);
  expect(clock.pending()).toBe(0);
  const summaries = events.splice(-count);
  return { events, summaries, summary: summaries[0], sent: echoes.sent, error };
}

const after = (afterMs) => () => ({ afterMs });
const bySeq = (delays) => (echo) => ({ afterMs: delays[echo.seq] });

test('keeps its interval, and computes the statistics as iputils does', async () => {
  const { summary, sent } = await ping({ count: 3 }, bySeq({ 1: 10, 2: 20, 3: 30 }));
  expect(sent).toEqual([0, 1000, 2000]);
  expect(summary).toMatchObject({ sent: 3, received: 3, minMs: 10, avgMs: 20, maxMs: 30, mdevMs: 8.165 });
  expect(summary).not.toHaveProperty('pending');
});

test('a reply after its timeout is late, and no outage', async () => {
  const { events, summary } = await ping({ count: 2, timeoutMs: 500 }, bySeq({ 1: 700, 2: 1 }));
  expect(events).toMatchObject([
    { type: 'timeout', seq: 1 },
    { type: 'reply', seq: 1, late: true, rttMs: 700 },
    { seq: 2, late: false },
  ]);
  expect(summary).toMatchObject({ received: 2, lossPercent: 0, longestOutageMs: 0 });
});

test('it waits for the last duplicate', async () => {
  expect((await ping({ count: 2 }, after([10, 30]))).summary).toMatchObject({ received: 2, duplicates: 2 });
});

test('the summary has the longest outage and the jitter', async () => {
  const { summary } = await ping({ count: 7 }, bySeq({ 1: 10, 3: 30, 7: 20 }));
  expect(summary).toMatchObject({ received: 3, longestOutageMs: 3000, jitterMs: 15 });
});

test('an outage is whole though it is longer than the history', async () => {
  expect((await ping({ count: 40 }, bySeq({ 1: 1, 5: 1, 36: 1 }))).summary.longestOutageMs).toBe(30_000);
});

test('the wait for a host that appears late shows as delay, and in the outage', async () => {
  const appearing = (_, nowMs) => (nowMs < 500 ? {} : { waitedMs: Math.max(0, 2400 - nowMs), afterMs: 1 });
  const { summary } = await ping({ count: 20, intervalMs: 200 }, appearing);
  expect(summary).toMatchObject({ received: 17, minMs: 1, maxMs: 1801, longestOutageMs: 2400 });
});

test('it pauses while the consumer is behind', async () => {
  const backlog = (clock) => (clock.now() < 300 ? 1e6 : 0);
  expect((await ping({ count: 1 }, after(1), { backlog })).sent).toEqual([300]);
});

test('a flood keeps 64 echoes under way', async () => {
  const { sent } = await ping({ count: 130, intervalMs: 0 }, after(10));
  expect([0, 10, 20].map((ms) => sent.filter((each) => each === ms).length)).toEqual([64, 64, 2]);
});

test('each report has the outcomes of its own period', async () => {
  const answer = ({ seq }) => ({ afterMs: seq === 4 ? undefined : seq });
  const { events } = await ping({ count: 7, timeoutMs: 500, reportMs: 2900 }, answer);
  expect(events.filter(({ type }) => type === 'report')).toMatchObject([
    { sent: 3, received: 3, lossPercent: 0, minMs: 1, maxMs: 3, elapsedMs: 2900 },
    { sent: 3, received: 2, lossPercent: 33.33, minMs: 5, maxMs: 6, elapsedMs: 2900 },
  ]);
});

describe('a target that is done at its first reply', () => {
  test('ends then, and an earlier echo is not lost', async () => {
    const { events, summary } = await ping({ count: 9, once: true }, bySeq({ 2: 1 }));
    expect(events).toMatchObject([{ type: 'reply', seq: 2 }]);
    expect(summary).toMatchObject({ sent: 2, received: 1, pending: 1, lossPercent: 0, elapsedMs: 1001 });
  });

  test('has no second reply, from an earlier try', async () => {
    const { events } = await ping({ count: 2, timeoutMs: 500, once: true }, bySeq({ 1: [1001], 2: 0.5 }), { count: 2 });
    expect(events.filter(({ ip }) => ip === '10.0.0.2')).toMatchObject([
      { type: 'timeout' },
      { type: 'reply', seq: 2 },
    ]);
  });

  test.each([undefined, 100, 0])('has the whole timeout with an interval of %s', async (intervalMs) => {
    expect((await ping({ retries: 3, intervalMs }, after(1900))).summary.received).toBe(1);
    expect((await ping({ retries: 3, intervalMs }, after())).summary).toMatchObject({ sent: 4, elapsedMs: 2000 });
  });
});

describe('the end of a run', () => {
  test('a deadline stops the sending, and an echo in flight is no loss', async () => {
    const { summary } = await ping({ deadlineMs: 3500 }, after(800));
    expect(summary).toMatchObject({ sent: 4, received: 3, pending: 1, lossPercent: 0, elapsedMs: 3500 });
  });

  test('a try that is cut short does not make a host down', async () => {
    const { events, summary } = await ping({ retries: 3, deadlineMs: 1200 }, after(1500));
    expect([events, summary]).toMatchObject([[], { sent: 3, pending: 3 }]);
  });

  test('a target whose turn never came has a summary', async () => {
    const { summaries } = await ping({ count: 1, deadlineMs: 100 }, after(1), { count: 300 });
    expect(summaries.map(({ sent }) => sent)).toEqual(Array.from({ length: 300 }, (_, at) => Number(at < 100)));
  });

  test.each(['abort', 'failure'])('after an %s the summary comes, and then the reason', async (how) => {
    const signal = (clock, inbox) => {
      const controller = new AbortController();
      clock.after(2500, () => (how === 'abort' ? controller.abort(how) : inbox.fail(how)));
      return controller.signal;
    };
    const { summary, error } = await ping({}, after(), { signal });
    expect([summary, error]).toMatchObject([{ sent: 3, pending: 2, lossPercent: 100 }, how]);
  });
});
