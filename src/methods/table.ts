import { findByAddress, findNamed } from '../system/routing.js';
import type { System } from '../system/system.js';
import { readNeighbor } from '../system/tables.js';
import type { Source } from '../system/types.js';
import type { LookupKind, Method, Query } from './method.js';

/** The passive method that reads one of the OS's sources. */
export function tableMethod(source: Source, system: System): Method<Query> {
  const lookups: LookupKind[] = Object.keys(source.neighbors ?? {}).map((family) => (family === '4' ? 'ip4' : 'ip6'));
  if (source.interfaces) lookups.push('interface');
  if (source.routes ?? source.defaultInterface) lookups.push('default-interface');
  return {
    name: source.name,
    lookups,
    networkRequest: false,
    test: () => system.test(source),
    async get({ lookup, neighbor, interface: name }) {
      if (neighbor) {
        const row = await readNeighbor(source, neighbor.ip, neighbor.path.interface);
        return row?.mac ? { mac: row.mac, state: row.state, ageMs: row.ageMs } : null;
      }
      if (lookup === 'default-interface') {
        const iface = await system.defaultInterfaceFrom(source);
        return iface && { mac: iface.mac, interface: iface.name };
      }
      const interfaces = (await source.interfaces?.(false)) ?? [];
      const iface = findNamed(interfaces, name ?? '') ?? findByAddress(interfaces, name ?? '');
      return iface ? { mac: iface.mac, interface: iface.name } : null;
    },
  };
}
