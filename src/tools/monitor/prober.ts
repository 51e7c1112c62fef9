import type { Ip } from '../../packets/ip.js';
import type { Mac } from '../../packets/mac.js';

/** How it was learned that a MAC is at an address. */
export type Evidence =
  /** It said so without being asked. Anyone can send that. */
  | 'claim'
  /** An ARP reply or an advertisement, which may answer a question of ours. */
  | 'answer'
  /** The same, during a sweep that asked for the address. */
  | 'swept'
  /** An answer to an echo or a datagram. It shows life, but a router may have passed it on. */
  | 'traffic'
  /** The kernel has just asked it, and had its answer. */
  | 'confirmed'
  /** A sweep found it only in the OS's table, and could not confirm it. */
  | 'cached';

/** Whether a sweep or the kernel went looking for it, so that it was not merely overheard. */
export const wasSought = (evidence: Evidence): boolean => evidence === 'swept' || evidence === 'confirmed';

export type Hear = (mac: Mac, ip: Ip, evidence: Evidence) => void;

/** Puts questions to one device. What comes back goes to a `Hear`. */
export interface Prober {
  /** How long a device that is there may take to be heard. */
  readonly answerMs: number;
  /** Whether it hears a device announce a new address. If not, only a sweep finds one that has moved. */
  readonly overhears: boolean;
  /** Passes on what a sweep has found. */
  found(mac: Mac, ip: Ip): void;
  /** By ARP or NDP. To insist is to try every other way too. */
  ask(mac: Mac, ip: Ip, insist: boolean): void;
  /** Sends an echo to this MAC, whose reply `repliesFor` then knows of. */
  echo(mac: Mac, ip: Ip): void;
  /** Whether `mac` has replied to an echo that was sent to `other`, as only another card of the same host does. */
  repliesFor(mac: Mac, other: Mac): boolean;
  /** Whether this machine has the address on this link. */
  isOwn(ip: Ip): boolean;
  readonly ownMac: Mac;
  /** Whether the questions to this address have run their course, so that its silence means something. */
  hasVerdict(mac: Mac, ip: Ip): boolean;
}
