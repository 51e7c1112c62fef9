import { ifExported } from '../../../native/koffi.js';
import { type Family, parseIp } from '../../../packets/ip.js';
import { systemClock } from '../../../support/clock.js';
import { isReusable } from '../../shared-read.js';
import type { NetworkInterface } from '../../types.js';
import { readAdapters, type WindowsAdapter } from './adapters.js';
import { ADDRESS_FAMILY } from './addresses.js';
import { declare } from './library.js';
import { IP_INTERFACE_ROW } from './structs.js';

interface Interfaces {
  list: NetworkInterface[];
  byIndex: Map<number, { iface: NetworkInterface; metrics: WindowsAdapter['metrics'] }>;
}

function toInterface({ adapter }: WindowsAdapter): NetworkInterface {
  const { name, index, mac, up, state, kind, mtu, guid } = adapter;
  const carrier = up && (state === 'up' || state === 'unknown');
  return {
    name,
    index,
    mac,
    up,
    carrier,
    loopback: kind === 'loopback',
    // TAP drivers have a tunnel's type and a MAC.
    ethernet: mac !== null && kind !== 'cellular' && kind !== 'ppp',
    mtu,
    guid,
    addresses: adapter.addresses
      .filter(({ state }) => state === null || state === 'preferred' || state === 'deprecated')
      .map(({ ip, prefixLength }) => ({ ip: parseIp(ip) ?? 0, prefixLength })),
  };
}

let latest: (Interfaces & { readAtMs: number }) | undefined;

/** Listing adapters takes Windows milliseconds, so lookups that come close together share one list. */
export function readInterfaces(fresh = false): Interfaces {
  if (fresh || !latest || !isReusable(latest.readAtMs)) {
    const byIndex = new Map(
      readAdapters('brief').map((each) => [each.adapter.index, { iface: toInterface(each), metrics: each.metrics }]),
    );
    latest = { list: [...byIndex.values()].map(({ iface }) => iface), byIndex, readAtMs: systemClock.now() };
  }
  return latest;
}

const getIpInterfaceEntry = declare('GetIpInterfaceEntry', 'P');

/** Null when the adapter does not speak that family. */
export function forwards(index: number, family: Family): boolean | null {
  const row = IP_INTERFACE_ROW.encode({ Family: ADDRESS_FAMILY[family], InterfaceIndex: index });
  return ifExported(getIpInterfaceEntry)?.(row) === 0 ? IP_INTERFACE_ROW.read(row).ForwardingEnabled !== 0 : null;
}
