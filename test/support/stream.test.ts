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
