import { expect, onTestFinished, test, vi } from 'vitest';
import { WirePool } from '../../src/wire/pool.js';
import { FAKE0, fakeClock, NEVER } from './fake.js';

function setUp() {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  onTestFinished(() => vi.useRealTimers());
  const links = [];
  async function open() {
    const link = { closed: false, receive() {}, close: async () => (link.closed = true) };
    links.push(link);
    return link;
  }
  const pool = new WirePool(open, { follow: () => () => {}, interfaces: () => [FAKE0] }, fakeClock());
  const borrow = (hearing = 'own') => pool.borrow(FAKE0, hearing, { asked: true, signal: NEVER });
  const closedAfter = (ms) => vi.advanceTimersByTimeAsync(ms).then(() => links.map(({ closed }) => closed));
  return { pool, borrow, closedAfter };
}

test('a link stays open while it is used and a little longer, and is then opened anew', async () => {
  const { borrow, closedAfter } = setUp();
  const { release } = await borrow();
  expect(await closedAfter(5000)).toEqual([false]);
  release();
  expect(await closedAfter(1000)).toEqual([false]);
  (await borrow()).release();
  expect(await closedAfter(1000)).toEqual([false]);
  expect(await closedAfter(1000)).toEqual([true]);
  await borrow();
  expect(await closedAfter(0)).toEqual([true, false]);
});

test("a link that opened a NIC's filter closes with its last user, and is not lent while it closes", async () => {
  const { borrow, closedAfter } = setUp();
  (await borrow('vlans')).release();
  await borrow('vlans');
  expect(await closedAfter(0)).toEqual([true, false]);
});

test('closing the pool closes a link that is in use', async () => {
  const { pool, borrow, closedAfter } = setUp();
  await borrow();
  await pool.close();
  expect(await closedAfter(0)).toEqual([true]);
  await expect(borrow()).rejects.toMatchObject({ code: 'CLOSED' });
});
