import { ifExported } from '../../../native/koffi.js';
import type { Family } from '../../../packets/ip.js';
import { ADDRESS_FAMILY } from './addresses.js';
import { declare } from './library.js';
import { IP_INTERFACE_ROW } from './table-structs.js';

const getIpInterfaceEntry = declare('GetIpInterfaceEntry', 'P');

/** Null when the adapter does not speak that family. */
export function forwards(index: number, family: Family): boolean | null {
  const row = IP_INTERFACE_ROW.encode({ Family: ADDRESS_FAMILY[family], InterfaceIndex: index });
  return ifExported(getIpInterfaceEntry)?.(row) === 0 ? IP_INTERFACE_ROW.read(row).ForwardingEnabled !== 0 : null;
}
