import type { Family, Ip } from '../../../packets/ip.js';
import type { Mac } from '../../../packets/mac.js';
import type { Neighbor, NeighborState } from '../../types.js';
import { windowsNeighbor } from '../rows.js';
import { ADDRESS_FAMILY, macOf } from './addresses.js';
import { readInterfaces } from './interfaces.js';
import { declare } from './library.js';
import { IPV4_NEIGHBOR_ROW, NEIGHBOR_ROW } from './table-structs.js';
import { allocatedTable, filledTable, orElse } from './tables.js';

/** By NL_NEIGHBOR_STATE. */
export const STATES: NeighborState[] = ['failed', 'incomplete', 'probe', 'delay', 'stale', 'reachable', 'permanent'];
const IPV4_STATES: Record<number, NeighborState> = { 2: 'failed', 4: 'permanent' };

const getIpNetTable2 = declare('GetIpNetTable2', 'W', 'P');
const getIpNetTable = declare('GetIpNetTable', 'P', 'P', 'U');

/** Wine gives 0 for every entry, so that counts as unknown. */
const withAge = (row: Neighbor, ageMs: number): Neighbor =>
  ageMs > 0 && row.mac !== null && row.state !== 'permanent' ? { ...row, ageMs } : row;

export function readNeighbors(family: Family): Neighbor[] {
  const { byIndex } = readInterfaces();
  const toRows = (ip: Ip | null, mac: Mac | null, index: number, state: NeighborState = 'unknown'): Neighbor[] =>
    windowsNeighbor(ip, mac, byIndex.get(index)?.iface.name ?? String(index), state);
  const current = (): Neighbor[] =>
    allocatedTable('GetIpNetTable2', NEIGHBOR_ROW, (table) => getIpNetTable2()(ADDRESS_FAMILY[family], table)).flatMap(
      (row) =>
        toRows(
          row.Address,
          macOf(row.PhysicalAddress, row.PhysicalAddressLength),
          row.InterfaceIndex,
          STATES[row.State],
        ).map((each) => withAge(each, row.ReachabilityTime)),
    );
  const older = (): Neighbor[] =>
    filledTable('GetIpNetTable', IPV4_NEIGHBOR_ROW, (table, size) => getIpNetTable()(table, size, 0)).flatMap((row) =>
      toRows(row.dwAddr, macOf(row.bPhysAddr, row.dwPhysAddrLen), row.dwIndex, IPV4_STATES[row.dwType]),
    );
  return family === 4 ? orElse(current, older) : current();
}
