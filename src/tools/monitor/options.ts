import type { CallOptions } from '../../support/call.js';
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
export interface MonitorOptions extends CallOptions, NameOptions {
  /** By default, the default interface at the start. */
  interface?: string;
  /** The file to go on from and keep current. Without it nothing is stored. */
  inventory?: string;
  /** How long the inventory keeps history. */
  keepDays?: number;
  /** From the end of one sweep to the next. By default five minutes. */
  sweepMs?: number;
  /** How long a device may leave every question unanswered. By default three minutes. */
  awayAfterMs?: number;
  /** MACs, their prefixes, addresses and ranges. These devices are stored, and their events are not told. */
  ignore?: string | readonly string[];
  /** End after this long. */
  deadlineMs?: number;
  /** Allow a subnet larger than a /16. */
  force?: boolean;
  /** Called once a network has been looked at: at the start, and after the link has changed. */
  onReady?: (network: { interface: string; subnet: string; present: number; baseline: boolean }) => void;
  onWarning?: (warning: MonitorWarning) => void;
}

/** A running `monitor`: its events, and the devices behind them. */
export interface Monitor extends AsyncGenerator<MonitorEvent, void, undefined> {
  /** Those of the current network, present or away. */
  devices(): Device[];
}

export type Warn = (type: MonitorWarning['type'], message: string) => void;
