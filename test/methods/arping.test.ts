import { expect, test } from 'vitest';
import { parseArping } from '../../src/methods/arping.js';

// Written for this test, in the shapes of the three programs.
test.each([
  ['iputils', 'ARPING 10.0.0.2 from 10.0.0.1 eth0\nUnicast reply from 10.0.0.2 [02:77:0A:00:B0:02]  0.500ms'],
  ['BusyBox', 'ARPING 10.0.0.2 from 10.0.0.1 eth0\nUnicast reply from 10.0.0.2 [2:77:a:0:b0:2] 0.500ms'],
  ['Habets', 'ARPING 10.0.0.2\n60 bytes from 02:77:0a:00:b0:02 (10.0.0.2): index=0 time=500.000 usec'],
])('reads %s', (_, output) => {
  expect(parseArping(output, '10.0.0.2')).toEqual({ mac: '02:77:0a:00:b0:02', rttMs: 0.5 });
  expect(parseArping(output.replaceAll('10.0.0.2', '10.0.0.20'), '10.0.0.2')).toBeNull();
});
