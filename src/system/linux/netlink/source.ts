import type { NetworkInterface, Source } from '../../types.js';
import { readInterfaces } from './links.js';
import { readNeighbor, readNeighbors } from './neighbors.js';
import { readRoute, readRoutes } from './routes.js';
import { NetlinkSocket } from './socket.js';

const RTMGRP_LINK_AND_ADDRESSES = 0x1 | 0x10 | 0x100;
const IDLE_MS = 5000;

interface Connection {
  requests: NetlinkSocket;
  changes: NetlinkSocket | null;
  interfaces: NetworkInterface[] | null;
  idleCheck: NodeJS.Timeout;
  used: boolean;
}

/** Null where requests are allowed but `bind` is not, as on Android and in some sandboxes. */
function watchChanges(): NetlinkSocket | null {
  let socket: NetlinkSocket | undefined;
  try {
    socket = new NetlinkSocket();
    socket.subscribe(RTMGRP_LINK_AND_ADDRESSES);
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

  function connect(): Connection {
    if (connection) {
      connection.used = true;
      return connection;
    }
    const requests = new NetlinkSocket();
    connection = {
      requests,
      changes: watchChanges(),
      interfaces: null,
      used: true,
      idleCheck: setInterval(closeIfIdle, IDLE_MS).unref(),
    };
    return connection;
  }

  function closeIfIdle(): void {
    if (connection?.used) connection.used = false;
    else close();
  }

  function close(): void {
    clearInterval(connection?.idleCheck);
    connection?.requests.close();
    connection?.changes?.close();
    connection = null;
  }

  function interfaces(fresh: boolean): NetworkInterface[] {
    const open = connect();
    if (!open.changes || open.changes.hasNews() || fresh) open.interfaces = null;
    open.interfaces ??= readInterfaces(open.requests);
    return open.interfaces;
  }

  function names(): (index: number) => string | undefined {
    const byIndex = new Map(interfaces(false).map(({ index, name }) => [index, name]));
    return (index) => byIndex.get(index);
  }

  return {
    name: 'netlink',
    test: () => void interfaces(false),
    interfaces,
    routes: () => readRoutes(connect().requests, names()),
    route: (target, through) => readRoute(connect().requests, target, through),
    neighborFamilies: [4, 6],
    neighbors: (family) => readNeighbors(connect().requests, family, names()),
    neighbor: (ip, on) => readNeighbor(connect().requests, ip, on),
    close,
  };
}
