import { expect, test } from 'vitest';
import { ownFacts } from '../../../src/tools/names/index.js';

const named = (count) =>
  Array.from({ length: count }, (_, at) => ({
    ip: 0x0a00_0001 + at,
    facts: [{ kind: 'name', source: 'dns', text: `host${at}.lan` }],
  }));

test("DNS names a device's few addresses, but the hosts behind proxy ARP do not name the proxy", () => {
  expect(ownFacts(named(2)).map(({ text }) => text)).toEqual(['host0.lan', 'host1.lan']);
  expect(ownFacts(named(5))).toEqual([]);
});
