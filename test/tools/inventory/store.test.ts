import { copyFileSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { deviceHistory, forgetDevice, labelDevice } from '../../../src/index.js';
import { Database } from '../../../src/tools/inventory/database.js';
import { recognize } from '../../../src/tools/inventory/networks.js';
import { fixture, newInventory, openStore, stored } from './scratch.js';

const PI = 'b8:27:eb:00:00:14';
const DAY = 86_400_000;
const mac = (n) => `02:00:00:00:00:${n}`;
const scan = (gateway, macs = [mac(11)]) => ({ interface: 'eth0', subnet: '192.168.1.0/24', gateway, macs });
const seen = (n, timeMs, ip = `192.168.1.${n}`) => ({ mac: mac(n), timeMs, addresses: [ip] });

function open(inventory = newInventory()) {
  const store = openStore(inventory);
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
  store.record(scan(null), 1, () => ({ sightings: [{ ...seen(11, 1), names }] }));
  const rows = [...(await stored(inventory)), ...(await deviceHistory(undefined, { inventory }))];
  expect(rows.map(({ name }) => name)).toEqual(['Kitchen', 'Kitchen']);
});

test.each(['2026-02-30', 'tomorrow', '2999-01-01', '2026-03-17 25:00', new Date(Number.NaN)])('%s is no time', (at) =>
  expect(deviceHistory(undefined, { inventory: newInventory(), at })).rejects.toThrow('not a time in the past'),
);

test('an address passes to its next holder on that network alone, and a conflict keeps both', async () => {
  const { store, inventory } = open();
  const [home, cafe] = [scan(mac(98)), scan(mac(99))];
  const ip = '192.168.1.5';
  store.record(home, 1000, () => ({ sightings: [seen(11, 1000, ip)] }));
  store.record(cafe, 2000, () => ({ sightings: [seen(12, 2000, ip)] }));
  store.record(home, 3001, () => ({ sightings: [seen(13, 3000, ip), seen(14, 3001, ip)] }));
  expect((await deviceHistory(ip, { inventory })).map(({ mac, ended, network }) => [mac, ended, network])).toEqual([
    [mac(11), '1970-01-01T00:00:03.001000Z', '192.168.1.0/24'],
    [mac(12), null, '192.168.1.0/24 #2'],
    [mac(13), null, '192.168.1.0/24'],
    [mac(14), null, '192.168.1.0/24'],
  ]);
});

test('a device keeps its last addresses, also the one that its successor took first', () => {
  const { store } = open();
  const write = (timeMs, observations) => store.record(scan(mac(99)), timeMs, () => observations);
  write(1000, { sightings: [seen(11, 1000, '192.168.1.4')] });
  write(2000, { sightings: [{ ...seen(11, 2000), addresses: ['192.168.1.5', 'fe80::5'], dropped: ['192.168.1.4'] }] });
  write(3000, { sightings: [seen(12, 3000, '192.168.1.5')] });
  const { id } = write(4000, { away: [{ mac: mac(11), timeMs: 4000 }] });
  expect(
    store
      .devices(id)
      .find(({ status }) => status === 'away')
      .addresses.sort(),
  ).toEqual(['192.168.1.5', 'fe80::5']);
});

test('changes are stored together or not at all', () => {
  const { store } = open();
  const events = [{ type: null, mac: mac(11), timeMs: 1 }];
  expect(() => store.record(scan(null), 1, () => ({ sightings: [seen(11, 1)], events }))).toThrow('NOT NULL');
  expect([recognize(store.database, scan(null)), store.database.all('SELECT * FROM devices')]).toEqual(['new', []]);
});

test('a statement that has failed takes its new values the next time', () => {
  const { store } = open();
  const add = (label) =>
    store.database.value('INSERT INTO labels VALUES (:mac, :label) RETURNING label', { mac: PI, label });
  expect(() => add(null)).toThrow('NOT NULL');
  expect(add('Pi')).toBe('Pi');
});

/** Uses the file every day up to this one, as a clock that can be believed does. */
function useUntil(store, fromDay, lastDay) {
  for (let day = fromDay; day < lastDay; day++) store.prune(day * DAY);
  store.prune(lastDay * DAY);
}

