import { expect, test } from 'vitest';
import { attribute, isOneHost } from '../../../src/tools/names/index.js';

const named = (count, source) =>
  Array.from({ length: count }, (_, at) => ({
    ip: 0x0a00_0001 + at,
    facts: [{ kind: 'name', source, text: `host${at}` }],
  }));
function texts(addresses) {
  const { own, others } = attribute(addresses);
  return [own, others].map((facts) => facts.filter(({ kind }) => kind === 'name').map(({ text }) => text));
}

test.each(['dns', 'mdns'])('a few addresses keep their names from %s, but proxy ARP gets none', (source) => {
  expect(texts(named(2, source))).toEqual([['host0'], ['host1']]);
  expect(texts(named(5, source))).toEqual([[], []]);
});

test('a host with many addresses keeps the name under which it claims them all', () => {
  const addresses = named(5, 'mdns').map((each, at) => (at === 0 ? each : { ...each, facts: [] }));
  addresses[0].facts.push(...[2, 3, 4, 5].map((last) => ({ kind: 'alias', source: 'mdns', text: `10.0.0.${last}` })));
  expect(texts(addresses)).toEqual([['host0'], []]);
  expect(attribute(addresses).oneHost).toBe(true);
});

test('two cards of one host share two addresses, and two hosts in conflict only one', () => {
  expect([isOneHost([1, 2], [1, 2]), isOneHost([1, 2], [1, 3])]).toEqual([true, false]);
});
