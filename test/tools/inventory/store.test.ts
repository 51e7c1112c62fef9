import { copyFileSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { deviceHistory, forgetDevice, labelDevice } from '../../../src/index.js';
import { Database } from '../../../src/tools/inventory/database.js';
import { Store } from '../../../src/tools/inventory/index.js';
import { fixture, newInventory, stored } from './scratch.js';

const PI = 'b8:27:eb:00:00:14';
const DAY = 86_400_000;
const mac = (n) => `02:00:00:00:00:${n}`;
const VRRP = '00:00:5e:00:01:01';
const place = (gateway, subnet = '192.168.1.0/24') => ({ interface: 'eth0', subnet, gateway });
const seen = (n, timeMs, ip = `192.168.1.${n}`) => ({ mac: mac(n), timeMs, addresses: [ip] });

function open(inventory = newInventory()) {
  const store = Store.open(inventory);
  onTestFinished(() => store.close());
  return { store, inventory };
}

function copyOfVersion1() {
  const inventory = newInventory();
  copyFileSync(fixture('version-1.db'), inventory);
  return inventory;
}

// The file was written by the first release that had an inventory. It is never made again.
test('a version 1 file is read and added to', async () => {
  const inventory = copyOfVersion1();
  await labelDevice('0200.0000.0042', 'Anna', { inventory });
  expect(await stored(inventory)).toMatchObject([
    { mac: PI, addresses: ['192.168.1.100', 'fd00:1::20'], name: 'pi.lab', label: 'Garage 🚗', model: 'LP-200' },
    { mac: mac(42), status: 'away', label: 'Anna', lastSeen: '2026-03-17T17:00:00.000000Z' },
    { addresses: ['192.168.1.254'], status: 'present', interface: 'eth0', network: '192.168.1.0/24' },
  ]);
  const history = await deviceHistory('192.168.1.100', { inventory });
  expect(history.map(({ type }) => type)).toEqual(['joined', 'address', 'left', 'moved', 'address']);
});

test.each([
  ['2026-03-17T12:00Z', [mac(42)]],
  ['2026-03-17 19:03+02:00', [mac(42)]],
  ['2026-03-17 19:04+02:00', []],
  [new Date('2026-03-20'), [PI]],
  ['3d', [PI]],
])('at %s the address was held by %j', async (at, macs) => {
  const history = await deviceHistory('192.168.1.100', { inventory: copyOfVersion1(), at });
  expect(history.map((entry) => entry.mac)).toEqual(macs);
});

test('the history calls a device what the list does', async () => {
  const { store, inventory } = open();
  const names = ['0123456789ab.local', 'Kitchen'].map((name) => ({ name, source: 'mdns' }));
  store.record(store.enter(place(null), [], 1), { sightings: [{ ...seen(11, 1), names }] });
  const rows = [...(await stored(inventory)), ...(await deviceHistory(undefined, { inventory }))];
  expect(rows.map(({ name }) => name)).toEqual(['Kitchen', 'Kitchen']);
});

test.each(['2026-02-30', 'tomorrow', '2999-01-01', '2026-03-17 25:00', new Date(Number.NaN)])('%s is no time', (at) =>
  expect(deviceHistory(undefined, { inventory: newInventory(), at })).rejects.toThrow('not a time in the past'),
);

test.each([
  ['its gateway', mac(99), place(mac(99)), undefined, true],
  ['a standby router with its own MAC', mac(99), place(mac(11)), undefined, true],
  ['a virtual router', VRRP, place(VRRP), [VRRP, mac(11)], true],
  ['a new router', mac(99), place(mac(77)), [mac(77), mac(11), mac(12)], true],
  ['a silent router', mac(99), place(null), [mac(11), mac(12)], true],
  ['no router, ever', null, place(null), [], true],
  ['a café, with our phone', mac(99), place(mac(77)), [mac(77), mac(11)], false],
  ['a café with a silent router', mac(99), place(null), [mac(78)], false],
  ['an office with the same VRRP group', VRRP, place(VRRP), [VRRP, mac(77)], false],
  ["the router's other VLAN", mac(99), place(mac(99), '10.0.0.0/24'), undefined, false],
])('home is known, or not, by %s', (_, gateway, now, heard, isHome) => {
  const { store } = open();
  const home = store.enter(place(gateway), [], 1);
  store.record(home, { sightings: [11, 12, 13].map((n) => seen(n, 1)) });
  expect(store.enter(now, heard, 2) === home).toBe(isHome);
});

test('an address passes to its next holder on that network alone, and a conflict keeps both', async () => {
  const { store, inventory } = open();
  const [home, cafe] = [mac(98), mac(99)].map((gateway) => store.enter(place(gateway), [], 1));
  const ip = '192.168.1.5';
  store.record(home, { sightings: [seen(11, 1000, ip)] });
  store.record(cafe, { sightings: [seen(12, 2000, ip)] });
  store.record(home, { sightings: [seen(13, 3000, ip), seen(14, 3001, ip)] });
  expect((await deviceHistory(ip, { inventory })).map(({ mac, ended, network }) => [mac, ended, network])).toEqual([
    [mac(11), '1970-01-01T00:00:03.001000Z', '192.168.1.0/24'],
    [mac(12), null, '192.168.1.0/24 #2'],
    [mac(13), null, '192.168.1.0/24'],
    [mac(14), null, '192.168.1.0/24'],
  ]);
});

test('changes are stored together or not at all', () => {
  const { store } = open();
  const home = store.enter(place(null), [], 1);
  const events = [{ type: null, mac: mac(11), timeMs: 1 }];
  expect(() => store.record(home, { sightings: [seen(11, 1)], events, baseline: true })).toThrow('NOT NULL');
  expect(store.load(home)).toEqual({ baseline: false, devices: [] });
});

test('pruning spares labels, remembers what it was told, and makes nothing new', async () => {
  const { store, inventory } = open();
  const home = store.enter(place(null), [], DAY);
  const events = [{ type: 'joined', mac: mac(11), timeMs: DAY } as const];
  store.record(home, { sightings: [seen(11, DAY), seen(12, DAY)], events, baseline: true });
  await labelDevice(mac(11), 'Kept', { inventory });
  const entries = async () => (await deviceHistory(undefined, { inventory })).length;
  store.prune(90.9 * DAY);
  store.prune(100 * DAY, 200);
  store.prune(200 * DAY);
  expect(await entries()).toBe(3);
  store.prune(202 * DAY);
  expect(await entries()).toBe(0);
  expect(store.load(home)).toMatchObject({ baseline: false, devices: [{ mac: mac(11), label: 'Kept' }] });
});

test('by default 90 days are kept', () => {
  const { store } = open();
  const home = store.enter(place(null), [], 1);
  store.record(home, { sightings: [seen(11, DAY), seen(12, 2 * DAY)] });
  store.prune(91.5 * DAY);
  expect(store.load(home).devices).toMatchObject([{ mac: mac(12) }]);
});

test('a label is only text, and forgetting takes all of a device', async () => {
  const inventory = copyOfVersion1();
  const label = "'); DROP TABLE labels; -- :mac ?\0end";
  await labelDevice(PI, label, { inventory });
  expect((await stored(inventory))[0].label).toBe(label.replace('\0', '\ufffd'));
  await expect(labelDevice(PI, 'x'.repeat(256), { inventory })).rejects.toThrow('255 characters');
  expect(await forgetDevice(PI, { inventory })).toEqual({ mac: PI, forgotten: true });
  expect(await forgetDevice(PI, { inventory })).toEqual({ mac: PI, forgotten: false });
  const count = (table) => open(inventory).store.database.value(`SELECT count(*) FROM ${table}`);
  expect(['devices', 'addresses', 'names', 'labels', 'events'].map(count)).toEqual([2, 2, 2, 0, 2]);
});

test("a user's open query holds up no writer, and reading creates no file", async () => {
  const inventory = newInventory();
  expect([await stored(inventory), existsSync(inventory)]).toEqual([[], false]);
  await labelDevice(PI, 'One', { inventory });
  const user = new Database(inventory, true);
  onTestFinished(() => user.close());
  user.exec('BEGIN; SELECT * FROM labels');
  await labelDevice(PI, 'Two', { inventory });
  expect(await stored(inventory)).toMatchObject([{ label: 'Two' }]);
});

const patched = (at, bytes) => (file) => file.fill(Buffer.from(bytes), at, at + bytes.length);
test.each([
  ['newer', patched(60, [0, 0, 0, 2]), 'has version 2'],
  ["another program's", patched(68, [0, 0, 0, 0]), "is not one of ersatz's"],
  ['text', () => Buffer.from('mac,label\n'.repeat(100)), "is not one of ersatz's"],
  ['one byte', () => Buffer.from('\n'), "is not one of ersatz's"],
  ['cut short', (file) => file.subarray(0, 20_000), 'is damaged'],
  ['overwritten in the middle', (file) => file.fill(0x55, 4096 * 4, 4096 * 12), 'is damaged'],
])('a file that is %s is refused by name, and left as it was', async (_, spoil, fault) => {
  const inventory = newInventory();
  const bytes = spoil(readFileSync(fixture('version-1.db')));
  writeFileSync(inventory, bytes);
  const refusal = { code: 'BAD_FILE', message: expect.stringContaining(`${JSON.stringify(inventory)} ${fault}`) };
  await expect(labelDevice(PI, 'Pi', { inventory })).rejects.toMatchObject(refusal);
  await expect(stored(inventory)).rejects.toMatchObject(refusal);
  await expect(deviceHistory(PI, { inventory })).rejects.toMatchObject(refusal);
  expect(readFileSync(inventory).equals(bytes)).toBe(true);
});
