import { type Family, formatIp } from '../../../packets/ip.js';
import { defaultRoutesIn, findInterface, MAX_DEFAULT_PREFIX } from '../../routing.js';
import type { DefaultRoute, NetworkInterface, Route, Source } from '../../types.js';
import { boundDevice } from '../vrf.js';
import { NETLINK_XFRM, readIpsec, XFRMGRP_POLICY } from './ipsec.js';
import { readInterfaces, readLink } from './links.js';
import { readNeighbor, readNeighbors, visitNeighbors } from './neighbors.js';
import { readDefaultRoute, readPrefixes, readRoute, readRoutes } from './routes.js';
import { NetlinkSocket } from './socket.js';

/** A bit for each RTNLGRP_ group, which are numbered from 1. */
const groups = (...numbers: number[]): number => numbers.reduce((mask, group) => mask + 2 ** (group - 1), 0);
const LINKS_AND_ADDRESSES = groups(1, 5, 9);
const ROUTES_RULES_AND_NEXT_HOPS = groups(7, 11, 8, 19, 32);
const IDLE_MS = 5000;

interface Connection {
  requests: NetlinkSocket;
  links: NetlinkSocket | null;
  /** Opened for the first caller that keeps a route. */
  routing?: (NetlinkSocket | null)[];
  interfaces: NetworkInterface[] | null;
  vrf?: number;
  idleCheck: NodeJS.Timeout;
  used: boolean;
}

/** Null where requests are allowed but `bind` is not, as on Android and in some sandboxes. */
function subscribe(mask: number, protocol?: number): NetlinkSocket | null {
  let socket: NetlinkSocket | undefined;
  try {
    socket = new NetlinkSocket(protocol);
    socket.subscribe(mask);
    return socket;
  } catch {
    socket?.close();
    return null;
  }
}

/**
 * Routes and neighbours are asked for on every call. The interface list is kept until the kernel
 * announces a change, which it does before the call that made the change returns.
 */
export function netlinkSource(): Source {
  let connection: Connection | null = null;
  let changes = 0;

  function connect(): Connection {
    connection ??= {
      requests: new NetlinkSocket(),
      links: subscribe(LINKS_AND_ADDRESSES),
      interfaces: null,
      used: true,
      idleCheck: setInterval(closeIfIdle, IDLE_MS).unref(),
    };
    connection.used = true;
    return connection;
  }

  function closeIfIdle(): void {
    if (connection?.used) connection.used = false;
    else close();
  }

  function close(): void {
    clearInterval(connection?.idleCheck);
    for (const socket of [connection?.requests, connection?.links, ...(connection?.routing ?? [])]) socket?.close();
    connection = null;
  }

  function interfaces(fresh = false): NetworkInterface[] {
    const open = connect();
    if (!open.links || open.links.hasNews() || fresh) open.interfaces = null;
    if (open.interfaces) return open.interfaces;
    changes++;
    open.interfaces = readInterfaces(open.requests);
    open.vrf = open.interfaces.find(({ kind, name }) => kind === 'vrf' && name === boundDevice())?.vrf;
    return open.interfaces;
  }

  function revision(): number {
    const open = connect();
    open.routing ??= [subscribe(ROUTES_RULES_AND_NEXT_HOPS), subscribe(XFRMGRP_POLICY, NETLINK_XFRM)];
    for (const socket of open.routing) if (socket?.hasNews()) changes++;
    interfaces();
    return changes;
  }

  function byIndex(): (index: number) => NetworkInterface | undefined {
    const known = new Map(interfaces().map((iface) => [iface.index, iface]));
    return (index) => known.get(index);
  }

  function routes(maxPrefixLength?: number): Route[] {
    const interfaceOf = byIndex();
    return readRoutes(connect().requests, (index) => interfaceOf(index)?.name, maxPrefixLength);
  }

  function defaultRoute(family: Family, through: NetworkInterface | null): DefaultRoute | null {
    const all = interfaces();
    const choice = readDefaultRoute(connect().requests, family, through?.index ?? connect().vrf);
    const iface = choice && findInterface(all, choice.interface);
    if (iface) return { interface: iface.name, gateway: choice.gateway === null ? null : formatIp(choice.gateway) };
    // A named interface's default may be in a table that only its own source address selects.
    const mayBeHidden = choice === undefined || through !== null;
    return mayBeHidden ? (defaultRoutesIn(routes(MAX_DEFAULT_PREFIX), family, through)[0] ?? null) : null;
  }

  const neighbors = (family: Family) => readNeighbors(connect().requests, family, byIndex());
  const notifications = { interfaces, revision };
  return {
    name: 'netlink',
    test: () => void interfaces(),
    interfaces,
    link: (index) => readLink(connect().requests, index),
    notifications: () => connect().links && notifications,
    routes,
    prefixes: readPrefixes,
    defaultRoute,
    route: (target, through, flow) => readRoute(connect().requests, target, through?.index ?? connect().vrf, flow),
    vrf: () => connect().vrf,
    ipsec: readIpsec,
    neighbors: { 4: () => neighbors(4), 6: () => neighbors(6) },
    eachNeighbor: (family, visit) => visitNeighbors(connect().requests, family, byIndex(), visit),
    neighbor: (ip, on) => readNeighbor(connect().requests, ip, on),
    close,
  };
}
