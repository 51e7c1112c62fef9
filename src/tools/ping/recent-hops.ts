import { type Ip, ipKey } from '../../packets/ip.js';
import { IpMap } from '../../packets/ip-map.js';
import type { Mac } from '../../packets/mac.js';
import type { Identity } from '../../wire/identity.js';

const KEEP_MS = 3000;
const MAX_HOPS = 65_536;

const byIdentity = new WeakMap<Identity, RecentHops>();

/** The MACs at which one link's hops lately were. Each may address an echo, whose reply confirms it again, and is never an answer. */
export class RecentHops {
  /** Where each hop is in the two lists, which hold their numbers without an object for each. */
  #places = new IpMap<number>();
  readonly #macs: Mac[] = [];
  readonly #timesMs: number[] = [];

  /** Any change to the machine's links or addresses starts a new one. */
  static of(identity: Identity): RecentHops {
    const hops = byIdentity.get(identity) ?? new RecentHops();
    byIdentity.set(identity, hops);
    return hops;
  }

  note(ip: Ip, mac: Mac, timeMs: number): void {
    const place = this.#places.get(ipKey(ip)) ?? this.#add(ip);
    this.#macs[place] = mac;
    this.#timesMs[place] = timeMs;
  }

  #add(ip: Ip): number {
    if (this.#macs.length === MAX_HOPS) {
      this.#places = new IpMap();
      this.#macs.length = 0;
    }
    this.#places.set(ipKey(ip), this.#macs.length);
    return this.#macs.length;
  }

  at(ip: Ip, nowMs: number): Mac | null {
    const place = this.#places.get(ipKey(ip));
    if (place === undefined || nowMs - (this.#timesMs[place] as number) > KEEP_MS) return null;
    return this.#macs[place] as Mac;
  }
}
