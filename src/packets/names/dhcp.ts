import { read8, read16, read32, read48, write16, write32, write48 } from '../bytes.js';
import { formatIp, type Ipv4 } from '../ip.js';
import type { Mac } from '../mac.js';
import { readText } from './text.js';

/** The UDP port of servers and relays. Every message is from it or to it. */
export const DHCP_PORT = 67;

/** What a DHCP message says of one client (RFC 2131 section 2). */
export interface DhcpClient {
  /** `chaddr`. The frame's own source may be a relay's. */
  mac: Mac;
  /** The address that it has or was just given; 0 for none. One that it only asks for is not its own. */
  ip: Ipv4;
  /** Options 12 and 81, as the client sent them. */
  names: string[];
  /** Option 60, which names its DHCP software. */
  vendorClass: string | null;
}

const AT = {
  op: 0,
  hardware: 1,
  transaction: 4,
  flags: 10,
  clientIp: 12,
  yourIp: 16,
  mac: 28,
  server: 44,
  file: 108,
  cookie: 236,
  options: 240,
};
const OPTION = {
  pad: 0,
  mask: 1,
  router: 3,
  dns: 6,
  hostName: 12,
  overload: 52,
  type: 53,
  server: 54,
  wanted: 55,
  vendorClass: 60,
  fqdn: 81,
  end: 255,
};
const OP = { request: 1, reply: 2 };
const TYPE = { discover: 1, offer: 2, request: 3, ack: 5, inform: 8 };
const ETHERNET = 0x0106;
const COOKIE = 0x6382_5363;
const FQDN = { wireFormat: 0x04, nameAt: 3 };
const BROADCAST_FLAG = 0x8000;
/** Some relays drop a shorter message (RFC 1542 section 2.1). */
const MIN_BYTES = 300;
const MAX_OPTION_BYTES = 512;

/** RFC 2132 section 2. An option that is cut short is dropped, and one that is repeated is joined (RFC 3396). */
export function readOptions(bytes: Uint8Array, options: Map<number, number[]>): void {
  for (let at = 0; at < bytes.length && bytes[at] !== OPTION.end; ) {
    const code = read8(bytes, at++);
    if (code === OPTION.pad) continue;
    const end = at + 1 + read8(bytes, at);
    if (end > bytes.length) return;
    const before = options.get(code) ?? [];
    if (before.length < MAX_OPTION_BYTES) options.set(code, [...before, ...bytes.subarray(at + 1, end)]);
    at = end;
  }
}

/** RFC 4702 section 2: DNS labels without compression, or plain text. */
function readFqdn(option: Uint8Array): string {
  if ((read8(option, 0) & FQDN.wireFormat) === 0) return readText(option.subarray(FQDN.nameAt));
  const labels: string[] = [];
  for (let at = FQDN.nameAt; read8(option, at) > 0; at += read8(option, at) + 1) {
    const end = at + 1 + read8(option, at);
    if (end > option.length) return '';
    labels.push(readText(option.subarray(at + 1, end)));
  }
  return labels.join('.');
}

/** Gives each option's bytes by its code. Null unless it is a DHCP message for Ethernet. */
function optionsOf(bytes: Uint8Array): ((code: number) => Uint8Array) | null {
  if (bytes.length < AT.options || read16(bytes, AT.hardware) !== ETHERNET) return null;
  if (read32(bytes, AT.cookie) !== COOKIE) return null;
  const options = new Map<number, number[]>();
  readOptions(bytes.subarray(AT.options), options);
  // RFC 2132 section 9.3.
  const [overload = 0] = options.get(OPTION.overload) ?? [];
  if (overload & 1) readOptions(bytes.subarray(AT.file, AT.cookie), options);
  if (overload & 2) readOptions(bytes.subarray(AT.server, AT.file), options);
  return (code) => Uint8Array.from(options.get(code) ?? []);
}

/** Null unless it is a client's own request, or a server's acknowledgement of one. */
export function decodeDhcp(bytes: Uint8Array): DhcpClient | null {
  const option = optionsOf(bytes);
  if (!option) return null;
  const type = read8(option(OPTION.type), 0);
  const mac = read48(bytes, AT.mac);
  if (bytes[AT.op] === OP.reply && type === TYPE.ack)
    return { mac, ip: read32(bytes, AT.yourIp), names: [], vendorClass: null };
  if (bytes[AT.op] !== OP.request || ![TYPE.discover, TYPE.request, TYPE.inform].includes(type)) return null;
  return {
    mac,
    ip: read32(bytes, AT.clientIp),
    names: [readText(option(OPTION.hostName)), readFqdn(option(OPTION.fqdn))].filter(Boolean),
    vendorClass: readText(option(OPTION.vendorClass)) || null,
  };
}

/** A DHCPDISCOVER that asks for the mask, the router and the DNS servers. It takes no lease (RFC 2131 section 3.1). */
export function encodeDiscover(mac: Mac, transaction: number): Uint8Array {
  const bytes = new Uint8Array(MIN_BYTES);
  bytes[AT.op] = OP.request;
  write16(bytes, AT.hardware, ETHERNET);
  write32(bytes, AT.transaction, transaction);
  write16(bytes, AT.flags, BROADCAST_FLAG);
  write48(bytes, AT.mac, mac);
  write32(bytes, AT.cookie, COOKIE);
  const wanted = [OPTION.mask, OPTION.router, OPTION.dns];
  bytes.set([OPTION.type, 1, TYPE.discover, OPTION.wanted, wanted.length, ...wanted, OPTION.end], AT.options);
  return bytes;
}

/** The settings in an offer, each as sorted addresses. Null for another message, or a PXE helper's, which offers no address. */
export function decodeOffer(bytes: Uint8Array, transaction: number) {
  const option = optionsOf(bytes);
  if (option?.(OPTION.type)[0] !== TYPE.offer || read32(bytes, AT.transaction) !== transaction) return null;
  if (read32(bytes, AT.yourIp) === 0) return null;
  const ipsIn = (code: number): string | null => {
    const list = option(code);
    const ips = Array.from({ length: list.length >> 2 }, (_, index) => formatIp(read32(list, 4 * index)));
    return ips.sort().join(' ') || null;
  };
  return {
    server: ipsIn(OPTION.server),
    mask: ipsIn(OPTION.mask),
    router: ipsIn(OPTION.router),
    dns: ipsIn(OPTION.dns),
  };
}
