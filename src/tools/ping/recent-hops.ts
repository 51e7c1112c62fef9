import { type Ip, type IpKey, ipKey } from '../../packets/ip.js';
import type { Mac } from '../../packets/mac.js';
import type { Identity } from '../../wire/identity.js';

const KEEP_MS = 3000;
const MAX_HOPS = 65_536;

/** The MAC at which a hop lately was. It may address an echo, whose reply confirms it again, and is never an answer. */
export class RecentMac {
  #mac: Mac | null = null;
  #timeMs = -Infinity;

  note(mac: Mac, timeMs: number): void {
    this.#mac = mac;
    this.#timeMs = timeMs;
  }

  at(nowMs: number): Mac | null {
    return nowMs - this.#timeMs <= KEEP_MS ? this.#mac : null;
  }
}

const byIdentity = new WeakMap<Identity, RecentHops>();

/** What is remembered of the hops on one link. */
export class RecentHops {
  readonly #macs = new Map<IpKey, RecentMac>();

  /** Any change to the machine's links or addresses starts a new one. */
  static of(identity: Identity): RecentHops {
    const hops = byIdentity.get(identity) ?? new RecentHops();
    byIdentity.set(identity, hops);
    return hops;
  }

  macOf(ip: Ip): RecentMac {
    const key = ipKey(ip);
    const known = this.#macs.get(key);
    if (known) return known;
    if (this.#macs.size === MAX_HOPS) this.#macs.clear();
    const mac = new RecentMac();
    this.#macs.set(key, mac);
    return mac;
  }
}
