import { formatMac } from '../../packets/mac.js';
import type { DeviceName } from '../names/index.js';
import { addressesOf, type Host } from './host.js';
import type { LinkIo } from './link-io.js';

/** At most this many hosts are asked for their names in one go. */
const MAX_NAMED = 512;
/** One lost reply must not change what a device is called. */
const MISSES_ALLOWED = 2;

const sourceOf = ({ source, protocol }: DeviceName): string => protocol ?? source;

/** Asks hosts for their names, and returns those whose names or model have changed. A host with no reply keeps its own. */
export async function learnNames(io: Pick<LinkIo, 'name'>, hosts: Host[]): Promise<Host[]> {
  if (hosts.length === 0) return [];
  const asked = hosts.slice(0, MAX_NAMED);
  const rows = await io.name(asked.map((host) => ({ mac: formatMac(host.mac), addresses: addressesOf(host) })));
  const byMac = new Map(rows.map((row) => [row.mac, row]));
  return asked.filter((host) => {
    const { names = [], model = null } = byMac.get(formatMac(host.mac)) ?? {};
    const before = JSON.stringify([host.names, host.model]);
    const lacksSource = host.names.some((old) => !names.some((name) => sourceOf(name) === sourceOf(old)));
    host.nameMisses = lacksSource ? host.nameMisses + 1 : 0;
    if (names.length > 0 && (!lacksSource || host.nameMisses > MISSES_ALLOWED))
      Object.assign(host, { names, nameMisses: 0 });
    host.model = model ?? host.model;
    return JSON.stringify([host.names, host.model]) !== before;
  });
}
