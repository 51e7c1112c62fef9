// Keeps a monitor's table in step with what others do to the inventory.
import { parseIp } from '../../packets/ip.js';
import { parseMac } from '../../packets/mac.js';
import type { Snapshot, StoredDevice } from '../inventory/index.js';
import { Binding, Host, hasRoomFor, ipv4Of, LIMITS } from './host.js';
import type { Presence } from './presence.js';

/** The fingerprint goes with every write. Once its network is stored, a sample is enough to find that again. */
const MACS_KEPT = 256;

function hostFrom(device: StoredDevice): Host {
  const host = new Host(parseMac(device.mac) ?? 0);
  for (const ip of device.addresses.flatMap((text) => parseIp(text) ?? []))
    if (hasRoomFor(host, ip)) host.bindings.push(new Binding(host, ip));
  const [only, another] = ipv4Of(host);
  host.mainIp = only && !another ? only.ip : null;
  host.heardMs = device.lastMs;
  host.storedAddresses = device.addresses;
  return host;
}

const lastSeen = ({ status, lastMs }: StoredDevice): number => (status === 'away' ? (lastMs ?? 0) : Number.MAX_VALUE);

/**
 * Follows the inventory in which devices there are and what they are called. Who is present stays for us to say. Returns
 * the MACs of our baseline that another program's merge has shown to be newcomers.
 */
export function reconcile(presence: Presence, { id, devices, familiar, hasBaseline }: Snapshot): string[] {
  const { table } = presence;
  // At the first load, and after a merge, the rows are our own past. Any other new row is another program's work.
  const isOwnPast = id !== table.id || table.hosts.size === 0;
  const isMerged = id !== table.id && table.id !== null;
  if (id !== table.id) table.hasBaseline ||= hasBaseline;
  table.id = id;
  table.fingerprint.id = id;
  if (id !== null) table.fingerprint.macs = table.fingerprint.macs.slice(0, MACS_KEPT);
  table.familiar = new Set(familiar);
  table.disputed.clear();
  const macs = new Set(devices.map(({ mac }) => parseMac(mac)));
  for (const host of table.hosts.values()) if (host.stored && !macs.has(host.mac)) presence.forget(host);
  const newcomers: string[] = [];
  for (const device of devices.sort((a, b) => lastSeen(a) - lastSeen(b)).slice(-LIMITS.devices)) {
    const isPresent = device.status !== 'away';
    let host = table.hosts.get(parseMac(device.mac) ?? 0);
    if (isMerged && device.status === 'new' && host?.present && !host.isNew) newcomers.push(device.mac);
    if (!host) {
      if (table.hosts.size >= LIMITS.devices) continue;
      host = hostFrom(device);
      table.hosts.set(host.mac, host);
      host.unreported = isPresent && (!isOwnPast || (isMerged && device.status === 'new'));
      // With no address at which to ask it, it could never be seen to leave.
      table.setPresent(host, isPresent && !host.unreported && host.bindings.length > 0);
      if (host.present) presence.adopt(host);
    }
    // Another program has seen it, so we ask it too.
    if (isPresent && !host.present)
      for (const ip of device.addresses) presence.hear(host.mac, parseIp(ip) ?? 0, 'claim');
    if (isPresent !== host.present) table.disputed.add(host);
    host.stored = true;
    host.label = device.label;
    host.firstMs = device.firstMs ?? host.firstMs;
    host.model = device.model ?? host.model;
    if (device.names.length > 0) host.names = device.names;
  }
  return newcomers;
}
