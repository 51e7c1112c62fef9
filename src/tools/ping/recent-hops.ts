import { type Ip, type IpKey, ipKey } from '../../packets/ip.js';
import type { Mac } from '../../packets/mac.js';
import type { Identity } from '../../wire/identity.js';

const KEEP_MS = 3000;
const MAX_HOPS = 65_536;

const byIdentity = new WeakMap<Identity, RecentHops>();

/**
 * The MACs from which replies came in the last few seconds, on one link. Such a MAC may address an echo, whose
 * reply confirms it again. It is never an answer by itself.
 */
export class RecentHops {
  readonly #entries = new Map<IpKey, { mac: Mac; timeMs: number }>();

  /** Any change to the machine's links or addresses starts a new one. */
  static of(identity: Identity): RecentHops {
    const hops = byIdentity.get(identity) ?? new RecentHops();
    byIdentity.set(identity, hops);
    return hops;
  }

  note(ip: Ip, mac: Mac, timeMs: number): void {
    const entry = this.#entries.get(ipKey(ip));
    if (entry) {
      entry.mac = mac;
      entry.timeMs = timeMs;
      return;
    }
    if (this.#entries.size === MAX_HOPS) this.#entries.clear();
    this.#entries.set(ipKey(ip), { mac, timeMs });
  }

  find(ip: Ip, nowMs: number): Mac | null {
    const entry = this.#entries.get(ipKey(ip));
    return entry && nowMs - entry.timeMs <= KEEP_MS ? entry.mac : null;
  }
}
