import type { CallOptions } from '../../support/call.js';
import type { PlaceOptions } from '../../system/locate.js';
import type { DevicesWarning } from '../devices/index.js';

/** The options of `why`. */
export interface WhyOptions extends CallOptions, PlaceOptions {
  /** The path of an inventory, which it only reads, to find a device by its name or label, or learn that it moved. */
  inventory?: string;
  onWarning?: (warning: DevicesWarning) => void;
}

/** One thing that `why` checked. */
export interface WhyStep {
  type: 'step';
  step:
    | 'link'
    | 'address'
    | 'duplicate'
    | 'name'
    | 'route'
    | 'next-hop'
    | 'echo'
    | 'port'
    | 'path'
    | 'mtu'
    | 'dhcp'
    | 'routers';
  /** Null if it could not be checked. */
  ok: boolean | null;
  evidence: string;
}

/** What can be wrong, from the lowest layer up. */
export type WhyCause =
  | 'link-down'
  | 'no-address'
  | 'duplicate-address'
  | 'dhcp-servers-disagree'
  | 'name'
  | 'no-route'
  | 'wrong-interface'
  | 'wrong-mask'
  | 'wrong-neighbor-entry'
  | 'local-firewall'
  | 'gateway'
  | 'moved'
  | 'absent'
  | 'ignores-ping'
  | 'path'
  | 'mtu-black-hole'
  | 'one-family'
  | 'port-refused'
  | 'port-filtered';

/** The conclusion of `why`, which is its last event. */
export interface WhyVerdict {
  type: 'verdict';
  /** The port took a connection, or else the host answered. With no target, no fault was found. */
  reachable: boolean;
  /** Null if nothing is wrong, or too little could be checked. A target can be reachable and still have a fault. */
  cause: WhyCause | null;
  text: string;
  /** What to do. It is never done for you. */
  fix: string | null;
  /** Every cause that fits, where one machine cannot tell them apart. Otherwise empty. */
  candidates: WhyCause[];
}
