import type { CallOptions } from '../../support/call.js';
import { hintOf, messageOf } from '../../support/errors.js';
import type { Device } from '../devices/index.js';
import type { NameOptions } from '../names/index.js';

/** A confirmed change, with the device as it is after it. One that has left has the addresses that it had last. */
export interface MonitorEvent extends Device {
  type: 'joined' | 'left' | 'returned' | 'moved' | 'conflict';
  /** When it was confirmed. ISO 8601 in UTC. */
  time: string;
  /** The address that it moved to, or that is in conflict. Otherwise its first. */
  ip: string | null;
  /** For `moved`. */
  previousIp: string | null;
  /** For `conflict`: the other MAC that answers for `ip`. */
  conflictsWith: string | null;
  /** The event as one sentence. It holds the device's name, which the device chooses. `monitor` always gives it. */
  text?: string;
}

/** Something that did not stop the monitor, but limits what it sees or keeps. */
export interface MonitorWarning {
  type:
    | 'unprivileged'
    | 'link-down'
    | 'outage'
    | 'restored'
    | 'flood'
    | 'full'
    | 'sweep'
    | 'names'
    | 'inventory'
    | 'dropped-events';
  message: string;
}

/** The options of `monitor`. */
export interface MonitorOptions<Links extends string | readonly string[] = string> extends CallOptions, NameOptions {
  /** One link, or up to 64. By default, the default interface at the start. */
  interface?: Links;
  /** The file to go on from and keep current. Without it nothing is stored. */
  inventory?: string;
  /** How long the inventory keeps history. */
  keepDays?: number;
  /** From the end of one sweep to the next. By default five minutes. */
  sweepMs?: number;
  /** How long a device may leave every question unanswered. By default three minutes. */
  awayAfterMs?: number;
  /** Report only these types of event. All are still stored. */
  only?: string | readonly string[];
  /** MACs, their prefixes, addresses, ranges, and `private` for private Wi-Fi addresses. They are stored, and not reported. */
  ignore?: string | readonly string[];
  /** End after this long. */
  deadlineMs?: number;
  /** Allow a subnet larger than a /16. */
  force?: boolean;
  /** Called once a link's network is known: at the start, and after the link has changed. */
  onReady?: (network: { interface: string; subnet: string; present: number; baseline: boolean }) => void;
  onWarning?: (warning: MonitorWarning) => void;
}

/** One link of a running `monitor`. */
export interface MonitoredLink {
  interface: string;
  /** `starting` during its first scan, and `waiting` while it is down or no known device answers. */
  state: 'starting' | 'listening' | 'waiting';
}

/** A running `monitor`: its events, and the devices behind them. */
export interface Monitor extends AsyncGenerator<MonitorEvent, void, undefined> {
  /** Those of each link's current network, present or away. */
  devices(): Device[];
  /** Whether it can hear on each link. While it cannot, that link's devices stay as they were. `monitor` always gives it. */
  links?(): MonitoredLink[];
}

/** An error with its fix, for a warning. */
export const inOneLine = (error: unknown): string =>
  [messageOf(error), hintOf(error) ?? []]
    .flat()
    .join('. ')
    .replace(/\s*\n\s*/g, ' ');

export type Warn = (type: MonitorWarning['type'], message: string) => void;
