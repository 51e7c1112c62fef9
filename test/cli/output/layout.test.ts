import fc from 'fast-check';
import { expect, test } from 'vitest';
import { layOut } from '../../../src/cli/output/layout.js';
import { render, widthOf } from '../../../src/cli/output/text.js';

const column = (cells, fit = {}) => ({ title: cells[0], cells, ...fit });
const lines = (columns, room = Infinity) => layOut(columns, room).map((line) => render(line, false));

test('columns line up with wide characters', () => {
  const columns = [column(['NAME', '以太网', 'lo']), column(['MTU', 1500, null])];
  expect(lines(columns)).toEqual(['NAME    MTU', '以太网  1500', 'lo      -']);
});

const HOSTS = [
  column(['ADDRESS', '10.0.0.1', '2001:db8::1111:2222:3333'], { cut: 'middle' }),
  column(['NAME', 'The printer upstairs', null], { cut: 'end', cutTo: 10 }),
  column(['SEEN', 1, 20], { dropOrder: 1 }),
  column(['VENDOR', 'Brother', 'Signify'], { dropOrder: 2, fillsIn: 'NAME' }),
];

test.each([
  [
    61,
    '10.0.0.1                  The printer upstairs  1     Brother',
    '2001:db8::1111:2222:3333  -                     20    Signify',
  ],
  [51, '10.0.0.1                  The print…  1     Brother', '2001:db8::1111:2222:3333  -           20    Signify'],
  [48, '10.0.0.1                  The printer…   Brother', '2001:db8::1111:2222:3333  -              Signify'],
  [40, '10.0.0.1                  The printer u…', '2001:db8::1111:2222:3333  Signify'],
  [28, '10.0.0.1          The print…', '2001:…:2222:3333  Signify'],
])('in %i columns, text is cut before a column is dropped, and an address only after', (room, ...rows) => {
  expect(lines(HOSTS, room).slice(1)).toEqual(rows);
});

test('whatever the cells, each row is one line within the width', () => {
  const cell = fc.string({ unit: fc.constantFrom('a', ' ', '以', '👨‍👩‍👧', 'e\u0301', '\x1b', '\n'), maxLength: 12 });
  const fit = fc.record(
    { cut: fc.constantFrom('end', 'middle'), cutTo: fc.integer({ min: 1, max: 20 }), dropOrder: fc.nat(3) },
    { requiredKeys: [] },
  );
  const columns = fc.array(fc.tuple(fc.tuple(cell, cell), fit), { minLength: 1, maxLength: 6 });
  fc.assert(
    fc.property(columns, fc.integer({ min: 1, max: 80 }), (given, room) => {
      const result = lines(
        given.map(([cells, how]) => column(cells, how)),
        room,
      );
      expect(result.map((line) => widthOf(line) <= room && !line.includes('\n'))).toEqual([true, true]);
    }),
    { seed: 26 },
  );
});
