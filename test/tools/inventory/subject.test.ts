import { existsSync, writeFileSync } from 'node:fs';
import { expect, test, vi } from 'vitest';
import { deviceHistory, forgetDevice, importDevices, labelDevice } from '../../../src/index.js';
import { HOUSEHOLD, storeHousehold } from './household.js';
import { newInventory, stored } from './scratch.js';

const [PI, PRINTER, MACBOOK, , OLD_PHONE, PHONE] = HOUSEHOLD.map(([mac]) => mac);
const household = () => ({ inventory: storeHousehold(newInventory()) });

test.each([
  ['B8-27-EB-00-00-14', PI],
  ['192.168.1.20', PI],
  ['FD00:1:0::20%eth0', PI],
  ['garage-pi', PI],
  ['Garage-Pi.local', PI],
  [' garage 🚗', PI],
  ["anna's macbook", MACBOOK],
  ['192.168.1.101', MACBOOK],
  ['192.168.1.103', PHONE],
])('%j is a device to label and forget', async (word, mac) => {
  const [first, second, onWarning] = [household(), household(), vi.fn()];
  expect(await labelDevice(word, 'Mine', { ...first, onWarning })).toEqual({ mac, label: 'Mine' });
  expect(onWarning).not.toHaveBeenCalled();
  expect(await forgetDevice(word, second)).toEqual({ mac, forgotten: true });
});

test.each([
  ['iphone', 'fits several devices', new RegExp(`${OLD_PHONE}.*away\n.*${PHONE}.*present`)],
  ['laserjet', 'has the MAC, name or label "laserjet"', new RegExp(`come close:\n +${PRINTER}`)],
  ['b8:27:eb:00:00', 'No device', /devices -N/],
  ['192.168.1.2', 'has the address "192.168.1.2"', /devices -N/],
])('%j changes nothing, and says why', async (word, message, hint) => {
  const options = household();
  const before = await stored(options.inventory);
  const refusal = {
    code: 'INVALID_INPUT',
    message: expect.stringContaining(message),
    hint: expect.stringMatching(hint),
  };
  await expect(labelDevice(word, 'Mine', options)).rejects.toMatchObject(refusal);
  await expect(forgetDevice(word, options)).rejects.toMatchObject(refusal);
  expect(await stored(options.inventory)).toEqual(before);
});

test('the devices to choose from are shown with their IPv4 addresses', async () => {
  const inventory = newInventory();
  writeFileSync(`${inventory}.csv`, `Name,IP,MAC\ncam,fd00::20 192.168.1.20,${PI}\ncam,fd00::30,${PRINTER}\n`);
  await importDevices(`${inventory}.csv`, { inventory });
  const { hint } = await forgetDevice('cam', { inventory }).catch((error) => error);
  expect(hint).toContain(`${PI}  192.168.1.20  cam`);
  expect(hint).toContain(`${PRINTER}  fd00::30  cam`);
});

test('an unknown name makes no file, and an unknown MAC is labelled with a warning', async () => {
  const options = { inventory: newInventory(), onWarning: vi.fn() };
  await expect(labelDevice('pi', 'Mine', options)).rejects.toThrow('No device');
  expect(existsSync(options.inventory)).toBe(false);
  await labelDevice(PI, 'Mine', options);
  expect(options.onWarning.mock.calls).toEqual([[{ message: expect.stringContaining('was not in the inventory') }]]);
});

test('history takes a part of a name, and gives every holder of an address', async () => {
  const options = household();
  const macs = async (word) => [...new Set((await deviceHistory(word, options)).map(({ mac }) => mac))];
  expect([await macs('macbook'), await macs('192.168.1.103')]).toEqual([[MACBOOK], [OLD_PHONE, PHONE]]);
  await expect(macs('phone')).rejects.toThrow('fits several');
});

test.each([
  ['1 h ago', []],
  ['3h', [`address ${MACBOOK}`, `left ${MACBOOK}`]],
  ['80 hours ago', [`address ${OLD_PHONE}`, `address ${MACBOOK}`, `left ${OLD_PHONE}`, `left ${MACBOOK}`]],
])('since %s', async (since, expected) => {
  const entries = await deviceHistory(undefined, { ...household(), since });
  expect(entries.map(({ type, mac }) => `${type} ${mac}`)).toEqual(expected);
});
