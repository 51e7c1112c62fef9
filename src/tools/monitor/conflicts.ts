import type { Mac } from '../../packets/mac.js';
import { type Binding, type Host, isProxy, routableIpv4Of } from './host.js';
import type { Prober } from './prober.js';

const MAX_CHECKS = 64;
/** A check is dropped after this many ticks in a row at which one of the two MACs is silent. */
const TRIES = 8;
/** Both MACs must answer at this many ticks, since in a failover both may answer for a moment. */
const PROOFS = 5;

/** `rival` is null where the address is this machine's own. */
interface Check {
  rival: Binding | null;
  tries: number;
  proofs: number;
}

/**
 * By default Linux answers ARP for all its addresses on every card. So each card of one host has the other's addresses
 * too, while two machines in conflict each keep some of their own.
 */
function haveSameAddresses(...hosts: [Host, Host]): boolean {
  const [fewer = [], more = []] = hosts.map(routableIpv4Of).sort((a, b) => a.length - b.length);
  return fewer.length > 1 && fewer.every((ip) => more.includes(ip));
}

/** When an address changes hands, both MACs are asked at each tick. It is a conflict only if both keep answering. */
export class Conflicts {
  readonly #checks = new Map<Binding, Check>();

  constructor(private readonly prober: Prober) {}

  check(binding: Binding, rival: Binding | null): void {
    const isOpen = this.#checks.has(binding) || (rival !== null && this.#checks.get(rival)?.rival === binding);
    const pair = rival ? [binding, rival] : [binding];
    if (isOpen || this.#checks.size >= MAX_CHECKS || pair.every(({ contested }) => contested)) return;
    if (!pair.some(({ host }) => isProxy(host))) this.#checks.set(binding, { rival, tries: 0, proofs: 0 });
  }

  tick(tick: number, report: (binding: Binding, rival: Mac) => void): void {
    for (const [binding, check] of this.#checks) {
      const { rival } = check;
      const pair = rival ? [binding, rival] : [binding];
      if (pair.every(({ heardTick }) => heardTick === tick - 1)) {
        check.proofs++;
        check.tries = 0;
      }
      if (check.proofs < PROOFS && check.tries++ < TRIES) {
        for (const { host, ip } of pair) this.prober.ask(host.mac, ip, false);
        if (rival && check.proofs > 0) this.#compare(binding, rival);
        continue;
      }
      this.#checks.delete(binding);
      if (check.proofs < PROOFS || pair.some(({ host }) => isProxy(host))) continue;
      for (const each of pair) each.contested = true;
      if (!rival || !this.#isOneHost(binding.host, rival.host)) report(binding, rival?.host.mac ?? this.prober.ownMac);
      // Neither card has an address that is its own, so losing one of them is no move.
      else for (const { host } of pair) host.mainIp = null;
    }
  }

  /** Gathers the evidence for `#isOneHost`. */
  #compare(a: Binding, b: Binding): void {
    for (const [{ host, ip }, other] of [[a, b.host] as const, [b, a.host] as const]) {
      this.prober.echo(host.mac, ip);
      const own = routableIpv4Of(host);
      for (const each of routableIpv4Of(other)) if (!own.includes(each)) this.prober.ask(host.mac, each, false);
    }
  }

  #isOneHost(a: Host, b: Host): boolean {
    return this.prober.repliesFor(a.mac, b.mac) || this.prober.repliesFor(b.mac, a.mac) || haveSameAddresses(a, b);
  }
}
