import { type FrameRecord, timeMsOf } from '../../capture/files/format.js';
import { decodeRecord } from '../../capture/files/link-types.js';
import { claimOf } from '../../packets/claim.js';
import type { IpPacket } from '../../packets/fragments.js';
import { type Ip, type IpKey, ipKey, isHostIp, isLinkLocalIpv6, needsZone } from '../../packets/ip.js';
import { BROADCAST_MAC, isHostMac, type Mac } from '../../packets/mac.js';
import { DHCP_PORT, decodeDhcp } from '../../packets/names/dhcp.js';
import { decodeTransport, type Transport } from '../../packets/names/transport.js';
import type { Call } from '../../support/call.js';
import { invalid } from '../../support/checks.js';
import type { NameVendor } from '../../vendors/index.js';
import { selectFromAll } from '../learn/index.js';
import { chosenSources, type Fact, type NameProtocol, namesInDns, Overhearer } from '../names/index.js';
import type { Device } from './device.js';
import type { DevicesOptions } from './options.js';
import { type Member, Roster } from './table.js';

const MAX_DNS_NAMES = 65_536;
/** What systems send with. A packet that still has one of these has crossed no router. */
const FIRST_TTLS = [32, 64, 128, 255];
const SSDP_GROUP = 0xefff_fffa;
const SWEEP_OPTIONS = ['interface', 'family', 'timeoutMs', 'retries', 'rate'] as const;

/** Whether no router forwards such a packet, so that the frame's source is the holder of the packet's. */
function staysOnLink({ source, destination, ttl }: IpPacket, frameDestination: Mac): boolean {
  if (typeof destination === 'bigint') return isLinkLocalIpv6(source) || needsZone(destination);
  // 224.0.0.0/24 (RFC 5771 section 4). A router may be set to pass on a broadcast or SSDP, and then lowers the TTL.
  if (destination >>> 8 === 0xe0_0000) return true;
  return (frameDestination === BROADCAST_MAC || destination === SSDP_GROUP) && FIRST_TTLS.includes(ttl);
}

/** Fills a roster from frames. Every MAC that sends is a device, whether or not it has an address. */
class Listener {
  readonly #roster: Roster;
  readonly #sources: NameProtocol[];
  readonly #overhearer = new Overhearer();
  /** The latest for each address. They wait for the end, since the holder may not have spoken yet. */
  readonly #dnsNames = new Map<IpKey, Fact>();

  constructor(roster: Roster, sources: NameProtocol[]) {
    this.#roster = roster;
    this.#sources = sources;
  }

  #see(mac: Mac, ip: Ip, timeMs: number): Member | null {
    const member = isHostMac(mac) ? this.#roster.see(mac, null, timeMs) : null;
    if (member && isHostIp(ip)) this.#roster.hold(member, ip);
    return member;
  }

  #tell(facts: Fact[], news: readonly Fact[]): void {
    for (const fact of news) if (this.#sources.includes(fact.source)) this.#roster.tell(facts, fact);
  }

  #hearDhcp({ sourcePort, destinationPort, sequence, payload }: Transport, timeMs: number): void {
    const isDhcp = sequence === null && (sourcePort === DHCP_PORT || destinationPort === DHCP_PORT);
    const client = isDhcp ? decodeDhcp(payload) : null;
    if (!client) return;
    const member = this.#see(client.mac, client.ip, timeMs);
    if (!member) return;
    const names = client.names.map((text): Fact => ({ kind: 'name', source: 'dhcp', text }));
    this.#tell(member.facts, [...names, { kind: 'vendorClass', source: 'dhcp', text: client.vendorClass ?? '' }]);
  }

  hear(record: FrameRecord): null {
    const layers = decodeRecord(record);
    const { ethernet, ip } = layers;
    const timeMs = timeMsOf(record);
    const claim = claimOf(layers);
    if (claim) this.#see(claim.mac, claim.ip, timeMs);
    if (!ethernet) return null;
    const local = ip !== null && staysOnLink(ip, ethernet.destination);
    const sender = this.#see(ethernet.source, local ? ip.source : 0, timeMs);
    const packet = ip && decodeTransport(ip);
    if (!ip || !packet) return null;
    this.#hearDhcp(packet, timeMs);
    for (const { ip: address, fact } of namesInDns(packet))
      if (this.#dnsNames.size < MAX_DNS_NAMES) this.#dnsNames.set(ipKey(address), fact);
    const unrouted = local || FIRST_TTLS.includes(ip.ttl) || ip.destination === SSDP_GROUP;
    if (!sender || !unrouted) return null;
    const facts = this.#overhearer.hear(sender.mac, ip.source, packet).filter(({ text }) => text !== '');
    if (facts.length === 0 || !isHostIp(ip.source)) return null;
    // These protocols serve one link, so a host that names itself in a packet that no router touched is on it.
    const holding = this.#roster.hold(sender, ip.source);
    if (holding) this.#tell(holding.facts, facts);
    return null;
  }

  /** Gives DNS's names to the addresses. One that several MACs have held may have been named for any of them. */
  finish(): void {
    const holders = new Map<IpKey, Fact[] | null>();
    for (const { addresses } of this.#roster.members())
      for (const [key, { facts }] of addresses) holders.set(key, holders.has(key) ? null : facts);
    for (const [key, fact] of this.#dnsNames) {
      const facts = holders.get(key);
      if (facts) this.#tell(facts, [fact]);
    }
  }
}

/** The devices in captures. After a bad file or an abort it still gives those that were heard, and then throws. */
export async function* devicesIn(
  { nameVendor, signal }: Call & { nameVendor: NameVendor },
  targets: unknown,
  options: DevicesOptions,
): AsyncGenerator<Device, void, undefined> {
  if (targets !== undefined || SWEEP_OPTIONS.some((name) => options[name] !== undefined))
    throw invalid('Captures are read whole', 'Leave out the targets, and the options that steer a sweep.');
  const roster = new Roster(nameVendor);
  const listener = new Listener(roster, chosenSources(options));
  try {
    // Nothing is selected, so the first step reads to the end.
    await selectFromAll(options.from ?? [], { ...options, signal }, (record) => listener.hear(record)).next();
  } finally {
    listener.finish();
    for (const warning of roster.warnings()) options.onWarning?.(warning);
    yield* roster.rows();
  }
}
