import { readFileSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { deviceHistory, importDevices, labelDevice } from '../../../src/index.js';
import { fixture, newInventory, stored } from './scratch.js';

const PI = 'b8:27:eb:00:00:14';
const PRINTER = '02:00:00:00:01:1e';

async function load(contents, inventory = newInventory(), options = {}) {
  const warnings = [];
  writeFileSync(`${inventory}.txt`, contents);
  const onWarning = ({ message }) => warnings.push(message);
  await importDevices(`${inventory}.txt`, { inventory, keepDays: 36_500, onWarning, ...options });
  return { rows: await stored(inventory), warnings, inventory };
}

test.each([
  [
    'arp.dat',
    { name: 'garage-pi', firstSeen: '2026-03-15T14:30:00.000000Z', lastSeen: '2026-03-17T14:30:00.000000Z' },
    { addresses: ['192.168.1.30'], name: null },
    [],
  ],
  ['ethers', { label: null, lastSeen: null }, { addresses: [], label: 'frontdesk' }, []],
  [
    'dnsmasq.leases',
    { names: [{ name: 'garage-pi', source: 'dhcp' }], lastSeen: null },
    { addresses: ['192.168.1.30'], name: null },
    [expect.stringContaining('line 4 is left out')],
  ],
])('%s is read, also as Windows saves it, and a second time adds nothing', async (name, pi, printer, warned) => {
  const text = readFileSync(fixture(name), 'utf8');
  const { rows, warnings, inventory } = await load(text);
  expect(rows).toMatchObject([
    { mac: PI, addresses: ['192.168.1.20'], status: 'away', network: null, ...pi },
    { mac: PRINTER, ...printer },
  ]);
  expect(warnings).toEqual(warned);
  const windows = Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`, 'utf16le');
  expect((await load(windows)).rows).toEqual(rows);
  const history = await deviceHistory(undefined, { inventory });
  await load(text, inventory);
  expect(await deviceHistory(undefined, { inventory })).toEqual(history);
});

test("a sheet's names are labels, and replace those that are set only by force", async () => {
  const inventory = newInventory();
  await labelDevice(PI, 'Mine', { inventory });
  const sheet = 'Devices;;\nName;MAC Address;IP\n"Küche; oben";B8-27-EB-00-00-14;192.168.1.20\n';
  expect(await load(sheet, inventory)).toMatchObject({
    rows: [{ label: 'Mine' }],
    warnings: [expect.stringContaining('--force')],
  });
  expect(await load(sheet, inventory, { force: true })).toMatchObject({
    rows: [{ label: 'Küche; oben' }],
    warnings: [],
  });
});

test.each(['ff:ff:ff:ff:ff:ff', 'FF-FF-FF-FF-FF-FF', '0000.0000.0000'])('a line for %s is left out', async (mac) => {
  const { rows, warnings } = await load(`${mac} 192.168.1.255\n${PI} pi\n`);
  expect([rows, warnings]).toMatchObject([[{ mac: PI }], [expect.stringContaining("is no device's MAC")]]);
});

test('entries that will be pruned are warned of', async () => {
  const { warnings } = await load(`${PI}\t192.168.1.20\t1000000000\n`, undefined, { keepDays: undefined });
  expect(warnings).toEqual([expect.stringContaining('will be pruned')]);
});

test.each([
  [`${PI} pi\nb8:27:eb:00:00 other\n`, 'line 2: "b8:27:eb:00:00" is not a MAC'],
  [`${PI} pi\n${PI}\t192.168.1.256\t1773757800\n`, 'line 2: "192.168.1.256" is not an IP'],
  [`${PI}\t192.168.1.20\t1,773,757,800\tpi\n`, 'line 1: "1,773,757,800" is not a time'],
  [`${PI} pi\n${PI} Living room\n`, 'line 2: .* no known format'],
  [`mac,lastSeen\n${PI},\n${PI},03/04/2026\n`, 'line 3: "03/04/2026" is not a time'],
  [`mac,label\n${PI},a\n${PI},b,c\n`, 'line 3: it has more cells'],
  [Buffer.from(`mac,label\n${PRINTER},a\n${PI},Küche\n`, 'latin1'), 'line 3: it is not UTF-8'],
  [`${PI} pi\n`.repeat(131_073), 'more than 131,072 lines'],
])('bad file %# is refused whole', async (contents, message) => {
  const inventory = newInventory();
  await expect(load(contents, inventory)).rejects.toThrow(new RegExp(message));
  expect(await stored(inventory)).toEqual([]);
});
