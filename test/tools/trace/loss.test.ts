import { expect, test } from 'vitest';
import { findLoss } from '../../../src/tools/trace/loss.js';
import { BURST } from '../../../src/tools/trace/prober.js';

/** Where loss begins, if each hop answers its nth probe when its function says so. The last hop is the target. */
async function lossTtlOf(...answers) {
  const hops = answers.map((_, at) => ({ ttl: at + 1, asked: 0 }));
  const flow = { routers: hops.slice(0, -1), target: hops.at(-1), lossTtl: null };
  const send = ({ ttl }) => ({ ttl, answer: answers[ttl - 1](hops[ttl - 1].asked++) ? {} : undefined });
  await findLoss({ flow, ask: async (...bursts) => bursts.map((burst) => burst.map(send)) }, false);
  return flow.lossTtl;
}

const healthy = () => true;
const lossy = (n) => n % 3 !== 1;
/** Linux answers a few probes at once, and then one a second. That second may end in the middle of a burst. */
const limited = (refillAt) => (n) => n < 4 || n === refillAt;

test('one answer that a rate limit allows in the middle of a burst is no sign of loss', async () => {
  for (let refillAt = 0; refillAt < 3 * BURST; refillAt++) {
    expect(await lossTtlOf(healthy, limited(refillAt), lossy, lossy), `router, ${refillAt}`).toBe(3);
    expect(await lossTtlOf(healthy, healthy, limited(refillAt)), `target, ${refillAt}`).toBe(null);
  }
});

test('loss shows at a hop that also limits its answers', async () => {
  expect(await lossTtlOf(healthy, (n) => n < 6 && lossy(n), lossy)).toBe(2);
});
