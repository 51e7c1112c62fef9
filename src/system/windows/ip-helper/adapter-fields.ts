// What both calls that list adapters need for making sense of their fields.

import type { ValueOf } from '../../../native/struct.js';
import { broadcastOf, formatIp, type Ip, isLoopback } from '../../../packets/ip.js';
import { plainAddress } from '../../host/adapter.js';
import type { Adapter, AdapterAddress, AdapterKind, OperationalState } from '../../host/types.js';
import { INTERFACE_ROW } from './adapter-structs.js';
import { declare } from './library.js';
import { allocatedTable } from './tables.js';

export interface WindowsAdapter {
  adapter: Adapter & { index: number };
  /** What each family adds to the metrics of the adapter's routes. */
  metrics: { 4: number; 6: number };
}

export type InterfaceRow = ValueOf<typeof INTERFACE_ROW>;

const getIfTable2 = declare('GetIfTable2', 'P');

/** By index. It has a row for every layer of an adapter's driver stack. */
export const readInterfaceRows = (): Map<number, InterfaceRow> =>
  new Map(allocatedTable('GetIfTable2', INTERFACE_ROW, getIfTable2()).map((row) => [row.InterfaceIndex, row]));

export const ADMIN_STATUS = { up: 1, down: 2 };

/** By IANA's ifType. 53 is "proprietary virtual", which VPN drivers use. */
const KINDS: Record<number, AdapterKind> = {
  6: 'ethernet',
  23: 'ppp',
  24: 'loopback',
  53: 'tunnel',
  71: 'wifi',
  131: 'tunnel',
  135: 'vlan',
  199: 'infiniband',
  209: 'bridge',
  243: 'cellular',
  244: 'cellular',
};

const STATES: OperationalState[] = ['up', 'down', 'testing', 'unknown', 'dormant', 'not-present', 'lower-layer-down'];

export const kindOf = (ifType: number): AdapterKind => KINDS[ifType] ?? 'other';
export const stateOf = (operStatus = 0): OperationalState => STATES[operStatus - 1] ?? 'unknown';

/** Loopback has the largest number for "no limit". */
export const mtuOf = (mtu = 0): number | null => (mtu === 0 || mtu === 0xffff_ffff ? null : mtu);

export function adapterAddress(ip: Ip, prefixLength: number): AdapterAddress {
  const broadcast = isLoopback(ip) ? null : broadcastOf(ip, prefixLength);
  return {
    ...plainAddress({ ip, prefixLength }),
    broadcast: broadcast === null ? null : formatIp(broadcast),
  };
}
