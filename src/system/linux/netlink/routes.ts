import { callFailed } from '../../../native/libc.js';
import { bitsIn, type Family, familyOf, type Ip } from '../../../packets/ip.js';
import { once } from '../../../support/once.js';
import { FAR_AWAY, MAX_DEFAULT_PREFIX } from '../../routing.js';
import { ipText, routeRow } from '../../rows.js';
import type { Flow, Prefix, Route, RouteChoice } from '../../types.js';
import { ADDRESS_FAMILY, ipValue, type Message, NLM_F, type Request, uint32Value } from './message.js';
import { type NextHop, readNextHopObjects } from './next-hops.js';
import { type NetlinkSocket, withNetlink } from './socket.js';

export const RTM_GETROUTE = 26;
const RTM_GETRULE = 34;
export const RTMSG_BYTES = 12;
const RTNEXTHOP_BYTES = 8;
export const RTA = {
  destination: 1,
  from: 2,
  interface: 4,
  gateway: 5,
  priority: 6,
  source: 7,
  metrics: 8,
  multipath: 9,
  table: 15,
  via: 18,
  encapsulation: 22,
  protocol: 27,
  nextHopId: 30,
};
const DSCP_MASK = 0xfc;
const RTAX = { mtu: 2, hopLimit: 10 };
const RTM_F_FIB_MATCH = 0x2000;
const RTN = { unicast: 1, local: 2, broadcast: 3, anycast: 4, blackhole: 6 };
const RTNH_F_DEAD = 1;
const RTM_F_CLONED = 0x200;
export const MAIN_TABLE = 254;
/** No route, or one of the types unreachable, prohibit and blackhole. */
const NO_ROUTE = ['ENETUNREACH', 'EHOSTUNREACH', 'EACCES', 'EINVAL', 'ENETDOWN', 'ENODEV'];

/** RTA_VIA holds a gateway of the other family (RFC 8950), after two bytes that name it. */
const gatewayOf = (message: Message, fixedBytes: number): Ip | null =>
  (message.attribute(fixedBytes, RTA.gateway) ?? message.attribute(fixedBytes, RTA.via)?.slice(2))?.ip() ?? null;

function nextHops(message: Message): NextHop[] {
  const multipath = message.attribute(RTMSG_BYTES, RTA.multipath);
  if (multipath === null) {
    const index = message.attribute(RTMSG_BYTES, RTA.interface)?.uint32();
    return index === undefined ? [] : [{ index, gateway: gatewayOf(message, RTMSG_BYTES) }];
  }
  const alive = multipath.entries(RTNEXTHOP_BYTES).filter((hop) => !(hop.uint8(2) & RTNH_F_DEAD));
  return alive.map((hop) => ({ index: hop.uint32(4), gateway: gatewayOf(hop, RTNEXTHOP_BYTES) }));
}

/** A rule has its destination in the same places as a route. */
const prefixOf = (message: Message): Prefix => ({
  ip: message.attribute(RTMSG_BYTES, RTA.destination)?.ip() ?? (message.family() === 6 ? 0n : 0),
  prefixLength: message.uint8(1),
});

type NameOf = (index: number) => string | undefined;

export function readRoutes(socket: NetlinkSocket, nameOf: NameOf, maxPrefixLength = 128): Route[] {
  const parse = (message: Message) => {
    if (message.family() === null || message.uint8(7) !== RTN.unicast || message.uint32(8) & RTM_F_CLONED) return null;
    if (message.uint8(1) > maxPrefixLength) return null;
    const table = message.attribute(RTMSG_BYTES, RTA.table)?.uint32() ?? message.uint8(4);
    const route = routeRow(prefixOf(message), null, '', {
      source: ipText(message.attribute(RTMSG_BYTES, RTA.source)?.ip()),
      metric: message.attribute(RTMSG_BYTES, RTA.priority)?.uint32() ?? 0,
      table: table === MAIN_TABLE ? 'main' : String(table),
    });
    return { route, hops: nextHops(message), objectId: message.attribute(RTMSG_BYTES, RTA.nextHopId)?.uint32() };
  };
  const objects = once(() => readNextHopObjects(socket));
  return socket.dump({ type: RTM_GETROUTE, words: [0, 0, 0] }, 'routes', parse).flatMap(({ route, hops, objectId }) =>
    (hops.length === 0 && objectId !== undefined ? objects()(objectId) : hops).map(({ index, gateway }) => {
      return { ...route, gateway: ipText(gateway), interface: nameOf(index) ?? String(index) };
    }),
  );
}

