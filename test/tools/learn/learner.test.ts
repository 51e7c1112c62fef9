import fc from 'fast-check';
import { expect, test } from 'vitest';
import { learn } from '../../../src/tools/learn/learner.js';
import { MAX_MACS_PER_ADDRESS, NeighborTable } from '../../../src/tools/learn/table.js';

const sighting = (fields) => ({
  ip: 1,
  mac: 2,
  answer: false,
  vlan: null,
  interfaceName: null,
  timeMs: 0,
  frameSource: null,
  ...fields,
});

function newLearner(maxEntries = 100_000) {
  const table = new NeighborTable(maxEntries);
  return { table, learn: (each) => learn(table, each) };
}

/** Each word is a MAC, then `!` for an answer or `?` for a request, then the time in seconds. */
function story(text) {
  const learner = newLearner();
  const tell = (word) => sighting({ mac: word.charCodeAt(0), answer: word[1] === '!', timeMs: word.slice(2) * 1000 });
  return text
    .split(' ')
    .map((word) => learner.learn(tell(word))?.type ?? '-')
    .join(' ');
}

test.each([
  ['one host', 'A?0 A!1 A?9999', 'new - -'],
  ['a new lease', 'A!0 B!3600 B?3601', 'new changed -'],
  ['a failover, however quick', 'A!0 B?0.1 B!0.2', 'new changed -'],
  ['a failover and, later, back', 'A?0 B?10 B!300 A?301', 'new changed - changed'],
  ['two answers to one question', 'A!0 B!0.7', 'new conflict'],
  ['a defended address', 'A?0 B?20 A?20.1', 'new changed conflict'],
  ['a lasting conflict, told once', 'A!0 B!0 A!300 B!300 A!800 B!800', 'new conflict - - - -'],
  ['a third holder', 'A!0 B!0 C!0 A!1 B!1 C!1', 'new conflict conflict - - -'],
  ['a conflict that comes back', 'A!0 B!0 A!9000 B!9000', 'new conflict changed conflict'],
  ['frames without a time', 'A!x B!x A!x', 'new changed changed'],
])('%s', (_, text, events) => expect(story(text)).toBe(events));

test('VLANs, interfaces and families do not meet', () => {
  const learner = newLearner();
  const places = [{}, { vlan: 1 }, { interfaceName: 'a' }, { interfaceName: 'b' }, { interfaceName: 'b', vlan: 1 }];
  const all = places.flatMap((place) => [1, 0xffff_fffe, 1n, (1n << 64n) | 1n].map((ip) => ({ ...place, ip })));
  expect(all.map((fields, mac) => learner.learn(sighting({ ...fields, mac })).type)).toEqual(all.map(() => 'new'));
});

test('first and last seen hold when files come out of order', () => {
  const learner = newLearner();
  for (const timeMs of [Number.NaN, 5, 9, 1, Number.NaN]) learner.learn(sighting({ timeMs }));
  expect(learner.table.latest(9)).toMatchObject([{ firstMs: 1, lastMs: 9, count: 5 }]);
});

test('a known neighbour is reported once for a frame from another source', () => {
  const learner = newLearner();
  const types = [null, 4, 4, null].map((frameSource) => learner.learn(sighting({ frameSource }))?.type);
  expect(types).toEqual(['new', 'mismatch', undefined, undefined]);
});

test('one address holds a bounded number of MACs', () => {
  const learner = newLearner();
  for (let mac = 1; mac <= 1000; mac++) learner.learn(sighting({ mac }));
  expect(learner.table).toMatchObject({ size: MAX_MACS_PER_ADDRESS, evicted: 1000 - MAX_MACS_PER_ADDRESS });
  expect(learner.table.latest(Infinity).at(-1).mac).toBe(1001 - MAX_MACS_PER_ADDRESS);
});

test('an entry keeps nothing of one that was evicted', () => {
  const full = newLearner(2);
  for (let mac = 1; mac <= 5; mac++) {
    full.learn(sighting({ ip: 1n, mac, vlan: 7, interfaceName: 'a', answer: true, timeMs: 9, frameSource: 4 }));
  }
  const [reused, fresh] = [full, newLearner()].map((learner) => {
    const { entry } = learner.learn(sighting({ timeMs: Number.NaN }));
    return { ...entry, key: null, older: null };
  });
  expect(reused).toEqual(fresh);
});

test('the table agrees with a plain list that is bounded and aged', () => {
  const step = fc.record({ ip: fc.nat(4), mac: fc.nat(3), ageMs: fc.option(fc.nat(30), { freq: 2 }) });
  const agrees = (steps, bound) => {
    const learner = newLearner(bound);
    let list = [];
    let evicted = 0;
    steps.forEach(({ ip, mac, ageMs }, lastMs) => {
      const holder = list.find((each) => each.ip === ip);
      const known = list.find((each) => each.ip === ip && each.mac === mac);
      list = [{ ip, mac, lastMs, count: (known?.count ?? 0) + 1 }, ...list.filter((each) => each !== known)];
      evicted += list.splice(bound).length;
      expect(learner.learn(sighting({ ip, mac, timeMs: lastMs }))?.type === 'new').toBe(!holder);
      if (ageMs !== null) learner.table.forgetBefore(lastMs - ageMs);
      list = list.filter((each) => ageMs === null || each.lastMs >= lastMs - ageMs);
    });
    expect(learner.table.latest(Infinity).map(({ ip, mac, lastMs, count }) => ({ ip, mac, lastMs, count }))).toEqual(
      list,
    );
    expect([learner.table.size, learner.table.evicted]).toEqual([list.length, evicted]);
  };
  fc.assert(fc.property(fc.array(step, { size: 'medium' }), fc.integer({ min: 2, max: 12 }), agrees), { seed: 826 });
});
