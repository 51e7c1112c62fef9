import type { ValueOf } from '../../../native/struct.js';
import { checkCall, ERROR } from '../../../native/windows.js';
import { bitsIn, broadcastOf, type Family, familyOf, type Ip, isHostIp, prefixLengthOf } from '../../../packets/ip.js';
import { chooseRoute, connectedRoutes } from '../../routing.js';
import { routeRow } from '../../rows.js';
import type { InterfaceAddress, NetworkInterface, Route, RouteChoice } from '../../types.js';
import { ADDRESS_FAMILY, encodeSockaddr, ipv4Argument, sockaddr } from './addresses.js';
import { readInterfaces } from './interfaces.js';
import { declare } from './library.js';
import { IPV4_ROUTE_ROW, ROUTE_ROW } from './structs.js';
import { allocatedTable, filledTable, ifAvailable } from './tables.js';

const NO_ROUTE = [ERROR.networkUnreachable, ERROR.hostUnreachable, ERROR.notFound, ERROR.fileNotFound];

const getIpForwardTable2 = declare('GetIpForwardTable2', 'W', 'P');
const getIpForwardTable = declare('GetIpForwardTable', 'P', 'P', 'U');
const getBestRoute2 = declare('GetBestRoute2', 'P', 'U', 'P', 'P', 'U', 'P', 'P');
const getBestRoute = declare('GetBestRoute', 'U', 'U', 'P');

/** A route to the network `ip`, from either generation of calls. */
interface Entry extends InterfaceAddress {
  nextHop: Ip | null;
  index: number;
  metric: number;
}

function fromRow({ DestinationPrefix, NextHop, InterfaceIndex, Metric }: ValueOf<typeof ROUTE_ROW>): Entry {
  const ip = DestinationPrefix.Prefix ?? 0;
  const metric = Metric + (readInterfaces().byIndex.get(InterfaceIndex)?.metrics[familyOf(ip)] ?? 0);
  return { ip, prefixLength: DestinationPrefix.PrefixLength, nextHop: NextHop, index: InterfaceIndex, metric };
}

const fromIpv4Row = (row: ValueOf<typeof IPV4_ROUTE_ROW>): Entry => ({
  ip: row.dwForwardDest,
  prefixLength: prefixLengthOf(row.dwForwardMask) ?? 32,
  nextHop: row.dwForwardNextHop,
  index: row.dwForwardIfIndex,
  // Here it includes the interface's metric already.
  metric: row.dwForwardMetric1,
});

/** A route on the link has a next hop of zero or, in the older calls, the interface's own address. */
function gatewayOf({ nextHop, index }: Entry): Ip | null {
  const own = readInterfaces().byIndex.get(index)?.iface.addresses;
  return !nextHop || own?.some(({ ip }) => ip === nextHop) ? null : nextHop;
}

/** Windows also lists multicast, and a host route for each of its own and broadcast addresses. */
function leadsToOthers({ ip, prefixLength }: Entry, iface: NetworkInterface): boolean {
  if (iface.loopback || (ip && !isHostIp(ip))) return false;
  if (prefixLength < bitsIn(ip)) return true;
  return !iface.addresses.some((own) => ip === own.ip || ip === broadcastOf(own.ip, own.prefixLength));
}

function readEntries(family: Family): Entry[] {
  const current = (table: Buffer): number => getIpForwardTable2()(ADDRESS_FAMILY[family], table);
  const older = (table: Buffer, size: Buffer): number => getIpForwardTable()(table, size, 0);
  const entries = ifAvailable(() => allocatedTable('GetIpForwardTable2', ROUTE_ROW, current).map(fromRow));
  return entries ?? (family === 4 ? filledTable('GetIpForwardTable', IPV4_ROUTE_ROW, older).map(fromIpv4Row) : []);
}

export function readRoutes(): Route[] {
  const { byIndex } = readInterfaces();
  return [...readEntries(4), ...readEntries(6)].flatMap((entry) => {
    const iface = byIndex.get(entry.index)?.iface;
    // The table keeps the static routes of an adapter that is unplugged, and Windows does not use them.
    if (!iface?.carrier || !leadsToOthers(entry, iface)) return [];
    return routeRow(entry, gatewayOf(entry), iface.name, { metric: entry.metric });
  });
}

const toChoice = (entry: Entry, source: Ip | null): RouteChoice => ({
  interface: entry.index,
  source,
  gateway: gatewayOf(entry),
  local: false,
});

function bestRoute(target: Ip, through: NetworkInterface | null): RouteChoice | null {
  const index = through?.index ?? 0;
  const row = ROUTE_ROW.encode({});
  const source = Buffer.alloc(sockaddr.size);
  const code = getBestRoute2()(null, index, null, encodeSockaddr(target, index), 0, row, source);
  if (NO_ROUTE.includes(code)) return null;
  checkCall('GetBestRoute2', code);
  return toChoice(fromRow(ROUTE_ROW.read(row)), sockaddr.read(source) || null);
}

function bestRouteOtherwise(target: Ip, through: NetworkInterface | null): RouteChoice | null {
  const row = IPV4_ROUTE_ROW.encode({});
  if (familyOf(target) === 4 && !through && getBestRoute()(ipv4Argument(target), 0, row) === 0) {
    const entry = fromIpv4Row(IPV4_ROUTE_ROW.read(row));
    // Among default routes, Wine's GetBestRoute ignores the metrics.
    if (entry.prefixLength > 0) return toChoice(entry, null);
  }
  const connected = connectedRoutes(readInterfaces().list.filter(({ carrier }) => carrier));
  return chooseRoute([...readRoutes(), ...connected], target, through);
}

export function readRoute(target: Ip, through: NetworkInterface | null): RouteChoice | null {
  const best = ifAvailable(() => bestRoute(target, through));
  return best === undefined ? bestRouteOtherwise(target, through) : best;
}
