import { expect, test } from 'vitest';
import { parseInterfaceCounters, parseSnmp } from '../../../../src/system/linux/host/counters.js';

test('64-bit counters stay exact', () => {
  const most = 2n ** 64n - 1n;
  const values = parseSnmp(`Tcp: MaxConn InSegs\nTcp: -1 ${most}\n`, `Ip6InReceives \t${most - 1n}\n`);
  expect([...values]).toEqual([
    ['TcpInSegs', most],
    ['Ip6InReceives', most - 1n],
  ]);
  expect(parseInterfaceCounters(`  eth0:${most} 2 3 4 0 0 0 0 5 6 7 8 0 0 0 0\n`).map(Object.values)).toEqual([
    ['eth0', most, 2n, 3n, 4n, 5n, 6n, 7n, 8n],
  ]);
});
