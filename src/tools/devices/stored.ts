import { formatIp, parseIp } from '../../packets/ip.js';
import { parseMac } from '../../packets/mac.js';
import { checkFamilies } from '../../support/checks.js';
import { familyIn } from '../../targets/target.js';
import type { NameVendor } from '../../vendors/index.js';
import { type StoredDevice, storedDevices } from '../inventory/index.js';
import { bestName, deviceName } from '../names/index.js';
import { type Device, unnamedDevice } from './device.js';
import type { DevicesCall, DevicesOptions } from './options.js';
import { compareAddresses } from './table.js';

/** The rows of stored devices, sorted by network and then by address. */
function rowsWithNetwork(nameVendor: NameVendor, devices: readonly StoredDevice[]): Device[] {
  return devices
    .map((stored) => ({ stored, ips: stored.addresses.flatMap((ip) => parseIp(ip) ?? []).sort(compareAddresses) }))
    .sort((a, b) => a.stored.network - b.stored.network || compareAddresses(a.ips[0], b.ips[0]))
    .map(({ stored, ips }) => {
      const names = stored.names.map(({ name, source }) => deviceName(name, source));
      const { label, model, status, firstMs, lastMs, networkName } = stored;
      const mac = parseMac(stored.mac) ?? 0;
      const seen = { mac, interface: stored.interface, firstMs: firstMs ?? Number.NaN, lastMs: lastMs ?? Number.NaN };
      const row = unnamedDevice(nameVendor, seen, ips.map(formatIp));
      return Object.assign(row, { name: bestName(names), names, label, model, status, network: networkName });
    });
}

/** The rows of one network's devices. */
export const storedRows = (nameVendor: NameVendor, devices: readonly StoredDevice[]): Device[] =>
  rowsWithNetwork(nameVendor, devices).map(({ network: _, ...row }) => row);

/** Every network's devices, as they were when it was last scanned. The interface need not exist any more. */
export function listStored({ nameVendor }: DevicesCall, options: DevicesOptions): Device[] {
  const families = checkFamilies(options.family);
  const wanted = storedDevices(options.inventory, null)
    .filter((stored) => (options.interface ?? stored.interface) === stored.interface)
    .map((stored) => ({ ...stored, addresses: stored.addresses.filter((ip) => families.includes(familyIn(ip))) }))
    .filter(({ addresses }) => options.family === undefined || addresses.length > 0);
  return rowsWithNetwork(nameVendor, wanted);
}
