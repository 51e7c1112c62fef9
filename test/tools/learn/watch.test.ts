import { expect, onTestFinished, test, vi } from 'vitest';
import { createClient } from '../../../src/index.js';
import { linkDown } from '../../../src/support/errors.js';
import { A, arpFrame, B, fakeLink, onLink } from '../../capture/samples.js';
import { collect } from '../../collect.js';

/** A watch that is listening, with its first event already asked for. */
async function watching(options = {}, openLink = fakeLink) {
  const links = [];
  const warnings = [];
  const client = createClient({ networkRequest: false, network: onLink(() => links[links.push(openLink()) - 1]) });
  onTestFinished(() => client.close());
  const watch = client.watch({ ...options, onWarning: (each) => warnings.push(each) });
  const first = watch.next();
  await vi.waitUntil(() => links[0]?.receiver, { timeout: 10_000 });
  return { watch, first, links, warnings };
}

test('it reports events, keeps a table, sends nothing, and closes its link when left', async () => {
  const { watch, first, links } = await watching();
  for (const mac of [A, A, B]) links[0].hear(arpFrame('10.0.0.1', mac));
  const { value } = await first;
  expect(value).toMatchObject({ type: 'new', ip: '10.0.0.1', mac: A, previousMac: null, interface: 'link0' });
  expect(Math.abs(Date.parse(value.time) - Date.now())).toBeLessThan(60_000);
  expect((await watch.next()).value).toMatchObject({ type: 'changed', mac: B, previousMac: A });
  expect(watch.table()).toMatchObject([
    { mac: A, count: 2, replaced: true },
    { mac: B, count: 1, replaced: false },
  ]);
  expect(watch.table(1)).toMatchObject([{ mac: B }]);
  await watch.return();
  expect(links).toMatchObject([{ closed: true, sent: [] }]);
});

test('a flood stays within the bounds, and every loss is counted', async () => {
  const senders = 70_000;
  const { watch, first, links, warnings } = await watching({ maxEntries: 100, count: senders });
  links[0].dropped = 7;
  for (let ip = 1; ip <= senders + 5; ip++) links[0].hear(arpFrame(ip, A));
  const delivered = [await first, ...(await collect(watch))].length;
  expect(delivered).toBe(65_536);
  expect(watch.table()).toHaveLength(100);
  expect(warnings.map(({ type, count }) => [type, count])).toEqual([
    ['evicted', senders - 100],
    ['dropped-frames', 7],
    ['dropped-events', senders - delivered],
  ]);
});

test('it waits for a link that went down, and remembers what it knew', async () => {
  let opens = 0;
  const { watch, first, links, warnings } = await watching({}, () => {
    if ([2, 3].includes(++opens)) throw linkDown('link0');
    return fakeLink();
  });
  links[0].hear(arpFrame('10.0.0.1', A));
  await first;
  links[0].receiver.error(linkDown('link0'));
  await vi.waitUntil(() => links[1]?.receiver, { timeout: 10_000 });
  links[1].hear(arpFrame('10.0.0.1', B));
  expect((await watch.next()).value.type).toBe('changed');
  expect(warnings.map(({ type }) => type)).toEqual(['link-down', 'link-up']);
  expect(links.map(({ closed }) => closed)).toEqual([true, false]);
});

test('any other failure, an abort and the deadline each end it', async () => {
  const broken = await watching();
  broken.links[0].receiver.error(new Error('broken'));
  await expect(broken.first).rejects.toThrow('broken');

  const controller = new AbortController();
  const aborted = await watching({ signal: controller.signal });
  controller.abort(new Error('enough'));
  await expect(aborted.first).rejects.toThrow('enough');

  const timed = await watching({ deadlineMs: 5 });
  expect(await timed.first).toEqual({ done: true, value: undefined });
  expect([broken, aborted, timed].map(({ links }) => links[0].closed)).toEqual([true, true, true]);
});
