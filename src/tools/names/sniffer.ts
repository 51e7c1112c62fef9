import type { Ethernet } from '../../packets/ethernet.js';
import { type Ip, ipKey } from '../../packets/ip.js';
import { decodeCdp } from '../../packets/names/cdp.js';
import { decodeLldp } from '../../packets/names/lldp.js';
import { decodeDatagramSource, NETBIOS_DATAGRAM_PORT, NETBIOS_PORT } from '../../packets/names/netbios.js';
import { decodeLocation, MAX_DESCRIPTION_BYTES } from '../../packets/names/ssdp.js';
import type { Transport } from '../../packets/names/transport.js';
import { setNewest } from '../../support/newest.js';
import { MADE_UP } from './dns.js';
import type { Fact } from './facts.js';
import { namesInLlmnr } from './llmnr.js';
import { namesInNetbios } from './netbios.js';
import { addressIn, LLMNR_PORT, MDNS_PORT, recordsIn } from './records.js';
import { Responder } from './responder.js';
import { factsInDescription } from './ssdp.js';

const DNS_PORT = 53;
const MAX_RESPONDERS = 1024;
const MAX_SERVERS = 4096;
const MAX_DOWNLOADS = 256;
const MAX_SEGMENTS = 64;
/** The first letters of an SSDP reply and of an announcement, which may come from any port. */
const SSDP_INITIALS = [0x48, 0x4e];
const HTTP_OK = /^HTTP\/1\.[01] 200/;

/** What a DNS response says of addresses, whoever holds them. */
export function namesInDns({ sourcePort, sequence, payload }: Transport): { ip: Ip; fact: Fact }[] {
  if (sourcePort !== DNS_PORT || sequence !== null) return [];
  return recordsIn(payload).flatMap((record) => {
    const ip = addressIn(record.name);
    if (record.type !== 'PTR' || ip === null || record.data === MADE_UP) return [];
    return [{ ip, fact: { kind: 'name', source: 'dns', text: record.data } }];
  });
}

/** lldpd on a computer gives its operating system where a switch gives its model. */
const unlessKernel = (model: string): string => (/^[^,]*(Linux|BSD)/.test(model) ? '' : model);

/** What the sender of a frame says of itself by LLDP or CDP. */
export function factsInFrame(ethernet: Ethernet): Fact[] {
  const cdp = decodeCdp(ethernet);
  const lldp = decodeLldp(ethernet);
  const system = cdp ?? lldp;
  if (!system) return [];
  const source = cdp ? 'cdp' : 'lldp';
  // A switch has its model in the description.
  const [description = ''] = lldp?.isSwitchOrAccessPoint ? lldp.description.split(/[\r\n]/) : [];
  return [
    { kind: 'name', source, text: system.name },
    { kind: 'model', source, text: unlessKernel(system.model) },
    { kind: 'model', source, text: unlessKernel(description), field: 'description' },
  ];
}

/** Reads what devices say of themselves in captured traffic, by the rules that hold when they are asked. */
export class Sniffer {
  readonly #responders = new Map<string, Responder>();
  /** The ports on which MACs have said that their descriptions are. */
  readonly #servers = new Map<string, true>();
  readonly #downloads = new Map<string, { next: number; segments: Buffer[]; size: number }>();

  /** What a packet adds about its sender. `sender` tells apart the MACs that have held the address. */
  hear(sender: number, ip: Ip, packet: Transport): Fact[] {
    const { sourcePort, destinationPort, payload, sequence } = packet;
    const key = `${sender} ${ipKey(ip)}`;
    if (sequence !== null)
      return this.#servers.has(`${sender} ${sourcePort}`) ? this.#follow(key, sequence, packet) : [];
    if (sourcePort === MDNS_PORT) {
      const records = recordsIn(payload);
      if (records.length === 0) return [];
      const responder = this.#responders.get(key) ?? new Responder(ip);
      setNewest(this.#responders, MAX_RESPONDERS, key, responder);
      responder.hear(records);
      return responder.facts();
    }
    if (sourcePort === LLMNR_PORT) return namesInLlmnr(payload, ip, sourcePort);
    if (sourcePort === NETBIOS_PORT) return namesInNetbios(payload, ip);
    if (typeof ip !== 'number') return [];
    if (destinationPort === NETBIOS_DATAGRAM_PORT)
      return [{ kind: 'name', source: 'netbios', text: decodeDatagramSource(payload, ip) ?? '' }];
    const location = SSDP_INITIALS.includes(payload[0] ?? 0) ? decodeLocation(payload) : null;
    if (location) setNewest(this.#servers, MAX_SERVERS, `${sender} ${location.port}`, true);
    return [];
  }

  /** Joins the segments of a description for as long as they come in order. */
  #follow(sender: string, sequence: number, { sourcePort, destinationPort, payload }: Transport): Fact[] {
    const key = `${sender} ${sourcePort} ${destinationPort}`;
    const starts = HTTP_OK.test(String.fromCharCode(...payload.subarray(0, 12)));
    if (starts) setNewest(this.#downloads, MAX_DOWNLOADS, key, { next: sequence, segments: [], size: 0 });
    const download = this.#downloads.get(key);
    if (download?.next !== sequence || payload.length === 0) return [];
    download.next = (sequence + payload.length) >>> 0;
    download.size += payload.length;
    download.segments.push(Buffer.from(payload));
    if (download.size >= MAX_DESCRIPTION_BYTES || download.segments.length >= MAX_SEGMENTS) this.#downloads.delete(key);
    const bytes = Buffer.concat(download.segments);
    // A media server also serves lists of other things from this port.
    return bytes.includes('urn:schemas-upnp-org:device-1-') ? factsInDescription(bytes) : [];
  }
}
