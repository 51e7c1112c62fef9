import type { CallOptions } from '../../support/call.js';
import { checkDeadline, checkDuration, checkInteger, invalid } from '../../support/checks.js';
import type { PlaceOptions } from '../../system/locate.js';
import type { FileWarning, TargetListOptions } from '../../targets/gather.js';
import { checkRate, DEFAULT_RATE } from '../../wire/pacer.js';
import type { PingStart } from './events.js';

/** The options of `ping`. */
export interface PingOptions extends CallOptions, PlaceOptions, TargetListOptions {
  /** Echoes to each target. By default it goes on until the deadline, an abort, or the end of your loop. */
  count?: number;
  /** A target is done at its first reply. */
  once?: boolean;
  /** Implies `once`, with this many echoes after the first, up to 100. They fall inside `timeoutMs`. */
  retries?: number;
  /** Yield a `report` for each target this often. */
  reportMs?: number;
  /** IPv4's type of service or IPv6's traffic class, as a whole byte. */
  tos?: number;
  /** Between echoes to one target; by default 1,000. With 0, up to 64 are under way at a time. */
  intervalMs?: number;
  /** The wait for one reply. By default 2,000. */
  timeoutMs?: number;
  /** End after this long. */
  deadlineMs?: number;
  /** Bytes of data, up to 65,507. By default 56. */
  size?: number;
  /** By default the route's, and 64 in frames of our own. */
  ttl?: number;
  /** Allow broadcast and multicast targets. Each host that replies is an event, and all but the first are duplicates. */
  broadcast?: boolean;
  dontFragment?: boolean;
  /** Echoes a second over all targets; 0 is unpaced. By default 1,000, and 0 with an interval under 1 ms. */
  rate?: number;
  /** `wire`, or a kind of socket that `doctor` lists. */
  method?: string;
  /** Called with the targets once they are resolved and routed, before the first echo. */
  onStart?: (targets: PingStart[]) => void;
  /** Called for each row of `file` that holds no target. */
  onWarning?: (warning: FileWarning) => void;
  /** Called when a target's interface or method changes during the run. */
  onPath?: (target: PingStart) => void;
}

const MAX_SIZE = 65_507;

export const ENDLESS = 2 ** 32 - 1;

export type PingSettings = ReturnType<typeof checkSettings>;

export function checkSettings(options: PingOptions) {
  const { count, reportMs } = options;
  if (options.retries !== undefined && count !== undefined)
    throw invalid('Give a count or a number of retries, not both');
  const tries =
    options.retries === undefined ? null : checkInteger('The number of retries', options.retries, 0, 100) + 1;
  const timeoutMs = checkDuration('The timeout', options.timeoutMs ?? 2000);
  const intervalMs = checkDuration('The interval', options.intervalMs ?? (tries ? timeoutMs / tries : 1000), 0);
  return {
    count: checkInteger('The count', count ?? tries ?? ENDLESS, 1, ENDLESS),
    once: tries !== null || (options.once ?? false),
    /** The echoes are tries for one reply, and share one timeout. */
    retrying: (tries ?? 1) > 1,
    intervalMs,
    timeoutMs,
    deadlineMs: checkDeadline(options.deadlineMs),
    reportMs: reportMs === undefined ? null : checkDuration('The period of reports', reportMs, 10),
    size: checkInteger('The size', options.size ?? 56, 0, MAX_SIZE),
    ttl: options.ttl === undefined ? null : checkInteger('The TTL', options.ttl, 1, 255),
    tos: checkInteger('The type of service', options.tos ?? 0, 0, 255),
    dontFragment: options.dontFragment ?? false,
    rate: checkRate(options.rate ?? (intervalMs < 1 ? 0 : DEFAULT_RATE)),
  };
}
