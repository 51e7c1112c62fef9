import { callFailed } from '../../../native/libc.js';
import { bitsIn, familyOf, formatIp, type Ip } from '../../../packets/ip.js';
import { once } from '../../../support/once.js';
import type { NetworkInterface, Route, RouteChoice } from '../../types.js';
import { ADDRESS_FAMILY, align, ipValue, type Message, uint32Value } from './message.js';
import { type NextHop, readNextHopObjects } from './next-hops.js';
import type { NetlinkSocket } from './socket.js';

const RTM_GETROUTE = 26;
const RTMSG_BYTES = 12;
const RTNEXTHOP_BYTES = 8;
const RTA = { destination: 1, interface: 4, gateway: 5, priority: 6, source: 7, multipath: 9, table: 15, via: 18 };
const RTA_NH_ID = 30;
const RTN = { unicast: 1, local: 2, anycast: 4, blackhole: 6 };
const RTNH_F_DEAD = 1;
const RTM_F_CLONED = 0x200;
const MAIN_TABLE = 254;
/** No route, or one of the types unreachable, prohibit and blackhole. */
const NO_ROUTE = ['ENETUNREACH', 'EHOSTUNREACH', 'EACCES', 'EINVAL', 'ENETDOWN', 'ENODEV'];

const textOf = (ip: Ip | null | undefined): string | null => (ip === null || ip === undefined ? null : formatIp(ip));

/** RTA_VIA holds a gateway of the other family (RFC 8950), after two bytes that name it. */
const gatewayOf = (message: Message, fixedBytes: number): Ip | null =>
  (message.attribute(fixedBytes, RTA.gateway) ?? message.attribute(fixedBytes, RTA.via)?.slice(2))?.ip() ?? null;

function nextHops(message: Message): NextHop[] {
  const multipath = message.attribute(RTMSG_BYTES, RTA.multipath);
  if (multipath === null) {
    const index = message.attribute(RTMSG_BYTES, RTA.interface)?.uint32();
    return index === undefined ? [] : [{ index, gateway: gatewayOf(message, RTMSG_BYTES) }];
  }
  const hops = [];
  for (let at = 0; at + RTNEXTHOP_BYTES <= multipath.length; ) {
    const hop = multipath.slice(at, at + Math.max(RTNEXTHOP_BYTES, multipath.uint16(at)));
    if (!(hop.uint8(2) & RTNH_F_DEAD)) hops.push({ index: hop.uint32(4), gateway: gatewayOf(hop, RTNEXTHOP_BYTES) });
    at += align(hop.length);
  }
  return hops;
}

export function readRoutes(socket: NetlinkSocket, nameOf: (index: number) => string | undefined): Route[] {
  const parse = (message: Message) => {
    const family = message.family();
    if (family === null || message.uint8(7) !== RTN.unicast || message.uint32(8) & RTM_F_CLONED) return null;
    const table = message.attribute(RTMSG_BYTES, RTA.table)?.uint32() ?? message.uint8(4);
    const route = {
      destination: formatIp(message.attribute(RTMSG_BYTES, RTA.destination)?.ip() ?? (family === 4 ? 0 : 0n)),
      prefixLength: message.uint8(1),
      gateway: null,
      interface: '',
      source: textOf(message.attribute(RTMSG_BYTES, RTA.source)?.ip()),
      metric: message.attribute(RTMSG_BYTES, RTA.priority)?.uint32() ?? 0,
      table: table === MAIN_TABLE ? 'main' : String(table),
    };
    return { route, hops: nextHops(message), objectId: message.attribute(RTMSG_BYTES, RTA_NH_ID)?.uint32() };
  };
  const objects = once(() => readNextHopObjects(socket));
  return socket.dump({ type: RTM_GETROUTE, words: [0, 0, 0] }, 'routes', parse).flatMap(({ route, hops, objectId }) =>
    (hops.length === 0 && objectId !== undefined ? objects()(objectId) : hops).map(({ index, gateway }) => {
      return { ...route, gateway: textOf(gateway), interface: nameOf(index) ?? String(index) };
    }),
  );
}

function parseChoice(message: Message): RouteChoice | null {
  const type = message.uint8(7);
  // For IPv6, old kernels answer with the black-hole, unreachable or prohibit route itself, not with an error.
  if (type >= RTN.blackhole) return null;
  return {
    interface: message.attribute(RTMSG_BYTES, RTA.interface)?.uint32() ?? 0,
    source: message.attribute(RTMSG_BYTES, RTA.source)?.ip() ?? null,
    gateway: gatewayOf(message, RTMSG_BYTES),
    local: type === RTN.local || type === RTN.anycast,
  };
}

/** The kernel's own choice, with policy rules applied, as `ip route get` shows it. */
export function readRoute(socket: NetlinkSocket, target: Ip, through: NetworkInterface | null): RouteChoice | null {
  const family = familyOf(target);
  const attributes: [number, Uint8Array][] = [[RTA.destination, ipValue(target)]];
  if (through?.index) attributes.push([RTA.interface, uint32Value(through.index)]);
  const words = [ADDRESS_FAMILY[family] | (bitsIn(target) << 8), 0, 0];
  const answer = socket.ask({ type: RTM_GETROUTE, words, attributes }, parseChoice);
  if (Array.isArray(answer)) return answer[0] ?? null;
  if (NO_ROUTE.includes(answer.errno)) return null;
  throw callFailed('look up a route through netlink', answer.errno);
}
