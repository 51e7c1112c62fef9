import type { Family, Ip } from '../packets/ip.js';
import type { Mac } from '../packets/mac.js';

// MACs are lower case with colons, IPv6 is in RFC 5952 form without a zone, and what is unknown is null.

export interface InterfaceAddress {
  ip: Ip;
  prefixLength: number;
  /** Linux only: an alias such as `eth0:1`. */
  label?: string;
}

/** What lookups and probes need to know of an interface. `ipconfig` has the whole picture. */
export interface NetworkInterface {
  name: string;
  index: number | null;
  /** Null when it has none, or it is all zeros or hidden. */
  mac: string | null;
  /** Administratively up. */
  up: boolean;
  /** Able to pass traffic: up, with the cable in. */
  carrier: boolean;
  loopback: boolean;
  /** It carries Ethernet frames and has neighbours, unlike loopback and tunnels. */
  ethernet: boolean;
  mtu: number | null;
  /** Windows only: upper case, in braces. */
  guid: string | null;
  /** Without those that are still tentative or failed duplicate-address detection. */
  addresses: InterfaceAddress[];
  /** Set when the user named it by one of its addresses, from which everything is then sent. */
  source?: Ip;
  /** Linux only. */
  altNames?: string[];
  /** The OS uses neither ARP nor NDP on it, though its frames are Ethernet's. */
  noArp?: boolean;
  /** Linux only: the type of a virtual device, such as `ipvlan`. */
  kind?: string;
  /** Linux only: the index of the VRF that it is, or belongs to. */
  vrf?: number;
  /** Linux only: how often the carrier has come or gone. */
  carrierChanges?: number;
}

/** One next hop of a unicast route. */
export interface Route {
  /** The network's address: 0.0.0.0 or :: for a default route. */
  destination: string;
  prefixLength: number;
  gateway: string | null;
  interface: string;
  /** The preferred source address. */
  source: string | null;
  /** Lower wins. On Windows it includes the interface's metric. */
  metric: number | null;
  /** Linux only: `main`, or the number of a policy-routing table. */
  table: string | null;
}

export type NeighborState =
  | 'reachable'
  | 'stale'
  | 'delay'
  | 'probe'
  | 'permanent'
  | 'incomplete'
  | 'failed'
  /** The entry is complete, and the source does not report its state. */
  | 'unknown';

export interface Neighbor {
  ip: string;
  /** Null unless the entry is complete and its address is one that a host can have. */
  mac: string | null;
  interface: string | null;
  state: NeighborState;
  /** The time since the host last confirmed the entry, where the source reports it. */
  ageMs?: number | null;
}

/** An entry in numbers, for a large table that is not shown. Its MAC is unchecked, so it is never an answer. */
export interface RawNeighbor extends Pick<Neighbor, 'interface' | 'state'> {
  ip: Ip;
  mac: Mac | null;
}

/** The OS's choice for one target. */
export interface RouteChoice {
  /** Its name or index. */
  interface: string | number;
  source: Ip | null;
  gateway: Ip | null;
  /** The target is this machine. */
  local: boolean;
  /** The target is a subnet's broadcast address. */
  broadcast?: boolean;
  /** What the route changes about a packet, such as "MTU". */
  own?: string;
}

/** A block of addresses that a route or a rule sets apart. */
export interface Prefix extends InterfaceAddress {
  /** Its addresses are shared out among several next hops. */
  multipath?: boolean;
  gateways?: (Ip | null)[];
}

/** What policy rules may choose a route by, besides the target. */
export interface Flow {
  protocol?: number;
  source?: Ip;
  tos?: number;
}

export type DefaultRoute = Pick<Route, 'gateway' | 'interface'>;

/** What a source can answer without waiting, because the OS notifies it of changes. */
export interface Notifications {
  /** The same list until a link or an address changes. */
  interfaces(): NetworkInterface[];
  /** Grows with every change to links, addresses, routes, rules or IPsec policies. */
  revision(): number;
}

/** How to reach one target. */
export interface Path extends Omit<RouteChoice, 'interface'> {
  interface: NetworkInterface;
  /** The OS has no such route: the interface was named, or is down. */
  unrouted?: boolean;
}

export type MaybePromise<T> = T | Promise<T>;

/**
 * One way of reading the OS's tables: an API, a set of files or a command. It offers what it can, and
 * never sends a frame. Each source is also a passive method of the same name.
 *
 * A member throws UNSUPPORTED when it cannot serve one call; any other error marks the source broken.
 */
export interface Source {
  name: string;
  /** Cheap. Throws, with the cause and the fix, when the source cannot be used on this machine. */
  test(): MaybePromise<void>;
  /** With `fresh`, it must ask the OS even if it would otherwise know that nothing has changed. */
  interfaces?(fresh: boolean): MaybePromise<NetworkInterface[]>;
  /** The present state of one link, without its addresses; null if it is gone. */
  link?(index: number): MaybePromise<NetworkInterface | null>;
  /** Null where the OS does not allow a subscription to changes. */
  notifications?(): Notifications | null;
  /** It may leave out routes with a longer prefix than the given one. */
  routes?(maxPrefixLength?: number): MaybePromise<Route[]>;
  /** The IPv4 prefixes of routes of every type, and of rules; null if there are more than `limit`. */
  prefixes?(limit: number): MaybePromise<Prefix[] | null>;
  /** For a source that can find the default route without listing the routes. */
  defaultRoute?(family: Family, through: NetworkInterface | null): MaybePromise<DefaultRoute | null>;
  /** The index of the VRF that this process's sockets are bound to. */
  vrf?(): number | undefined;
  /** Whether any IPsec policy is in force; null if we may not know. */
  ipsec?(): boolean | null;
  /** Null when there is no route. Without this, the choice is made from `routes`. */
  route?(target: Ip, through: NetworkInterface | null, flow?: Flow): MaybePromise<RouteChoice | null>;
  /** The name or index of the default interface, for a source that cannot list routes. */
  defaultInterface?(): MaybePromise<string | number | null>;
  /** A reader for each family whose neighbour table it has. */
  neighbors?: Partial<Record<Family, () => MaybePromise<Neighbor[]>>>;
  /** The same table, for a source that has it as numbers. */
  eachNeighbor?(family: Family, visit: (entry: RawNeighbor) => void): void;
  /** One entry, for a source that can fetch it without reading the whole table. */
  neighbor?(ip: Ip, on: NetworkInterface): MaybePromise<Neighbor | null>;
  close?(): void;
}

/** An OS call that resolves an address on the wire for a caller without privilege. */
export interface OsResolver {
  name: string;
  families: readonly Family[];
  test(): void | Promise<void>;
  /**
   * Null for no answer. `cached` is set when the OS may have answered from that entry of its table. With `queue`, it waits
   * for a thread, where it would otherwise throw UNSUPPORTED.
   */
  resolve(ip: Ip, path: Path, signal: AbortSignal, queue?: boolean): Promise<{ mac: Mac; cached?: Neighbor } | null>;
}

/** What one family of operating systems offers. Each list is in order of preference. */
export interface Platform {
  /** Called once for each client. */
  sources(): Source[];
  resolvers?: OsResolver[];
  /** Throws UNSUPPORTED if opening a link would prompt the user, which only a request for frames may do. */
  assertNoPrompt?(): void;
  /** Whether the host is a router there. An advertisement that denies it removes the router (RFC 4861 section 7.2.5). */
  forwardsIpv6?(iface: NetworkInterface): boolean;
}
