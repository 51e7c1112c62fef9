import { expect, test } from 'vitest';
import { parseResolver } from '../../../src/system/host/resolver.js';

test('comments, zones, repeats and what is not an address', () => {
  const text = `# nameserver 10.0.0.9\r\n; note\r\nnameserver\t10.0.0.1 # office\r\nnameserver FE80:0::1%eth0\r
nameserver 10.0.0.1\nnameserver dns.example\nnameserver\noptions ndots:2\nsearch a.example  b.example`;
  expect(parseResolver(text)).toEqual({
    domain: null,
    searchDomains: ['a.example', 'b.example'],
    dnsServers: ['10.0.0.1', 'fe80::1'],
  });
});

test.each([
  ['search a b\ndomain c', 'c', ['c']],
  ['domain c\nsearch a b', 'c', ['a', 'b']],
  ['search .', null, []],
])('the last of domain and search gives the search list: %j', (text, domain, searchDomains) => {
  expect(parseResolver(text)).toMatchObject({ domain, searchDomains });
});
