// What `why` finds out, before any of it is judged. A field that is left undefined could not be checked, or had no need to be.
import type { Family } from '../../packets/ip.js';
import type { TraceSummary } from '../trace/index.js';

/** One of this machine's Ethernet or Wi-Fi interfaces, or the interface of a route. */
export interface LinkFacts {
  name: string;
  up: boolean;
  carrier: boolean;
  /** It has no cable or radio of its own, as a VPN's interface has not. */
  tunnel: boolean;
  /** The families in which it has an address that is not link-local. */
  families: Family[];
}

export interface RouteFacts {
  link: LinkFacts;
  /** Our address on it. */
  source: string | null;
  gateway: string | null;
  /** The target is this machine. */
  local: boolean;
  /** Our own subnet that holds the target, such as 10.99.0.0/16. */
  subnet: string | null;
  /** It leads only to this machine's containers or virtual machines. */
  internal: boolean;
}

/** The gateway, or else the target itself. */
export interface NextHopFacts {
  ip: string;
  /** The machines that answer ARP or NDP for it. Undefined if only the OS's table could be read. */
  macs?: string[];
  /** What the OS's table had before we asked. */
  cached?: { mac: string; permanent: boolean };
  /** It ignores our requests, and answers one that names no sender. */
  answersProbe?: boolean;
}

export type EchoFacts =
  { kind: 'reply' | 'silence' | 'blocked' } | { kind: 'error'; from: string; prohibited: boolean };

/** `rejected` is an ICMP error, and `blocked` a refusal by this machine. */
export type PortFacts = 'open' | 'refused' | 'rejected' | 'silence' | 'blocked';

/** `fails` is a refusal or a server failure, as from a resolver that cannot reach its own. */
export type ResolverFacts = 'answers' | 'knows' | 'fails' | 'silence';

/** All that concerns one address. With no target, it has only the way to the default gateway. */
export interface AddressEvidence {
  ip: string | null;
  family: Family;
  route: RouteFacts | null;
  /** The MAC of another machine that has our address, or null if there is none. */
  rival?: string | null;
  nextHop?: NextHopFacts;
  /** Sent by the OS, as any program's packets are. */
  echo?: EchoFacts;
  /** Whether an echo in a frame of our own, which passes by the firewall, was answered. */
  framesAnswered?: boolean;
  port?: PortFacts;
  trace?: Pick<TraceSummary, 'reached' | 'lossPercent' | 'mtu' | 'findings'>;
  /** Where it does answer, against what the route says: on this link itself, or through this link's gateway. */
  elsewhere?: { link: string; gateway: string | null };
  /** The device that had the address, and where that answers now. */
  remembered?: { mac: string; name: string | null; ip: string | null };
}

/** What one DHCP server offers. */
export interface Offer {
  server: string;
  mac: string;
  router: string | null;
  mask: string | null;
  dns: string | null;
}

export interface Evidence {
  /** Null with no target. */
  target: { host: string; port: number | null } | null;
  links: LinkFacts[];
  /** For a target that is a name: its addresses. */
  resolved?: string[];
  /** In the order in which they are asked. */
  resolvers?: { ip: string; outcome: ResolverFacts }[];
  /** With no target: the interface that takes traffic for the internet in place of the gateway's. */
  detour?: string;
  /** The first few of each family. */
  addresses: [AddressEvidence, ...AddressEvidence[]];
  offers?: Offer[];
  routers?: { ip: string; mac: string; isDefault: boolean }[];
}

/** Whether packets get there and back. With a port, that is what counts. */
export const isReached = ({ port, echo, trace, route, nextHop }: AddressEvidence): boolean =>
  port !== undefined
    ? port === 'open'
    : echo
      ? echo.kind === 'reply' || Boolean(trace?.reached)
      : (trace?.reached ?? Boolean(route?.local || (route?.gateway === null && nextHop?.macs?.length)));

/** The settings in which DHCP servers differ. One that a server leaves out is no disagreement. */
export const disagreements = (offers: Offer[] = []) =>
  (['router', 'mask', 'dns'] as const).filter((key) => new Set(offers.flatMap((offer) => offer[key] ?? [])).size > 1);
