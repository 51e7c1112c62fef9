import type { CallOptions } from '../../support/call.js';
import { checkDeadline, checkDuration, checkInteger } from '../../support/checks.js';
import type { PlaceOptions } from '../../system/locate.js';
import { checkRate, DEFAULT_RATE } from '../../wire/pacer.js';
import type { PingStart } from './events.js';
import { Payloads } from './payload.js';
import type { PingSettings } from './pinger.js';

/** The options of `ping`. */
export interface PingOptions extends CallOptions, PlaceOptions {
  /** Echoes to each target. By default it goes on until the deadline, an abort, or the end of your loop. */
  count?: number;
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
  /** Echoes a second over all targets; 0 is unpaced. By default 1,000, or what a shorter interval needs. */
  rate?: number;
  /** `wire`, or a kind of socket that `doctor` lists. */
  method?: string;
  /** Told of the targets once they are resolved and routed, before the first echo. */
  onStart?: (targets: PingStart[]) => void;
  /** Told when a target's interface or method changes during the run. */
  onPath?: (target: PingStart) => void;
}

const MAX_SIZE = 65_507;

export function checkSettings(options: PingOptions): PingSettings {
  const intervalMs = checkDuration('The interval', options.intervalMs ?? 1000, 0);
  return {
    count: checkInteger('The count', options.count ?? 2 ** 32 - 1, 1, 2 ** 32 - 1),
    intervalMs,
    timeoutMs: checkDuration('The timeout', options.timeoutMs ?? 2000),
    deadlineMs: checkDeadline(options.deadlineMs),
    payloads: new Payloads(checkInteger('The size', options.size ?? 56, 0, MAX_SIZE)),
    ttl: options.ttl === undefined ? null : checkInteger('The TTL', options.ttl, 1, 255),
    dontFragment: options.dontFragment ?? false,
    rate: checkRate(options.rate ?? (intervalMs < 1 ? 0 : DEFAULT_RATE)),
  };
}
