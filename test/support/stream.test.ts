import { expect, test } from 'vitest';
import { abortable } from '../../src/support/abort.js';
import { stream } from '../../src/support/stream.js';
import { collect } from '../collect.js';

test('items pushed before a failure are delivered, and then it is thrown', async () => {
  const items = stream([], async (sink) => {
    sink.push(1);
    throw new Error('broken');
  });
  expect((await items.next()).value).toBe(1);
  await expect(items.next()).rejects.toThrow('broken');
});

test('leaving the loop stops the producer and waits for its clean-up', async () => {
  let released = false;
  const items = stream([], async (sink, signal) => {
    sink.push(1);
    await abortable(signal, () => undefined).finally(async () => {
      await new Promise(setImmediate);
      released = true;
    });
  });
  for await (const _ of items) break;
  expect(released).toBe(true);
});

test('a signal that is already aborted starts nothing', async () => {
  const produce = () => Promise.reject(new Error('started'));
  await expect(collect(stream([AbortSignal.abort('early')], produce))).rejects.toBe('early');
});

const counting = (last) =>
  stream([], async (sink) => {
    for (let item = 1; item <= last; item++) {
      sink.push(item);
      if (item % 3 === 0) await new Promise(setImmediate);
    }
  });

test('calls of next that overlap get the items in the order of the calls', async () => {
  for (let ticks = 0; ticks < 8; ticks++) {
    const items = counting(10);
    const values = [];
    const results = [];
    for (let call = 0; call < 11; call++) {
      results.push(items.next().then(({ value }) => values.push(value)));
      for (let tick = 0; tick < (call % 2) * ticks; tick++) await null;
    }
    await Promise.all(results);
    expect(values).toEqual([1, 2, 3, 4, 5, 6, 7, 8, 9, 10, undefined]);
  }
});

test.each(['return', 'throw'])('nothing that is still queued comes after %s', async (name) => {
  const items = counting(10);
  await items.next();
  items[name]().catch(() => {});
  expect(await items.next()).toEqual({ value: undefined, done: true });
});
