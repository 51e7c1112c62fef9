import { mayUse } from '../../methods/gate.js';
import { familyOf, type Ip, isLinkLocalIpv6 } from '../../packets/ip.js';
import type { Call } from '../../support/call.js';
import type { Clock } from '../../support/clock.js';
import { hintOf, messageOf } from '../../support/errors.js';
import type { System } from '../../system/system.js';
import type { NetworkInterface } from '../../system/types.js';
import { dns } from './dns.js';
import type { Tell } from './facts.js';
import { hosts } from './hosts.js';
import { mdns } from './mdns.js';
import { netbios } from './netbios.js';
import type { Ask, Source } from './source.js';
import { chosenSources, type NameOptions } from './sources.js';
import { ssdp } from './ssdp.js';

const SOURCES = [hosts, dns, mdns, netbios, ssdp];
/** Each takes an entry in the kernel's neighbour table, and an ordinary kernel holds 1,024 for a family. */
const MAX_ASKED_DIRECTLY = 512;

interface NamingCall extends Call {
  system: System;
  clock: Clock;
  /** False for a client with a `network` of its own, which the OS's sockets do not reach. */
  onRealNetwork: boolean;
}

/** Asks every chosen source at once about the hosts that it is given. The call's signal closes its sockets. */
export class Naming {
  readonly #call: NamingCall;
  readonly #sources: Source[];
  readonly #warn: (message: string) => void;
  readonly #opened = new Map<string, Promise<Ask>>();
  readonly #askedDirectly = { 4: 0, 6: 0 };

  constructor(call: NamingCall, options: NameOptions, warn: (message: string) => void) {
    const chosen = chosenSources(options);
    const warned = new Set<string>();
    this.#call = call;
    this.#sources = SOURCES.filter((source) => chosen.includes(source.name) && mayUse(call, source));
    this.#warn = (message) => {
      if (!call.signal.aborted && !warned.has(message)) warn(message);
      warned.add(message);
    };
  }

  /** Whether a datagram for this address would go straight to it on this link, and there is room to ask. */
  async #mayAskDirectly(ip: Ip, iface: NetworkInterface): Promise<boolean> {
    // A socket names its link by an address there. Without one, the OS would send to the groups by the default route.
    const hasAddress = iface.addresses.some((own) => familyOf(own.ip) === familyOf(ip));
    if (!hasAddress || !this.#sources.some(({ direct }) => direct)) return false;
    const path = await this.#call.system.path(ip, isLinkLocalIpv6(ip) ? iface : null).catch(() => null);
    if (path?.interface.name !== iface.name || path.gateway !== null) return false;
    if (++this.#askedDirectly[familyOf(ip)] <= MAX_ASKED_DIRECTLY) return true;
    this.#warn(`Only the first ${MAX_ASKED_DIRECTLY} IPv${familyOf(ip)} addresses were asked for their own names`);
    return false;
  }

  async #askSource(source: Source, iface: NetworkInterface | null, ip: Ip, tell: Tell): Promise<void> {
    const { system, clock, signal } = this.#call;
    const fail = (error: unknown): void => this.#warn(`Names from ${source.name} may be missing: ${messageOf(error)}`);
    const key = `${source.name} ${iface?.name}`;
    try {
      signal.throwIfAborted();
      const opening = this.#opened.get(key) ?? Promise.resolve(source.open({ iface, system, clock, signal, fail }));
      this.#opened.set(key, opening);
      await (await opening)(ip, tell);
    } catch (error) {
      fail(error);
    }
  }

  /** Resolves when every source has answered or waited, or at an abort. Ask about an address only once. */
  async ask(ip: Ip, where: { interface: string; vlan: number | null }, tell: Tell): Promise<void> {
    const { system, onRealNetwork } = this.#call;
    const reachable = onRealNetwork && where.vlan === null;
    const iface = reachable ? await system.interface(where.interface).catch(() => null) : null;
    const directly = iface !== null && (await this.#mayAskDirectly(ip, iface));
    const usable = this.#sources.filter(({ direct }) => directly || !direct);
    await Promise.all(usable.map((source) => this.#askSource(source, iface, ip, tell)));
  }
}

/** A row of `doctor` for each source. It sends nothing. */
export const diagnoseSources = () =>
  Promise.all(
    SOURCES.map(async ({ name, networkRequest, test }) => {
      const row = { type: 'names' as const, name, usable: true, networkRequest, lookups: [], reason: null, fix: null };
      try {
        await test();
        return row;
      } catch (error) {
        return { ...row, usable: false, reason: messageOf(error), fix: hintOf(error) };
      }
    }),
  );
