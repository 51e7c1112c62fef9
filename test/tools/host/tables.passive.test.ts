// Reads this machine's own tables and sends nothing, so that it can run on any OS.
import { networkInterfaces } from 'node:os';
import { afterAll, expect, test } from 'vitest';
import { createClient } from '../../../src/index.js';
import { parseIp } from '../../../src/packets/index.js';

const client = createClient({ networkRequest: false });
afterAll(() => client.close());

const MAC = /^([0-9a-f]{2}:){5}[0-9a-f]{2}$/;
const adapters = Object.entries(networkInterfaces()).flatMap(([name, entries]) =>
  entries
    .filter(({ family, mac, internal }) => family === 'IPv4' && !internal && mac !== '00:00:00:00:00:00')
    .map((entry) => ({ name, ...entry })),
);

test("each adapter's MAC is the one that Node reports, by name and by address", async () => {
  expect(adapters).not.toEqual([]);
  for (const { name, address, mac } of adapters) {
    expect([await client.getMacAddress({ interface: name }), await client.getMacAddress({ ip: address })]).toEqual([
      mac,
      mac,
    ]);
  }
});

test('the default interface is that of a default route', async () => {
  const defaults = (await client.routes()).filter(({ prefixLength }) => prefixLength <= 1);
  expect(defaults.map((route) => route.interface)).toContain((await client.lookupMac()).interface);
});

test('loopback has no hardware address', async () => {
  expect(await client.lookupMac({ ip: '127.0.0.1' })).toMatchObject({ mac: null, reason: 'no-hardware-address' });
});

test('every neighbour is well formed', async () => {
  expect(
    (await client.neighbors()).filter(({ ip, mac }) => parseIp(ip) === null || (mac !== null && !MAC.test(mac))),
  ).toEqual([]);
});

test('doctor finds a passive method for each kind of lookup', async () => {
  const passive = (await client.doctor()).filter((row) => row.type === 'method' && row.usable && !row.networkRequest);
  expect(new Set(passive.flatMap(({ lookups }) => lookups))).toEqual(
    new Set(['ip4', 'ip6', 'interface', 'default-interface']),
  );
});
