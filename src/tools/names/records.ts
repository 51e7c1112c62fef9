// DNS messages, for DNS, mDNS and LLMNR alike.
import dns, { type Answer } from 'dns-packet';
import { read16 } from '../../packets/bytes.js';
import { type Ip, parseIpv4, parseIpv6 } from '../../packets/ip.js';
import { skipName } from '../../packets/names/text.js';
import { MAX_DATAGRAM_BYTES } from './udp.js';

/** The package exports its decoder of one record, and its type declarations leave that out. */
const { answer } = dns as typeof dns & { answer: { decode(bytes: Buffer, at: number): Answer } };

/** The UDP ports of responders. */
export const MDNS_PORT = 5353;
export const LLMNR_PORT = 5355;

export interface Question {
  name: string;
  type: 'PTR' | 'SRV' | 'TXT' | 'A' | 'AAAA';
}

const AT = { flags: 2, questions: 4, answers: 6, authorities: 8, additionals: 10, body: 12 };
const FLAGS = { responseOpcodeAndError: 0xf80f, goodResponse: 0x8000 };
/** The types A, PTR, TXT, AAAA and SRV, each with the length that its data must have. */
const WANTED: Record<number, number | null> = { 1: 4, 12: null, 16: null, 28: 16, 33: null };
const RECORD_FIELD_BYTES = 10;
const MAX_RECORDS = 256;
/** The top bit of a question's class. dns-packet cannot set it. */
const QU_BIT = 0x80;

/** The records of a response that can name a device. Each is decoded by itself, so a bad one loses only itself. */
export function recordsIn(message: Uint8Array): Answer[] {
  const isResponse = (read16(message, AT.flags) & FLAGS.responseOpcodeAndError) === FLAGS.goodResponse;
  if (!isResponse || message.length > MAX_DATAGRAM_BYTES) return [];
  const bytes = Buffer.from(message.buffer, message.byteOffset, message.length);
  const count = read16(bytes, AT.answers) + read16(bytes, AT.authorities) + read16(bytes, AT.additionals);
  const records: Answer[] = [];
  let at = AT.body;
  for (let left = read16(bytes, AT.questions); left > 0 && at < bytes.length; left--) at = skipName(bytes, at) + 4;
  for (let left = Math.min(count, MAX_RECORDS); left > 0; left--) {
    const start = at;
    const typeAt = skipName(bytes, start);
    const length = read16(bytes, typeAt + RECORD_FIELD_BYTES - 2);
    at = typeAt + RECORD_FIELD_BYTES + length;
    if (at > bytes.length) break;
    const wantedLength = WANTED[read16(bytes, typeAt)];
    if (wantedLength !== null && wantedLength !== length) continue;
    try {
      records.push(answer.decode(bytes.subarray(0, at), start));
    } catch {}
  }
  return records;
}

/** A name from the network need not survive being split at its dots, or read as UTF-8 (RFC 1035 section 2.3.4). */
export const canAsk = ({ name }: Question): boolean =>
  Buffer.byteLength(name) < 254 && name.split('.').every((label) => label !== '' && Buffer.byteLength(label) < 64);

/** A query with mDNS's ID of 0. `unicastResponse` sets the QU bit (RFC 6762 sections 18.1 and 5.4). */
export function encodeQuery(questions: Question[], unicastResponse = false): Uint8Array {
  const bytes = dns.encode({ type: 'query', id: 0, questions });
  for (let at = AT.body; unicastResponse && at < bytes.length; ) {
    at = skipName(bytes, at) + 4;
    bytes[at - 2] = QU_BIT;
  }
  return bytes;
}

/** RFC 1035 section 3.5 and RFC 3596 section 2.5. */
export const reverseName = (ip: Ip): string =>
  typeof ip === 'number'
    ? `${[0, 8, 16, 24].map((shift) => (ip >>> shift) & 255).join('.')}.in-addr.arpa`
    : `${[...ip.toString(16).padStart(32, '0')].reverse().join('.')}.ip6.arpa`;

/** The address that a reverse name stands for, or null. */
export function addressIn(name: string): Ip | null {
  const [, digits = '', zone] = /^(.*)\.(in-addr|ip6)\.arpa$/.exec(name.toLowerCase()) ?? [];
  const parts = digits.split('.').reverse();
  if (zone === 'in-addr') return parseIpv4(parts.join('.'));
  return parts.length === 32 ? parseIpv6(parts.join('').replace(/.{4}(?=.)/g, '$&:')) : null;
}
