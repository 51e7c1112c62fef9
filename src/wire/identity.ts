import type { Ip } from '../packets/ip.js';
import { isUnicastMac, type Mac, parseMac } from '../packets/mac.js';
import type { Changes } from '../system/changes.js';
import { addressNear, holdersOf, linkLocalOf, sourceFor } from '../system/routing.js';
import type { NetworkInterface } from '../system/types.js';

/** Who this machine is on one link, at one moment. Every frame is built from the latest. */
export class Identity {
  readonly interface: NetworkInterface;
  readonly mac: Mac;
  readonly #all: NetworkInterface[];

  /** `iface` is one of `all`. */
  constructor(iface: NetworkInterface, all: NetworkInterface[]) {
    this.interface = iface;
    this.mac = parseMac(iface.mac ?? '') ?? 0;
    this.#all = all;
  }

  /** On any interface. */
  holds(ip: Ip): boolean {
    return holdersOf(this.#all, ip).length > 0;
  }

  /** Whether the kernel would take a frame that is addressed to this MAC. A bond or a bridge answers to its ports' too. */
  receivesAt(mac: Mac): boolean {
    return mac === this.mac || !isUnicastMac(mac) || this.#all.some((each) => parseMac(each.mac ?? '') === mac);
  }

  /**
   * The source for a question about `target`. Every hearer notes it, so this link's own addresses come before
   * one that the route borrows from another. Null stays null, and is all that an interface without an address has.
   */
  sourceFor(target: Ip, preferred: Ip | null): Ip | null {
    const iface = this.interface;
    if (preferred === null || holdersOf(this.#all, preferred).includes(iface)) return preferred;
    const own = addressNear(iface, target) ?? (typeof target === 'bigint' ? linkLocalOf(iface) : null);
    return own ?? (this.holds(preferred) ? preferred : sourceFor(iface, target, null));
  }
}

/** Gives the same identity until something changes, and null once the device is gone. */
export function followIdentity(changes: Changes, { index, name }: NetworkInterface): () => Identity | null {
  let all: NetworkInterface[] | undefined;
  let identity: Identity | null = null;
  return () => {
    const latest = changes.interfaces();
    if (latest === all) return identity;
    all = latest;
    const iface = latest.find((each) => (index === null ? each.name === name : each.index === index));
    identity = iface?.mac ? new Identity(iface, latest) : null;
    return identity;
  };
}
