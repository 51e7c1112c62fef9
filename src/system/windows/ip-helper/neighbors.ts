import type { ValueOf } from '../../../native/struct.js';
import type { Family } from '../../../packets/ip.js';
import type { Neighbor, NeighborState } from '../../types.js';
import { windowsNeighbor } from '../rows.js';
import { ADDRESS_FAMILY, macOf } from './addresses.js';
import { readInterfaces } from './interfaces.js';
import { declare } from './library.js';
import { IPV4_NEIGHBOR_ROW, NEIGHBOR_ROW } from './structs.js';
import { allocatedTable, filledTable, ifAvailable } from './tables.js';

/** By NL_NEIGHBOR_STATE. */
export const STATES: NeighborState[] = ['failed', 'incomplete', 'probe', 'delay', 'stale', 'reachable', 'permanent'];
const IPV4_STATES: Record<number, NeighborState> = { 2: 'failed', 4: 'permanent' };

const getIpNetTable2 = declare('GetIpNetTable2', 'W', 'P');
const getIpNetTable = declare('GetIpNetTable', 'P', 'P', 'U');

/** Wine gives 0 for every entry, so that counts as unknown. */
const withAge = (row: Neighbor, ageMs: number): Neighbor =>
  ageMs > 0 && row.mac !== null && row.state !== 'permanent' ? { ...row, ageMs } : row;

const nameOf = (index: number): string => readInterfaces().byIndex.get(index)?.iface.name ?? String(index);

function fromRow(row: ValueOf<typeof NEIGHBOR_ROW>): Neighbor[] {
  const mac = macOf(row.PhysicalAddress, row.PhysicalAddressLength);
  const rows = windowsNeighbor(row.Address, mac, nameOf(row.InterfaceIndex), STATES[row.State]);
  return rows.map((each) => withAge(each, row.ReachabilityTime));
}

const fromIpv4Row = (row: ValueOf<typeof IPV4_NEIGHBOR_ROW>): Neighbor[] =>
  windowsNeighbor(row.dwAddr, macOf(row.bPhysAddr, row.dwPhysAddrLen), nameOf(row.dwIndex), IPV4_STATES[row.dwType]);

export function readNeighbors(family: Family): Neighbor[] {
  const current = (table: Buffer): number => getIpNetTable2()(ADDRESS_FAMILY[family], table);
  const older = (table: Buffer, size: Buffer): number => getIpNetTable()(table, size, 0);
  const read = () => allocatedTable('GetIpNetTable2', NEIGHBOR_ROW, current).flatMap(fromRow);
  if (family === 6) return read();
  return ifAvailable(read) ?? filledTable('GetIpNetTable', IPV4_NEIGHBOR_ROW, older).flatMap(fromIpv4Row);
}
