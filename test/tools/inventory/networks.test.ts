import { expect, test } from 'vitest';
import { deviceHistory } from '../../../src/index.js';
import { newInventory, openStore, stored } from './scratch.js';

const mac = (n) => `02:00:00:00:00:${n}`;
const [ROUTER, OTHER_ROUTER, VRRP] = [mac(99), mac(77), '00:00:5e:00:01:01'];
const PHONES = ['da:a1:19:7c:3e:5b', 'f6:4b:92:d1:08:ac', '3e:85:c7:1f:a9:64'];
const scan = (gateway, numbers, more = {}) => ({
  interface: 'eth0',
  subnet: '192.168.1.0/24',
  gateway,
  macs: [...(gateway ? [gateway] : []), ...numbers.map((n) => (typeof n === 'string' ? n : mac(n)))],
  ...more,
});

function open() {
  const inventory = newInventory();
  const store = openStore(inventory);
  let timeMs = 0;
  const record = (seen) => {
    timeMs += 1000;
    const sightings = seen.macs.map((each) => ({ mac: each, timeMs, addresses: [] }));
    return store.record(seen, timeMs, () => ({ sightings, baseline: true }));
  };
  return { inventory, store, record };
}

test.each([
  ['its gateway', ROUTER, scan(ROUTER, []), 'home'],
  ['its gateway, on Wi-Fi', ROUTER, scan(ROUTER, [], { interface: 'wlan0' }), 'home'],
  ['a wider mask', ROUTER, scan(ROUTER, [], { subnet: '192.168.0.0/23' }), 'home'],
  ['our lease not there yet', ROUTER, scan(null, [ROUTER, 11], { subnet: 'fe80::/64' }), 'home'],
  ['a new subnet for all', ROUTER, scan(ROUTER, [11, 12], { subnet: '10.0.0.0/24' }), 'home'],
  ['a standby router with its own MAC', ROUTER, scan(mac(11), []), 'home'],
  ['a virtual router', VRRP, scan(VRRP, [11]), 'home'],
  ['a new router', ROUTER, scan(OTHER_ROUTER, [11, 12]), 'home'],
  ['a new router and new private MACs', ROUTER, scan(OTHER_ROUTER, [11, 12, ...PHONES]), 'home'],
  ['a silent router', ROUTER, scan(null, [11]), 'home'],
  ['no router, ever', null, scan(null, [78]), 'home'],
  ['silence', ROUTER, scan(null, []), 'unsure'],
  ['silence, with no router ever', null, scan(null, []), 'unsure'],
  ['one stranger, and nothing else yet', ROUTER, scan(null, [78]), 'unsure'],
  ['a virtual router and one stranger', VRRP, scan(VRRP, [78]), 'unsure'],
  ['a café, with our phone', ROUTER, scan(OTHER_ROUTER, [11]), 'new'],
  ['a café with a silent router', ROUTER, scan(null, [11, 78, 79]), 'new'],
  ['an office with the same VRRP group', VRRP, scan(VRRP, [78, 79]), 'new'],
  ["the router's guest network, with our phone", ROUTER, scan(ROUTER, [11], { subnet: '10.0.0.0/24' }), 'new'],
  ["the router's other VLAN", ROUTER, scan(ROUTER, [11, 12], { subnet: '10.0.0.0/24', interface: 'eth0.2' }), 'new'],
])('%s', (_, gateway, now, verdict) => {
  const { store, record } = open();
  const home = record(scan(gateway, [11, 12, 13]));
  const found = record(now);
  expect(found === null ? 'unsure' : found.id === home.id ? 'home' : 'new').toBe(verdict);
  expect(store.database.value('SELECT count(*) FROM networks WHERE id > 0')).toBe(verdict === 'new' ? 2 : 1);
});

test('a new router that starts first is another network only until the devices are back', () => {
  const { record } = open();
  const home = record(scan(ROUTER, [11, 12, 13]));
  expect(record(scan(OTHER_ROUTER, [78])).id).not.toBe(home.id);
  expect(record(scan(OTHER_ROUTER, [11, 12, 13]))).toEqual({ id: home.id, newcomers: [OTHER_ROUTER, mac(78)] });
});

test('a holiday flat stays apart when few are at home later', () => {
  const { store, record } = open();
  const home = record(scan(ROUTER, [11, 12, 13, 14, 15, 16]));
  const flat = record(scan(OTHER_ROUTER, [11, 12]));
  store.database.run("UPDATE devices SET status = 'away' WHERE mac > :last AND mac < :router", {
    last: mac(13),
    router: OTHER_ROUTER,
  });
  expect([record(scan(ROUTER, [11, 12, 13])).id, flat.id]).toEqual([home.id, home.id + 1]);
  expect(store.database.value('SELECT count(*) FROM networks WHERE id > 0')).toBe(2);
});

// A monitor of version 1 made the second network when it started before the rest of the LAN, and the third with no lease.
test('a file that holds one network three times is healed, and keeps all that it had', async () => {
  const { inventory, store, record } = open();
  store.database.exec(`
    INSERT INTO networks VALUES (1, '192.168.1.0/24', 'eth0', 10, 20), (2, '192.168.1.0/24', 'eth0', 30, 60),
      (3, 'fe80::/64', 'eth0', 25, 25);
    INSERT INTO gateways VALUES (1, '${ROUTER}');
    INSERT INTO devices VALUES (1, 1, '${ROUTER}', 'present', NULL, 10, 20), (2, 1, '${mac(11)}', 'present', 'TV', 10, 20),
      (3, 1, '${mac(12)}', 'away', NULL, 10, 15), (4, 2, '${ROUTER}', 'present', NULL, 40, 60),
      (5, 2, '${mac(11)}', 'away', NULL, 40, 50), (6, 2, '${mac(13)}', 'present', NULL, 45, 60);
    INSERT INTO addresses VALUES (2, '192.168.1.11', 10, 20, NULL), (5, '192.168.1.111', 40, 50, 55);
    INSERT INTO names VALUES (2, 0, 'old', 'dns'), (5, 0, 'new', 'dns'), (1, 0, 'router', 'dns');
    INSERT INTO labels VALUES ('${mac(11)}', 'Den');
    INSERT INTO events VALUES (5, 40, 'joined', '192.168.1.111'), (5, 55, 'left', '192.168.1.111'), (6, 45, 'joined', NULL)`);
  const entries = async () =>
    (await deviceHistory(undefined, { inventory })).map(({ type, time, mac, ip }) => [type, time, mac, ip]);
  const before = await entries();
  expect(record(scan(ROUTER, []))).toEqual({ id: 1, newcomers: [] });
  expect(await entries()).toEqual(before);
  const rows = (await stored(inventory)).sort((a, b) => a.mac.localeCompare(b.mac));
  const firstSeen = '1970-01-01T00:00:00.010000Z';
  expect(rows).toMatchObject([
    { mac: mac(11), status: 'away', addresses: ['192.168.1.111'], name: 'new', model: 'TV', label: 'Den', firstSeen },
    { mac: mac(12), status: 'away' },
    { mac: mac(13), status: 'present' },
    { mac: ROUTER, status: 'present', name: 'router', firstSeen },
  ]);
  expect(store.database.all('SELECT id FROM networks')).toEqual([{ id: 0 }, { id: 1 }]);
  expect(store.database.all('PRAGMA foreign_key_check')).toEqual([]);
});
