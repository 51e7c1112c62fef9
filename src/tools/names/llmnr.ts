import { type Ip, parseIp } from '../../packets/ip.js';
import type { Query, QueryContext } from './client.js';
import type { Fact } from './facts.js';
import { addressIn, encodeQuery, LLMNR_PORT, recordsIn, reverseName } from './records.js';
import { askUntilNamed } from './udp.js';

/** 224.0.0.252 and ff02::1:3. */
const GROUPS = { 4: 0xe000_00fc, 6: (0xff02n << 112n) | 0x1_0003n };

/** The names that a response ties to the address that sent it. */
export function namesInLlmnr(message: Uint8Array, sender: Ip, port: number): Fact[] {
  if (port !== LLMNR_PORT) return [];
  const names = recordsIn(message).flatMap((record) => {
    if (record.type === 'PTR') return addressIn(record.name) === sender ? record.data : [];
    return (record.type === 'A' || record.type === 'AAAA') && parseIp(record.data) === sender ? record.name : [];
  });
  return names.map((text) => ({ kind: 'name', source: 'llmnr', text }));
}

/** The host name by LLMNR (RFC 4795), which Windows and systemd-resolved answer. */
export const openLlmnr = (context: QueryContext): Promise<Query> =>
  askUntilNamed(context, namesInLlmnr, (send, ip, attempt) => {
    const query = encodeQuery([{ name: reverseName(ip), type: 'PTR' }]);
    // Responders heed only the group (section 2.4), with one question to a message. The first attempt goes to the
    // device all the same, since a stateful firewall here then lets its reply in.
    // Nearly every responder has IPv4 too, so IPv6 gets one attempt.
    if (context.family === 4) send(query, attempt === 0 ? ip : GROUPS[4], LLMNR_PORT);
    else if (attempt === 0) send(query, GROUPS[6], LLMNR_PORT);
  });