test('pruning spares labels, remembers what it was told, and makes nothing new', async () => {
  const { store, inventory } = open();
  const events = [{ type: 'joined', mac: mac(11), timeMs: DAY } as const];
  const sightings = [seen(11, DAY), seen(12, DAY)];
  const { id } = store.record(scan(null), DAY, () => ({ sightings, events, baseline: true }));
  await labelDevice(mac(11), 'Kept', { inventory });
  const entries = async () => (await deviceHistory(undefined, { inventory })).length;
  useUntil(store, 1, 90.9);
  store.prune(92 * DAY, 200);
  useUntil(store, 93, 200);
  expect(await entries()).toBe(3);
  store.prune(202 * DAY);
  expect(await entries()).toBe(0);
  expect(store.devices(id)).toMatchObject([{ mac: mac(11), label: 'Kept' }]);
  expect(store.database.value('SELECT baseline FROM networks WHERE id = :id', { id })).toBe(null);
});

test('by default 90 days are kept', () => {
  const { store } = open();
  const { id } = store.record(scan(null), 2 * DAY, () => ({ sightings: [seen(11, DAY), seen(12, 2 * DAY)] }));
  useUntil(store, 2, 91.5);
  expect(store.devices(id)).toMatchObject([{ mac: mac(12) }]);
});

test.each([-20_000, -100, -0.5, 100, 4000])('a run whose clock is %d days off loses nothing', async (offDays) => {
  const { store, inventory } = open();
  const run = (day, ...numbers) => {
    const sightings = numbers.map((n) => seen(n, day * DAY));
    store.record(scan(mac(99)), day * DAY, () => ({ sightings, events: [{ ...sightings.at(-1), type: 'joined' }] }));
    store.prune(day * DAY);
    return store.database.all('SELECT mac, first_seen, last_seen FROM devices ORDER BY mac');
  };
  const runs = [run(20_000, 11, 12), run(20_000 + offDays, 12, 13), run(20_000.1, 12, 14)];
  expect(runs[2].map(({ mac }) => mac)).toEqual([11, 12, 13, 14].map(mac));
  for (const [before, after] of [runs.slice(0, 2), runs.slice(1)])
    for (const [at, { first_seen, last_seen }] of before.entries())
      expect([after[at].first_seen, after[at].last_seen >= last_seen]).toEqual([first_seen, true]);
  expect(runs[1].at(-1).first_seen).toBeGreaterThan(20_000 * DAY);
  expect((await deviceHistory(undefined, { inventory })).filter(({ type }) => type === 'joined')).toHaveLength(3);
});

test('a Pi that boots into the same past again keeps the times from when its clock was right', () => {
  const { store } = open();
  const scanOn = (day, n) => store.record(scan(mac(99)), day * DAY, () => ({ sightings: [seen(n, day * DAY)] }));
  scanOn(1000, 11);
  scanOn(1100, 12);
  scanOn(1000.1, 12);
  expect(store.devices(1).at(-1)).toMatchObject({ firstMs: 1100 * DAY, lastMs: 1100 * DAY });
});

test('an address that is given up after a run in the future ends at the right time', () => {
  const { store } = open();
  for (const day of [1000, 1365]) store.record(scan(mac(99)), day * DAY, () => ({ sightings: [seen(11, day * DAY)] }));
  store.record(scan(mac(99)), 1001 * DAY, () => ({ away: [{ mac: mac(11), timeMs: 1001 * DAY }] }));
  expect(store.database.all('SELECT ended FROM addresses')).toEqual([{ ended: 1001 * DAY }]);
});

test('after a real pause of a year, pruning starts again within a week', () => {
  const { store } = open();
  const { id } = store.record(scan(null), DAY, () => ({ sightings: [seen(11, DAY)] }));
  useUntil(store, 366, 372);
  expect(store.devices(id)).toHaveLength(1);
  store.prune(373 * DAY);
  expect(store.devices(id)).toEqual([]);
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
  user.exec('COMMIT');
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
