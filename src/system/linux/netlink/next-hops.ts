import type { Ip } from '../../../packets/ip.js';
import type { NetlinkSocket } from './socket.js';

const RTM_GETNEXTHOP = 106;
const NHMSG_BYTES = 8;
const GROUP_MEMBER_BYTES = 8;
const NHA = { id: 1, group: 2, interface: 5, gateway: 6 };

export interface NextHop {
  index: number;
  gateway: Ip | null;
}

/** With net.ipv4.nexthop_compat_mode off, a route that uses a next-hop object holds only the object's id. */
export function readNextHopObjects(socket: NetlinkSocket): (id: number) => NextHop[] {
  const rows = socket.dump({ type: RTM_GETNEXTHOP, words: [0, 0] }, 'next hops', (message) => {
    const group = message.attribute(NHMSG_BYTES, NHA.group);
    const length = (group?.length ?? 0) / GROUP_MEMBER_BYTES;
    return {
      id: message.attribute(NHMSG_BYTES, NHA.id)?.uint32(),
      members: group && Array.from({ length }, (_, position) => group.uint32(position * GROUP_MEMBER_BYTES)),
      index: message.attribute(NHMSG_BYTES, NHA.interface)?.uint32(),
      gateway: message.attribute(NHMSG_BYTES, NHA.gateway)?.ip() ?? null,
    };
  });
  const byId = new Map(rows.map((row) => [row.id, row]));
  return (id) =>
    (byId.get(id)?.members ?? [id]).flatMap((member) => {
      const { index, gateway = null } = byId.get(member) ?? {};
      return index === undefined ? [] : { index, gateway };
    });
}
