import type { Ip } from '../../packets/ip.js';
import { type Mac, parseMac } from '../../packets/mac.js';
import type { Clock } from '../../support/clock.js';
import { OS_FAMILY } from '../../system/os.js';
import { AGE_SLACK_MS } from '../../system/rows.js';
import type { Path } from '../../system/types.js';
import { type LookupCall, lookUpAddress, prepareLookup } from '../lookup/index.js';
import { type Hop, RECHECK_MS } from './channel.js';

/** The MAC of a neighbour. With `confirm`, only if it is known to be there now. It never rejects. */
export type FindMac = (ip: Ip, path: Path, confirm: boolean) => Promise<Mac | null>;

/** Our own echo has made the kernel resolve the hop, so its table comes first. */
export function macFinder(call: LookupCall): FindMac {
  const startMs = call.clock.now();
  const find: FindMac = async (ip, { interface: iface, local }, confirm) => {
    if (local) return parseMac(iface.mac ?? '');
    const row = iface.ethernet ? await call.system.neighbor(ip, iface) : null;
    // On Windows an age confirms nothing: see `wasConfirmed` in the nudge method.
    const ageMs = OS_FAMILY === 'windows' ? Infinity : (row?.ageMs ?? Infinity);
    const confirmed = row?.state === 'reachable' && ageMs + AGE_SLACK_MS < call.clock.now() - startMs;
    if (!confirm || confirmed || !row?.mac) return parseMac(row?.mac ?? '');
    const lookup = prepareLookup(call, { interface: iface.name, timeoutMs: RECHECK_MS }, false, { fresh: true });
    return parseMac((await lookUpAddress(lookup, { ip, zone: null })).mac ?? '');
  };
  // The echoes are the point of the run; a MAC that cannot be had is reported as unknown.
  return (...args) => find(...args).catch(() => null);
}

/** A next hop that the kernel resolves. We look its MAC up only to report it. */
export class SocketHop implements Hop {
  mac: Mac | null = null;
  /** Something has come back through it, so the kernel does not hold its echoes. */
  alive = false;
  readonly #find: (confirm: boolean) => Promise<Mac | null>;
  readonly #clock: Clock;
  readonly #learned: (mac: Mac, previous: Mac | null) => void;
  #checkedMs = -Infinity;
  #checking: Promise<void> | undefined;

  constructor(
    find: (confirm: boolean) => Promise<Mac | null>,
    clock: Clock,
    learned: (mac: Mac, previous: Mac | null) => void,
  ) {
    this.#find = find;
    this.#clock = clock;
    this.#learned = learned;
  }

  noteReply(): Promise<void> | undefined {
    this.alive = true;
    return this.#check(false);
  }

  noteSilence(): Promise<void> | undefined {
    return this.#check(true);
  }

  #check(confirm: boolean): Promise<void> | undefined {
    if (this.#checking || this.#clock.now() - this.#checkedMs < RECHECK_MS) return this.#checking;
    this.#checking = this.#find(confirm).then((mac) => {
      const previous = this.mac;
      this.#checking = undefined;
      // A silent host may reply at any moment, and its MAC is then wanted at once.
      if (mac !== null || !confirm) this.#checkedMs = this.#clock.now();
      if (mac === null || mac === previous) return;
      this.mac = mac;
      this.#learned(mac, previous);
    });
    return this.#checking;
  }
}
