import { expect, test } from 'vitest';
import { parseGetmac } from '../../../../src/system/windows/commands/getmac.js';
import { GETMAC_FRENCH } from './samples.js';

const addresses = [{ ip: '10.1.0.10', prefixLength: 24 }];
const KNOWN = [
  { name: 'Réseau local', mac: '02:77:00:00:00:07', addresses },
  { name: 'Loopback', mac: null, loopback: true },
];

test('connected, unplugged and disabled adapters are told apart without a word of English', () => {
  expect(parseGetmac(GETMAC_FRENCH, KNOWN)).toMatchObject([
    { name: 'Réseau local', guid: '{ABCDEF00-0000-0000-0000-000000000007}', up: true, carrier: true, addresses },
    { name: 'Wi-Fi', mac: '02:77:00:00:00:0c', guid: null, up: true, carrier: false, addresses: [] },
    { name: 'Ancien', mac: null, up: false, carrier: false, ethernet: false },
    { name: 'Loopback', loopback: true },
  ]);
});

test('a name that could not be decoded is recovered through the MAC', () => {
  const names = parseGetmac(GETMAC_FRENCH.replaceAll('é', '\ufffd'), KNOWN).map(({ name }) => name);
  expect(names).toEqual(['Réseau local', 'Wi-Fi', 'Ancien', 'Loopback']);
});

test('a message is not an empty list', () => {
  expect(() => parseGetmac('ERREUR : Accès refusé.\r\n', KNOWN)).toThrow(/not in a known form/);
});
