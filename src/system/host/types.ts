import type { Ip } from '../../packets/ip.js';
import type { MaybePromise, NetworkInterface } from '../types.js';
import type { InterfaceCounters, ProtocolCounters } from './counters.js';
import type { SocketQuery, SocketRow } from './sockets.js';
import type { Step } from './steps.js';

export type * from './counters.js';
export type * from './sockets.js';

// One shape for every OS. MACs are lower case with colons, IPv6 is in RFC 5952 form without a zone, and
// times are ISO 8601 in UTC. Null means that the OS does not report it; an empty list means that there are none.

export interface HostSettings {
  /** Without the domain. */
  name: string;
  domain: string | null;
  searchDomains: string[] | null;
  /** The real ones, when the resolver points at a local stub. */
  dnsServers: string[] | null;
  forwarding: boolean | null;
  ipv6Forwarding: boolean | null;
  proxyArp: boolean | null;
  /** Windows only. */
  netbiosNodeType: 'broadcast' | 'peer-to-peer' | 'mixed' | 'hybrid' | null;
  netbiosScope: string | null;
}

export type AdapterKind =
  'ethernet' | 'wifi' | 'loopback' | 'tunnel' | 'ppp' | 'cellular' | 'bridge' | 'vlan' | 'infiniband' | 'other';

/** `ifOperStatus` of RFC 2863. */
export type OperationalState = 'up' | 'down' | 'testing' | 'unknown' | 'dormant' | 'not-present' | 'lower-layer-down';

/** One address of an interface, as `ipconfig` shows it. */
export interface AdapterAddress {
  ip: string;
  prefixLength: number;
  broadcast: string | null;
  scope: 'host' | 'link' | 'site' | 'global';
  /** `slaac` and `temporary` come from a router's prefix; `automatic` is loopback or link-local. */
  origin: 'manual' | 'dhcp' | 'slaac' | 'temporary' | 'automatic' | null;
  /** Duplicate-address detection (RFC 4862 section 2). */
  state: 'preferred' | 'deprecated' | 'tentative' | 'duplicate' | 'invalid' | null;
  /** The rest of the address's lifetime. */
  validSeconds: number | 'forever' | null;
  preferredSeconds: number | 'forever' | null;
}

/** An adapter's DHCP settings and lease, for IPv4. */
export interface Dhcp {
  enabled: boolean;
  /** The program that holds the lease, such as `dhcpcd`, where the OS has more than one. */
  client: string | null;
  server: string | null;
  leaseObtained: string | null;
  leaseExpires: string | null;
}

export interface Adapter {
  name: string;
  description: string | null;
  index: number | null;
  /** Windows only: upper case, in braces. */
  guid: string | null;
  kind: AdapterKind;
  mac: string | null;
  mtu: number | null;
  speedBitsPerSecond: number | null;
  /** Administratively up. */
  up: boolean;
  state: OperationalState;
  /** Including those that are tentative or duplicate. */
  addresses: AdapterAddress[];
  multicast: string[] | null;
  anycast: string[] | null;
  /** The gateways of its default routes, IPv4 first. */
  gateways: string[];
  dnsServers: string[] | null;
  dnsSuffix: string | null;
  winsServers: string[] | null;
  /** It may give itself an address: 169.254/16 on Windows, IPv6 from a router's prefix elsewhere. */
  autoconfiguration: boolean | null;
  receiveOnly: boolean | null;
  forwarding: boolean | null;
  proxyArp: boolean | null;
  dhcp: Dhcp | null;
}

/** `add` and `delete` have an address. */
export type Change =
  | { action: 'add' | 'delete'; interface: NetworkInterface; ip: Ip; prefixLength: number }
  | { action: 'up' | 'down' | 'release' | 'renew'; interface: NetworkInterface };

/** What each OS implements. Only a step's `apply` changes anything or sends a frame. */
export interface HostSystem {
  settings(signal: AbortSignal): MaybePromise<HostSettings>;
  /** Every adapter, including those that are down. */
  adapters(signal: AbortSignal): MaybePromise<Adapter[]>;
  sockets(query: SocketQuery, signal: AbortSignal): MaybePromise<SocketRow[]>;
  /** Each protocol and family that the OS counts. */
  protocolCounters(signal: AbortSignal): MaybePromise<ProtocolCounters[]>;
  interfaceCounters(signal: AbortSignal): MaybePromise<InterfaceCounters[]>;
  /**
   * Needs no privilege. The caller has checked that an address to add is not on the interface yet, and
   * that one to delete is. Throws UNSUPPORTED for a change that this OS or interface cannot make.
   */
  plan(change: Change, signal: AbortSignal): MaybePromise<Step>;
  /** Throws PERMISSION_DENIED if it is known beforehand that the change would. It runs before anything is sent. */
  checkPrivilege(change: Change): MaybePromise<void>;
}
