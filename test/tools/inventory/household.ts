import { writing } from '../../../src/tools/inventory/open.js';

const HOUR = 3_600_000;

/** Each is a MAC, the hours since it was last seen, its addresses, its name, its label and its model. */
export const HOUSEHOLD = [
  ['b8:27:eb:00:00:14', 0, '192.168.1.20 fd00:1::20', 'garage-pi.local', 'Garage 🚗', 'LP-200'],
  ['02:00:00:00:01:1e', 0, '192.168.1.30', 'HP Color LaserJet Pro MFP M479fdw [A1B2C3] upstairs', null, 'M479fdw'],
  ['00:1e:c2:00:00:01', 2, '192.168.1.101', 'Anna’s MacBook', null, 'MacBookPro18,3'],
  ['00:04:1f:00:00:02', 0, '192.168.1.102', '居間のテレビ（大きいほう）ブラビア', null, null],
  ['da:a1:19:00:00:03', 73, '192.168.1.103', 'iPhone.local', '👨‍👩‍👧 Телефон бабушки', null],
  ['da:a1:19:00:00:04', 0, '192.168.1.103', 'iPhone.local', null, null],
  ['24:0a:c4:00:00:05', 0, '192.168.1.9', null, null, null],
  ['00:17:88:00:00:06', 0, '2001:db8:1111:2222:3333:4444:5555:6666', 'مصباح المطبخ', null, null],
];

/** Writes them to an inventory. Each was first seen four days before it was last seen. */
export function storeHousehold(inventory) {
  const now = Date.now();
  writing(inventory, (database) => {
    database.run("INSERT INTO networks VALUES (1, '192.168.1.0/24', 'eth0', :now, :now)", { now });
    for (const [id, [mac, hours, addresses, name, label, model]] of HOUSEHOLD.entries()) {
      const last = now - hours * HOUR;
      const row = { id, mac, name, label, model, last, first: last - 96 * HOUR, ended: hours ? last + 1000 : null };
      const status = hours ? 'away' : 'present';
      database.run('INSERT INTO devices VALUES (:id, 1, :mac, :status, :model, :first, :last)', { ...row, status });
      for (const ip of addresses.split(' '))
        database.run('INSERT INTO addresses VALUES (:id, :ip, :first, :last, :ended)', { ...row, ip });
      if (name) database.run("INSERT INTO names VALUES (:id, 0, :name, 'mdns')", row);
      if (label) database.run('INSERT INTO labels VALUES (:mac, :label)', row);
      if (hours) database.run("INSERT INTO events VALUES (:id, :ended, 'left', :ip)", { ...row, ip: addresses });
    }
  });
  return inventory;
}
