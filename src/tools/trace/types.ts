import type { CallOptions } from '../../support/call.js';
import type { PlaceOptions } from '../../system/locate.js';

/** The options of `trace`. With `count`, `intervalMs` or `deadlineMs` it keeps measuring. */
export interface TraceOptions extends CallOptions, PlaceOptions {
  /** Probes to each hop. */
  count?: number;
  /** Between probes to one hop; by default 1,000. */
  intervalMs?: number;
  deadlineMs?: number;
  /** The wait for a target that is silent. By default 3,300, since a router tries ARP for three seconds. */
  timeoutMs?: number;
  /** Up to 64; by default 30. */
  maxHops?: number;
  /** How many flows explore a load balancer's branches, up to 32. On Linux several use UDP, unless `method` is set. */
  flows?: number;
  /** Probe by UDP. Linux only. */
  udp?: boolean;
  /** A way of sending echoes that `doctor` lists. */
  method?: string;
  /** False looks up no names for the hops. */
  resolve?: boolean;
  /** Told of the hops so far, ten times a second. */
  onUpdate?: (hops: TraceHop[]) => void;
  /** Told of each change of route when it is confirmed. The figures then start again. */
  onPath?: (change: TraceFinding) => void;
}

/** One address at one TTL. */
export interface TraceHop {
  type: 'hop';
  ttl: number;
  /** Null if it is silent. */
  ip: string | null;
  hostname: string | null;
  /** Known for the first hop alone. */
  mac: string | null;
  /** The MPLS labels that the probe had there, outermost first. */
  mpls: number[];
  /** The flows that pass here, counted from 1. */
  flows: number[];
  sent: number;
  received: number;
  /** Of this hop's answers. It is loss on the path only if the summary has a `loss` finding. */
  lossPercent: number;
  minMs: number | null;
  avgMs: number | null;
  maxMs: number | null;
  /** The latest round trips, with null for a probe that got no answer. */
  recentMs: (number | null)[];
}

/** Something that a trace found, with the hop that it concerns. */
export interface TraceFinding {
  kind:
    | 'prohibited'
    | 'unreachable'
    | 'silent'
    | 'loss'
    | 'mtu-black-hole'
    | 'rate-limit'
    | 'loop'
    | 'dead-branch'
    | 'route-change';
  /** The hop concerned. 0 is this machine, and 255 a hop beyond `maxHops`. */
  ttl: number;
  ip: string | null;
  /** The ICMP code of `prohibited` and `unreachable`, where there is one. */
  code: number | null;
  /** The finding as one sentence. */
  text: string;
}

/** The last item of a trace. */
export interface TraceSummary {
  type: 'summary';
  ip: string;
  interface: string;
  /** `udp`, or the way in which echoes were sent. */
  method: string;
  reached: boolean;
  /** The target's, over all flows. Answers that it withheld under a rate limit do not count. */
  lossPercent: number;
  /** Null unless a packet of this size was answered and none larger can be. */
  mtu: number | null;
  flows: { reached: boolean; lossPercent: number }[];
  findings: TraceFinding[];
}