function ownSetting(message: Message): string | undefined {
  const metrics = message.attribute(RTMSG_BYTES, RTA.metrics);
  if (metrics?.attribute(0, RTAX.mtu)) return 'MTU';
  if (metrics?.attribute(0, RTAX.hopLimit)) return 'hop limit';
  return message.attribute(RTMSG_BYTES, RTA.encapsulation) ? 'encapsulation' : undefined;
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
    broadcast: type === RTN.broadcast,
    own: ownSetting(message),
  };
}

/** The index of an interface or VRF to which a query is confined. */
type Through = number | null | undefined;

function routeRequest(target: Ip, index: Through, flags: number, { protocol, source, tos = 0 }: Flow = {}): Request {
  const attributes: [number, Uint8Array][] = [[RTA.destination, ipValue(target)]];
  if (index) attributes.push([RTA.interface, uint32Value(index)]);
  if (source !== undefined) attributes.push([RTA.from, ipValue(source)]);
  if (protocol) attributes.push([RTA.protocol, Uint8Array.of(protocol)]);
  const lengths = (bitsIn(target) << 8) | (source === undefined ? 0 : bitsIn(source) << 16);
  const head = ADDRESS_FAMILY[familyOf(target)] | lengths | ((tos & DSCP_MASK) << 24);
  return { type: RTM_GETROUTE, words: [head, 0, flags], attributes };
}

/** The kernel's own choice, with policy rules applied, as `ip route get` shows it. */
export function readRoute(socket: NetlinkSocket, target: Ip, index: Through, flow: Flow = {}): RouteChoice | null {
  const answer = socket.ask(routeRequest(target, index, 0, flow), parseChoice);
  if (Array.isArray(answer)) return answer[0] ?? null;
  if (NO_ROUTE.includes(answer.errno)) return null;
  // Some kernels before 5.0 know the attribute, and not ICMPv6 in it.
  if (flow.protocol && answer.errno === 'EOPNOTSUPP')
    return readRoute(socket, target, index, { ...flow, protocol: undefined });
  throw callFailed('look up a route through netlink', answer.errno);
}

/** The route of the first far-away address that has no more specific one. Undefined if all that are routed have. */
export function readDefaultRoute(socket: NetlinkSocket, family: Family, index: Through) {
  let covered = false;
  for (const target of FAR_AWAY[family]) {
    const answer = socket.ask(routeRequest(target, index, RTM_F_FIB_MATCH), (message) => message.uint8(1));
    const prefixLength = Array.isArray(answer) ? answer[0] : undefined;
    if (prefixLength === undefined) continue;
    if (prefixLength <= MAX_DEFAULT_PREFIX) return readRoute(socket, target, index);
    covered = true;
  }
  return covered ? undefined : null;
}

/** Null if there are more than `limit`. This opens a socket of its own, since only closing a socket stops a dump. */
export function readPrefixes(limit: number): Prefix[] | null {
  let rows = 0;
  const tooMany = new Error('too many routes');
  const counted = (message: Message): Prefix => {
    if (++rows > limit) throw tooMany;
    return prefixOf(message);
  };
  const routeOf = (message: Message): Prefix => {
    const multipath = [RTA.multipath, RTA.nextHopId].some((type) => message.attribute(RTMSG_BYTES, type));
    return { ...counted(message), multipath, gateways: nextHops(message).map(({ gateway }) => gateway) };
  };
  const words = [ADDRESS_FAMILY[4], 0, 0];
  try {
    return withNetlink((socket) => {
      // The dump also has an entry for each redirect and each path's MTU.
      const routes = socket.dump({ type: RTM_GETROUTE, words }, 'routes', routeOf);
      // A kernel without policy routing refuses.
      const rules = socket.ask({ type: RTM_GETRULE, words, flags: NLM_F.dump }, counted);
      if (Array.isArray(rules)) return [...routes, ...rules];
      return rules.errno === 'EOPNOTSUPP' || rules.errno === 'EAFNOSUPPORT' ? routes : null;
    });
  } catch (error) {
    if (error !== tooMany) throw error;
    return null;
  }
}
