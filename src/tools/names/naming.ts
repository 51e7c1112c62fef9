import { mayUse } from '../../methods/gate.js';
import { familyOf, type Ip, isLinkLocal, isLinkLocalIpv6 } from '../../packets/ip.js';
import { hintOf, messageOf } from '../../support/errors.js';
import type { NetworkInterface } from '../../system/types.js';
import type { NameClient, NamingCall, Query, QueryContext } from './client.js';
import { openDns, testDns } from './dns.js';
import { isName, type Report } from './facts.js';
import { dropsRepliesToMulticast, sendWarning } from './firewall.js';
import { openHosts } from './hosts.js';
import { openLlmnr } from './llmnr.js';
import { openMdns } from './mdns.js';
import { openNetbios } from './netbios.js';
import { chosenSources, type NameOptions } from './sources.js';
import { openSsdp } from './ssdp.js';
import { testUdp } from './udp.js';

const isIpv4 = (ip: Ip): boolean => familyOf(ip) === 4;
const DIRECT = { networkRequest: true, direct: true, test: testUdp };

const CLIENTS: NameClient[] = [
  { name: 'hosts', networkRequest: false, open: openHosts },
  // A link-local address's reverse name is for mDNS alone (RFC 6762 section 4), and may spell out the device's MAC.
  { name: 'dns', networkRequest: true, test: testDns, open: openDns, covers: (ip) => !isLinkLocal(ip) },
  { name: 'mdns', ...DIRECT, open: openMdns },
  { name: 'netbios', ...DIRECT, open: openNetbios, covers: isIpv4 },
  // An IPv6 reply comes from the link-local address, so it can vouch for no other.
  { name: 'llmnr', ...DIRECT, open: openLlmnr, covers: (ip) => isIpv4(ip) || isLinkLocalIpv6(ip) },
  { name: 'ssdp', ...DIRECT, open: openSsdp, covers: isIpv4 },
];
/** These clients send their queries to a group, and get their replies by unicast. */
const MULTICAST_CLIENTS = ['llmnr', 'ssdp'];
/** Each address takes an entry in the kernel's neighbour table, and an ordinary kernel holds 1,024 for a family. */
const MAX_ASKED_DIRECTLY = 512;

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

  #context({ name }: NameClient, iface: NetworkInterface | null, ip: Ip): QueryContext {
    const fail = (error: unknown) => this.#warn(`Names from ${name} may be missing: ${messageOf(error)}`);
    const sendFailed = (error: unknown, to: Ip) => this.#warn(sendWarning(error, to));
    return { ...this.#call, iface, family: familyOf(ip), fail, sendFailed };
  }

  async #askWith(client: NameClient, iface: NetworkInterface | null, ip: Ip, report: Report): Promise<void> {
    if (this.#call.signal.aborted || client.covers?.(ip) === false) return;
    const context = this.#context(client, iface, ip);
    const key = `${client.name} ${iface?.name} ${client.direct && context.family}`;
    const opening = this.#opened.get(key) ?? client.open(context);
    this.#opened.set(key, opening);
    await opening.then((query) => query(ip, report)).catch(context.fail);
  }

  /** Called for a device without a name, so that a firewall is mentioned only when it may have cost one. */
  async #testFirewall(iface: NetworkInterface, ip: Ip): Promise<void> {
    const client = this.#clients.findLast(({ name }) => MULTICAST_CLIENTS.includes(name));
    if (!client || this.#testedFirewalls.has(iface.name)) return;
    this.#testedFirewalls.add(iface.name);
    const context = this.#context(client, iface, ip);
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
    if (directly && !named && isIpv4(ip)) await this.#testFirewall(iface, ip);
  }
}

async function diagnose({ name, networkRequest, test }: NameClient) {
  const row = { type: 'names' as const, name, usable: true, networkRequest, lookups: [], reason: null, fix: null };
  const failure = await test?.().catch((error) => ({ usable: false, reason: messageOf(error), fix: hintOf(error) }));
  return { ...row, ...failure };
}

/** A row of `doctor` for each source. It sends nothing. */
export const diagnoseSources = () => Promise.all(CLIENTS.map(diagnose));
