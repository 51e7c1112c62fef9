import type { Adapter } from '../../host/types.js';
import { dhcpOf, readAdapterInfo, readAdapters } from '../ip-helper/adapters.js';
import { forwards } from '../ip-helper/interfaces.js';
import { declare } from '../ip-helper/library.js';
import { fill, ifAvailable } from '../ip-helper/tables.js';
import { PER_ADAPTER_INFO } from './structs.js';

const getPerAdapterInfo = declare('GetPerAdapterInfo', 'U', 'P', 'P');

function autoconfigures(index: number): boolean | null {
  const call = (memory: Buffer, size: Buffer): number => getPerAdapterInfo()(index, memory, size);
  const read = (memory: Buffer): boolean => PER_ADAPTER_INFO.read(memory).AutoconfigEnabled !== 0;
  return ifAvailable(() => fill('GetPerAdapterInfo', call, read)) ?? null;
}

export function describeAdapters(): Adapter[] {
  const leases = new Map(ifAvailable(() => readAdapterInfo((info) => [info.Index, dhcpOf(info)] as const)));
  return readAdapters('full').map(({ adapter }) => ({
    ...adapter,
    autoconfiguration: autoconfigures(adapter.index),
    forwarding: forwards(adapter.index, 4),
    dhcp: leases.get(adapter.index) ?? adapter.dhcp,
  }));
}
