import type { Way } from '../../methods/method.js';
import type { Ip } from '../../packets/ip.js';
import type { Clock } from '../../support/clock.js';
import type { System } from '../../system/system.js';
import type { NetworkInterface } from '../../system/types.js';
import type { Tell } from './facts.js';
import type { NameProtocol } from './sources.js';

/** The asking of names on one link. The signal's abort closes every socket. */
export interface Inquiry {
  /** Null where the OS's sockets do not reach the link: a VLAN that we tag, or a client's own `network`. */
  iface: NetworkInterface | null;
  system: System;
  clock: Clock;
  signal: AbortSignal;
  /** Reports a failure that leaves a source's names out. */
  fail(error: unknown): void;
}

/** Tells what it learns of one address, and resolves when it has waited long enough. */
export type Ask = (ip: Ip, tell: Tell) => Promise<void>;

/** One way to learn names. */
export interface Source extends Way {
  name: NameProtocol;
  /** It sends to the device itself, through the OS's sockets. */
  direct: boolean;
  /** Throws why it cannot be used. It sends nothing. */
  test(): unknown;
  open(inquiry: Inquiry): Ask | Promise<Ask>;
}

/** A silent device is asked once more after `again`, and answers count until `end`. */
export const WAIT_MS = { again: 300, end: 1500 };
