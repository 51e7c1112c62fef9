import { expect, test } from 'vitest';
import { decodeCodePage } from '../../src/support/code-pages.js';

test.for([
  [437, '528273656175ff3a', 'Réseau\u00a0:'],
  [850, '436f6e6578c66f', 'Conexão'],
  [852, '506f88a5637a656e6965', 'Połączenie'],
  [866, '91a5e2ec', 'Сеть'],
  [932, '83438381815b838b', 'イメール'],
  [936, 'd2d4ccabcdf82032', '以太网 2'],
  [1252, '52e973656175', 'Réseau'],
  [720, '41e942', 'A\ufffdB'],
  [Number.NaN, '41e942', 'A\ufffdB'],
])('code page %s', ([codePage, hex, text]) => {
  expect(decodeCodePage(Buffer.from(hex, 'hex'), codePage)).toBe(text);
});
