// Discovery and description, UPnP Device Architecture sections 1 and 2.
import { formatIp, type Ipv4 } from '../ip.js';
import { readText } from './text.js';

/** Where a search is sent. */
export const SSDP = { group: '239.255.255.250', port: 1900 };

/** The most that is read of a description. The root device's name comes near its start. */
export const MAX_DESCRIPTION_BYTES = 65_536;

const MAX_MESSAGE_BYTES = 4096;

/** Asks every root device to answer within a second. */
export const encodeSearch = (): Uint8Array =>
  new TextEncoder().encode(
    `M-SEARCH * HTTP/1.1\r\nHOST: ${SSDP.group}:${SSDP.port}\r\nMAN: "ssdp:discover"\r\nMX: 1\r\nST: upnp:rootdevice\r\n\r\n`,
  );

/** Where the sender of a reply or announcement has its description. Null unless that is on the sender itself. */
export function decodeLocation(bytes: Uint8Array, sender: Ipv4): { port: number; path: string } | null {
  const text = bytes.length > MAX_MESSAGE_BYTES ? '' : readText(bytes);
  if (!/^(HTTP\/1\.[01] 200|NOTIFY )/.test(text)) return null;
  const [, host, port = '80', path = '/'] =
    /^location:[ \t]*http:\/\/([\d.]+)(?::(\d{1,5}))?(\/[!-~]{0,512})?[ \t]*$/im.exec(text) ?? [];
  const isPort = Number(port) > 0 && Number(port) <= 0xffff;
  return host === formatIp(sender) && isPort ? { port: Number(port), path } : null;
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

/** The root device's own name and model, from as much of its description as there is. */
export function decodeDescription(bytes: Uint8Array): { name: string | null; model: string | null } {
  const [root = ''] = readText(bytes.subarray(0, MAX_DESCRIPTION_BYTES)).split('<deviceList>', 1);
  return { name: element(root, 'friendlyName'), model: element(root, 'modelName') };
}
