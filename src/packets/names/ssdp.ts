// Discovery and description, UPnP Device Architecture sections 1 and 2.
import { type Ipv4, parseIpv4 } from '../ip.js';
import { readText } from './text.js';

/** Where a search is sent: 239.255.255.250. */
export const SSDP = { group: 0xefff_fffa, port: 1900 };

/** The most that is read of a description. The root device's name comes near its start. */
export const MAX_DESCRIPTION_BYTES = 65_536;

const MAX_MESSAGE_BYTES = 4096;

/** Asks the devices of one kind to answer within a second. libupnp wants the group as HOST, even in a unicast. */
export const encodeSearch = (target: string): Uint8Array =>
  new TextEncoder().encode(
    `M-SEARCH * HTTP/1.1\r\nHOST: 239.255.255.250:1900\r\nMAN: "ssdp:discover"\r\nMX: 1\r\nST: ${target}\r\n\r\n`,
  );

/** Where a description is. */
export interface Location {
  /** Null for a host name or an IPv6 address. */
  host: Ipv4 | null;
  port: number;
  path: string;
}

const LOCATION = /^location:[ \t]*http:\/\/([\w.-]+|\[[\da-f:]+\])(?::(\d{1,5}))?(\/[!-~]{0,512})?[ \t]*$/im;

/** The LOCATION of a reply or an announcement. Null for any other message. */
export function decodeLocation(bytes: Uint8Array): Location | null {
  const text = bytes.length > MAX_MESSAGE_BYTES ? '' : readText(bytes);
  if (!/^(HTTP\/1\.[01] 200|NOTIFY )/.test(text)) return null;
  const [, host, port = '80', path = '/'] = LOCATION.exec(text) ?? [];
  const isPort = Number(port) > 0 && Number(port) <= 0xffff;
  return host && isPort ? { host: parseIpv4(host), port: Number(port), path } : null;
}

const ENTITIES: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };

/** Only XML's own entities: none that a document declares is ever expanded. */
const unescapeXml = (text: string): string =>
  text.replace(/&(?:(amp|lt|gt|quot|apos)|#(\d{1,7}|x[\da-fA-F]{1,6}));/g, (whole, name?: string, digits?: string) => {
    const code = Number(`0${digits}`);
    return ENTITIES[name ?? ''] ?? (code <= 0x10ffff ? String.fromCodePoint(code) : whole);
  });

function element(xml: string, tag: string): string | null {
  const start = xml.indexOf(`<${tag}>`);
  const end = xml.indexOf(`</${tag}>`, start);
  if (start < 0 || end < 0) return null;
  const content = xml.slice(start + tag.length + 2, end).trim();
  // In a capture, a line break inside the text is where one HTTP chunk ends and the next begins.
  if (content.includes('\n')) return null;
  const literal = /^<!\[CDATA\[(.*)\]\]>$/.exec(content)?.[1];
  return literal ?? (content.includes('<') ? null : unescapeXml(content));
}

/** What the root device says of itself, in as much of its description as there is. */
export function decodeDescription(bytes: Uint8Array) {
  const [root = ''] = readText(bytes.subarray(0, MAX_DESCRIPTION_BYTES)).split('<deviceList>', 1);
  return {
    /** Such as `MediaRenderer`. */
    type: /:device:([\w-]{1,64})/.exec(element(root, 'deviceType') ?? '')?.[1] ?? '',
    name: element(root, 'friendlyName'),
    /** Sonos keeps the owner's name for a speaker here. */
    room: element(root, 'roomName'),
    model: element(root, 'modelName'),
  };
}
