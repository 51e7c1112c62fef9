import { mayUse } from '../../methods/gate.js';
import { familyOf, type Ip, isLinkLocalIpv6 } from '../../packets/ip.js';
import type { Call } from '../../support/call.js';
import type { Clock } from '../../support/clock.js';
import { hintOf, messageOf } from '../../support/errors.js';
import type { System } from '../../system/system.js';
import type { NetworkInterface } from '../../system/types.js';
import type { NameClient, Query, QueryContext } from './client.js';
import { dns } from './dns.js';
import { isName, type Report } from './facts.js';
import { dropsRepliesToMulticast, sendWarning } from './firewall.js';
import { hosts } from './hosts.js';
import { llmnr } from './llmnr.js';
import { mdns } from './mdns.js';
import { netbios } from './netbios.js';
import { chosenSources, type NameOptions } from './sources.js';
import { ssdp } from './ssdp.js';

const CLIENTS = [hosts, dns, mdns, netbios, llmnr, ssdp];
/** Their queries go to a group, and their replies come by unicast. */
const MULTICAST_CLIENTS = [llmnr, ssdp];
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
  readonly #clients: NameClient[];
  readonly #warn: (message: string) => void;
  readonly #opened = new Map<string, Promise<Query>>();
  readonly #testedFirewalls = new Set<string>();
  readonly #askedDirectly = { 4: 0, 6: 0 };

  constructor(call: NamingCall, options: NameOptions, warn: (message: string) => void) {
    const chosen = chosenSources(options);
    const warned = new Set<string>();
    this.#call = call;
    this.#clients = CLIENTS.filter((client) => chosen.includes(client.name) && mayUse(call, client));
    this.#warn = (message) => {
      if (!call.signal.aborted && !warned.has(message)) warn(message);
      warned.add(message);
    };
  }

  /** Whether a datagram for this address would go straight to it on this link, and there is room to ask. */
  async #mayAskDirectly(ip: Ip, iface: NetworkInterface): Promise<boolean> {
    // A socket names its link by an address there. Without one, the OS would send to the groups by the default route.
    const hasAddress = iface.addresses.some((own) => familyOf(own.ip) === familyOf(ip));
    if (!hasAddress || !this.#clients.some(({ direct }) => direct)) return false;
    const path = await this.#call.system.path(ip, isLinkLocalIpv6(ip) ? iface : null).catch(() => null);
    if (path?.interface.name !== iface.name || path.gateway !== null) return false;
    if (++this.#askedDirectly[familyOf(ip)] <= MAX_ASKED_DIRECTLY) return true;
    this.#warn(`Only the first ${MAX_ASKED_DIRECTLY} IPv${familyOf(ip)} addresses were asked for their own names`);
    return false;
  }

  #context({ name }: NameClient, iface: NetworkInterface | null): QueryContext {
    const { system, clock, signal } = this.#call;
    return {
      iface,
      system,
      clock,
      signal,
      fail: (error) => this.#warn(`Names from ${name} may be missing: ${messageOf(error)}`),
      sendFailed: (error, to) => this.#warn(sendWarning(error, to)),
    };
  }

  async #askWith(client: NameClient, iface: NetworkInterface | null, ip: Ip, report: Report): Promise<void> {
    const context = this.#context(client, iface);
    const key = `${client.name} ${iface?.name}`;
    try {
      context.signal.throwIfAborted();
      const opening = this.#opened.get(key) ?? Promise.resolve(client.open(context));
      this.#opened.set(key, opening);
      await (await opening)(ip, report);
    } catch (error) {
      context.fail(error);
    }
  }

  /** Called for a device without a name, so that a firewall is mentioned only when it may have cost one. */
  async #testFirewall(iface: NetworkInterface): Promise<void> {
    const client = this.#clients.findLast((each) => MULTICAST_CLIENTS.includes(each));
    if (!client || this.#testedFirewalls.has(iface.name)) return;
    this.#testedFirewalls.add(iface.name);
    const context = this.#context(client, iface);
    if (!(await dropsRepliesToMulticast(context).catch(context.fail))) return;
    this.#warn(
      "Names may be missing, since this machine's firewall drops replies to multicast queries. " +
        `Allow UDP from the LAN on ${iface.name}, or use --skip-names ssdp,llmnr.`,
    );
  }

  /** Resolves when every source has answered or waited, or at an abort. Ask about an address only once. */
  async ask(ip: Ip, where: { interface: string; vlan: number | null }, report: Report): Promise<void> {
    const { system, onRealNetwork } = this.#call;
    const reachable = onRealNetwork && where.vlan === null;
    const iface = reachable ? await system.interface(where.interface).catch(() => null) : null;
    const directly = iface !== null && (await this.#mayAskDirectly(ip, iface));
    const usable = this.#clients.filter(({ direct }) => directly || !direct);
    let named = false;
    const note: Report = (fact) => {
      named ||= isName(fact) && fact.text !== '';
      report(fact);
    };
    await Promise.all(usable.map((client) => this.#askWith(client, iface, ip, note)));
    if (directly && !named && familyOf(ip) === 4) await this.#testFirewall(iface);
  }
}

/** A row of `doctor` for each source. It sends nothing. */
export const diagnoseSources = () =>
  Promise.all(
    CLIENTS.map(async ({ name, networkRequest, test }) => {
      const row = { type: 'names' as const, name, usable: true, networkRequest, lookups: [], reason: null, fix: null };
      try {
        await test();
        return row;
      } catch (error) {
        return { ...row, usable: false, reason: messageOf(error), fix: hintOf(error) };
      }
    }),
  );
