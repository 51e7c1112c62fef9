import { expect, test } from 'vitest';
import { formatIp, parseIp } from '../../src/packets/ip.js';
import { chooseRoute, findInterface, sourceFor } from '../../src/system/routing.js';

const route = (cidr, name, metric = 0) => {
  const [destination, length] = cidr.split('/');
  return {
    destination,
    prefixLength: Number(length),
    interface: name,
    metric,
    gateway: null,
    source: null,
    table: null,
  };
};

test('the longest prefix wins, then the lowest metric, in any order', () => {
  const routes = [route('0.0.0.0/0', 'wifi', 600), route('0.0.0.0/0', 'wired', 50), route('10.0.0.0/8', 'vpn', 900)];
  for (const table of [routes, routes.toReversed()]) {
    expect(['1.2.3.4', '10.1.1.1', 'fd00::1'].map((ip) => chooseRoute(table, parseIp(ip), null)?.interface)).toEqual([
      'wired',
      'vpn',
      undefined,
    ]);
  }
});

test("the source is in the next hop's subnet, or else of the target's scope", () => {
  const addresses = ['192.168.1.10/24', '10.78.0.1/24', 'fe80::a/64', 'fd00::a/64'].map((cidr) => ({
    ip: parseIp(cidr.split('/')[0]),
    prefixLength: Number(cidr.split('/')[1]),
  }));
  const source = (target, gateway) =>
    formatIp(sourceFor({ addresses }, parseIp(target), gateway ? parseIp(gateway) : null));
  expect([
    source('10.78.0.2'),
    source('1.2.3.4', '10.78.0.254'),
    source('2001:db8::1', 'fe80::1'),
    source('fe80::2'),
  ]).toEqual(['10.78.0.1', '10.78.0.1', 'fd00::a', 'fe80::a']);
});

test('an interface is found by name, index, GUID or device name', () => {
  const guid = '{0A1B2C3D-0000-0000-0000-00000000000F}';
  const list = [
    { name: '7', index: 1, guid: null },
    { name: 'Réseau local', index: 7, guid },
  ];
  const names = ['réseau LOCAL', guid.toLowerCase(), guid.slice(1, -1), `\\Device\\NPF_${guid}`, 7, '7', '1', 'x'];
  expect(names.map((name) => findInterface(list, name)?.index)).toEqual([7, 7, 7, 7, 7, 1, 1, undefined]);
});
