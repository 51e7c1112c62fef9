// The NetBIOS name and datagram services, RFC 1002 sections 4.2 and 4.4.
import { read8, read16, read32, write16 } from '../bytes.js';
import type { Ipv4 } from '../ip.js';
import { readText, skipName } from './text.js';

/** The UDP port of the name service. */
export const NETBIOS_PORT = 137;
/** The UDP port of datagrams, which carry the browser's announcements. */
export const NETBIOS_DATAGRAM_PORT = 138;

const AT = { id: 0, flags: 2, questions: 4, answers: 6, name: 12 };
const TYPE = { name: 0x20, status: 0x21 };
const RESPONSE = 0x8000;
/** Registration, refresh under both of its numbers, and Microsoft's multihomed registration. */
const CLAIMING_OPCODES = [5, 8, 9, 15];
const FLAG = { group: 0x8000, deregistering: 0x1000, conflict: 0x0800 };
/** The last byte of a machine's own name: the workstation's, then the file server's. Others name users and domains. */
const MACHINE_SUFFIXES = [0x00, 0x20];
const NAME_BYTES = 16;
const ENTRY_BYTES = NAME_BYTES + 2;
/** Type, class, TTL and length. */
const RECORD_FIELD_BYTES = 10;
const LETTER_A = 65;
/** A datagram's types are for one name, a group and all. */
const DATAGRAM = { types: [0x10, 0x11, 0x12], sourceIpAt: 4, sourceNameAt: 14 };

/** A node status request for the name `*`, which every node answers (section 4.2.17). */
export function encodeStatusRequest(id: number): Uint8Array {
  const name = [...` CK${'A'.repeat(30)}\0`].map((letter) => letter.charCodeAt(0));
  const bytes = Uint8Array.from([...Array<number>(AT.name).fill(0), ...name, 0, TYPE.status, 0, 1]);
  write16(bytes, AT.id, id);
  write16(bytes, AT.questions, 1);
  return bytes;
}

function machineName(entries: { name: Uint8Array; flags: number }[]): string | null {
  const unique = entries.filter(({ flags }) => (flags & (FLAG.group | FLAG.deregistering | FLAG.conflict)) === 0);
  const [best] = MACHINE_SUFFIXES.flatMap((suffix) => unique.filter(({ name }) => name[NAME_BYTES - 1] === suffix));
  return best ? readText(best.name.subarray(0, NAME_BYTES - 1)).trimEnd() : null;
}

/** Section 4.2.18. A table that is cut short keeps its whole entries. */
function nameInStatus(bytes: Uint8Array, typeAt: number): string | null {
  const tableAt = typeAt + RECORD_FIELD_BYTES + 1;
  const count = Math.min(read8(bytes, tableAt - 1), Math.floor((bytes.length - tableAt) / ENTRY_BYTES));
  const starts = Array.from({ length: count }, (_, index) => tableAt + index * ENTRY_BYTES);
  return machineName(
    starts.map((at) => ({ name: bytes.subarray(at, at + NAME_BYTES), flags: read16(bytes, at + NAME_BYTES) })),
  );
}

/** Each byte of a name is written as two letters from A to P (RFC 1001 section 14.1). */
function encodedName(bytes: Uint8Array, at: number, flags: number): string | null {
  if (read8(bytes, at) !== 2 * NAME_BYTES || at + 2 * NAME_BYTES >= bytes.length) return null;
  const half = (index: number): number => (read8(bytes, at + 1 + index) - LETTER_A) & 15;
  const name = Uint8Array.from({ length: NAME_BYTES }, (_, index) => half(2 * index) * 16 + half(2 * index + 1));
  return machineName([{ name, flags }]);
}

/** Section 4.2.2. */
function nameInRegistration(bytes: Uint8Array, typeAt: number, sender: Ipv4): string | null {
  const dataAt = skipName(bytes, typeAt + 4) + RECORD_FIELD_BYTES;
  const isOwn = dataAt + 6 <= bytes.length && read32(bytes, dataAt + 2) === sender;
  return isOwn ? encodedName(bytes, AT.name, read16(bytes, dataAt)) : null;
}

/** The machine name that a datagram comes from (section 4.4.2). Null if the sender only passes it on. */
export function decodeDatagramSource(bytes: Uint8Array, sender: Ipv4): string | null {
  const isOwn = DATAGRAM.types.includes(read8(bytes, 0)) && read32(bytes, DATAGRAM.sourceIpAt) === sender;
  return isOwn ? encodedName(bytes, DATAGRAM.sourceNameAt, 0) : null;
}

/** The sender's own machine name, from its node status or its registration. Null for any other message. */
export function decodeOwnName(bytes: Uint8Array, sender: Ipv4): string | null {
  const flags = read16(bytes, AT.flags);
  const typeAt = skipName(bytes, AT.name);
  const type = read16(bytes, typeAt);
  if (flags & RESPONSE) return type === TYPE.status && read16(bytes, AT.answers) ? nameInStatus(bytes, typeAt) : null;
  const isRegistration = type === TYPE.name && CLAIMING_OPCODES.includes(flags >>> 11);
  return isRegistration ? nameInRegistration(bytes, typeAt, sender) : null;
}
