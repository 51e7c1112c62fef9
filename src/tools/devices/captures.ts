import { type FrameRecord, timeMsOf } from '../../capture/files/format.js';
import { decodeRecord } from '../../capture/files/link-types.js';
import { claimOf } from '../../packets/claim.js';
import type { IpPacket } from '../../packets/fragments.js';
import { type Ip, type IpKey, ipKey, isHostIp, isLinkLocalIpv6, needsZone } from '../../packets/ip.js';
import { BROADCAST_MAC, isHostMac, type Mac } from '../../packets/mac.js';
import { DHCP_PORT, decodeDhcp } from '../../packets/names/dhcp.js';
import { SSDP } from '../../packets/names/ssdp.js';
import { decodeTransport, type Transport } from '../../packets/names/transport.js';
import type { Call } from '../../support/call.js';
import { invalid } from '../../support/checks.js';
import type { NameVendor } from '../../vendors/index.js';
import { selectFromAll } from '../learn/index.js';
import {
  chosenSources,
  type Fact,
  factsInFrame,
  LLMNR_PORT,
  type NameProtocol,
  namesInDns,
  Sniffer,
} from '../names/index.js';
import type { Device } from './device.js';
import type { DevicesOptions } from './options.js';
import { type Binding, type DeviceEntry, DeviceTable } from './table.js';

const MAX_DNS_NAMES = 65_536;
/** What systems send with. A packet that still has one of these has crossed no router. */
const FIRST_TTLS = [32, 64, 128, 255];
const SWEEP_OPTIONS = ['interface', 'family', 'timeoutMs', 'retries', 'rate', 'exclude'] as const;

/** Whether no router forwards such a packet, so that the frame's source is the holder of the packet's. */
function staysOnLink({ source, destination, ttl }: IpPacket, frameDestination: Mac): boolean {
  if (typeof destination === 'bigint') return isLinkLocalIpv6(source) || needsZone(destination);
  // 224.0.0.0/24 (RFC 5771 section 4). A router may be set to pass on a broadcast or SSDP, and then lowers the TTL.
  if (destination >>> 8 === 0xe0_0000) return true;
  return (frameDestination === BROADCAST_MAC || destination === SSDP.group) && FIRST_TTLS.includes(ttl);
}

/** Whether a packet with a name in it looks as its sender made it. LLMNR may reply with a TTL of 1 (RFC 4795 2.5). */
const isUnrouted = ({ ttl, destination }: IpPacket, { sourcePort }: Transport): boolean =>
  FIRST_TTLS.includes(ttl) || destination === SSDP.group || (sourcePort === LLMNR_PORT && ttl === 1);

/** Fills a table from frames. Every MAC that sends is a device, whether or not it has an address. */
class Listener {
  readonly #sniffer = new Sniffer();
  /** The latest name that DNS gave for each address. These wait for the end, since the device may not have spoken yet. */
  readonly #dnsNames = new Map<IpKey, Fact>();

  constructor(
    private readonly table: DeviceTable,
    private readonly sources: NameProtocol[],
  ) {}

  #see(mac: Mac, timeMs: number): DeviceEntry | null {
    return isHostMac(mac) ? this.table.see(mac, null, timeMs) : null;
  }

  /** `inferred` is for the source address of a packet, as opposed to a statement in ARP, NDP or DHCP. */
  #bind(entry: DeviceEntry | null, ip: Ip, inferred: boolean): Binding | null {
    if (!entry || !isHostIp(ip)) return null;
    const isNew = !entry.bindings.has(ipKey(ip));
    const binding = this.table.bind(entry, ip);
    if (binding && (isNew || !inferred)) binding.inferred = inferred;
    return binding;
  }

  #add(subject: DeviceEntry | Binding | null, facts: readonly Fact[]): void {
    for (const fact of facts) if (subject && this.sources.includes(fact.source)) this.table.addFact(subject, fact);
  }

  #hearDhcp({ sourcePort, destinationPort, sequence, payload }: Transport, timeMs: number): void {
    const isDhcp = sequence === null && (sourcePort === DHCP_PORT || destinationPort === DHCP_PORT);
    const client = isDhcp ? decodeDhcp(payload) : null;
    if (!client) return;
    const entry = this.#see(client.mac, timeMs);
    this.#bind(entry, client.ip, false);
    const names = client.names.map((text): Fact => ({ kind: 'name', source: 'dhcp', text }));
    this.#add(entry, [...names, { kind: 'vendorClass', source: 'dhcp', text: client.vendorClass ?? '' }]);
  }

  hear(record: FrameRecord): null {
    const layers = decodeRecord(record);
    const { ethernet, ip } = layers;
    const timeMs = timeMsOf(record);
    const claim = claimOf(layers);
    if (claim) this.#bind(this.#see(claim.mac, timeMs), claim.ip, false);
    if (!ethernet) return null;
    const sender = this.#see(ethernet.source, timeMs);
    if (!ip) {
      this.#add(sender, factsInFrame(ethernet));
      return null;
    }
    const local = staysOnLink(ip, ethernet.destination);
    if (local) this.#bind(sender, ip.source, true);
    const packet = decodeTransport(ip);
    if (!packet) return null;
    this.#hearDhcp(packet, timeMs);
    for (const { ip: address, fact } of namesInDns(packet))
      if (this.#dnsNames.size < MAX_DNS_NAMES) this.#dnsNames.set(ipKey(address), fact);
    if (!sender || !(local || isUnrouted(ip, packet))) return null;
    const facts = this.#sniffer.hear(sender.mac, ip.source, packet).filter(({ text }) => text !== '');
    // These protocols serve one link, so a host that names itself in a packet that no router touched is on it.
    if (facts.length > 0) this.#add(this.#bind(sender, ip.source, true), facts);
    return null;
  }

  /** Gives DNS's names to the addresses. One that several MACs have had may have been named for any of them. */
  finish(): void {
    const soleBindings = new Map<IpKey, Binding | null>();
    for (const { bindings } of this.table.entries())
      for (const [key, binding] of bindings) soleBindings.set(key, soleBindings.has(key) ? null : binding);
    for (const [key, fact] of this.#dnsNames) this.#add(soleBindings.get(key) ?? null, [fact]);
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
  const table = new DeviceTable(nameVendor);
  const listener = new Listener(table, chosenSources(options));
  try {
    // Nothing is selected, so the first step reads to the end.
    await selectFromAll(options.from ?? [], { ...options, signal }, (record) => listener.hear(record)).next();
  } finally {
    listener.finish();
    for (const warning of table.warnings()) options.onWarning?.(warning);
    yield* table.rows();
  }
}
