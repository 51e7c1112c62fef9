import { type Family, familyOf, type Ip, type IpKey, ipKey, isLinkLocalIpv6, parseIp } from '../../packets/ip.js';
import { once } from '../../support/once.js';
import { type NameClient, withRetries } from './client.js';
import type { Fact, Report } from './facts.js';
import { addressIn, encodeQuery, recordsIn, reverseName } from './records.js';
import { openUdp, type Receive, testUdp } from './udp.js';

/** The UDP port of every responder. */
export const LLMNR_PORT = 5355;

/** 224.0.0.252 and ff02::1:3. */
const GROUPS = { 4: 0xe000_00fc, 6: (0xff02n << 112n) | 0x1_0003n };

/** The names that a response ties to the address that sent it. */
export function namesInLlmnr(message: Uint8Array, sender: Ip): Fact[] {
  const names = recordsIn(message).flatMap((record) => {
    if (record.type === 'PTR') return addressIn(record.name) === sender ? record.data : [];
    return (record.type === 'A' || record.type === 'AAAA') && parseIp(record.data) === sender ? record.name : [];
  });
  return names.map((text) => ({ kind: 'name', source: 'llmnr', text }));
}

/** The host name by LLMNR (RFC 4795), which Windows and systemd-resolved answer. */
export const llmnr: NameClient = {
  name: 'llmnr',
  networkRequest: true,
  direct: true,
  test: testUdp,
  open(context) {
    const waiting = new Map<IpKey, Report>();
    const receive: Receive = (bytes, from, port) => {
      const report = waiting.get(ipKey(from));
      if (!report || port !== LLMNR_PORT) return;
      for (const fact of namesInLlmnr(bytes, from)) {
        report(fact);
        waiting.delete(ipKey(from));
      }
    };
    const socketFor = (family: Family) => once(() => openUdp(context, family, receive));
    const sockets = { 4: socketFor(4), 6: socketFor(6) };
    return async (ip, report) => {
      const family = familyOf(ip);
      // An IPv6 reply comes from the link-local address, so it can vouch for no other.
      if (family === 6 && !isLinkLocalIpv6(ip)) return;
      const send = await sockets[family]();
      const query = encodeQuery([{ name: reverseName(ip), type: 'PTR' }]);
      // Responders heed only the group (section 2.4), with one question to a message. The first attempt goes to the
      // device all the same, since a stateful firewall here then lets its reply in.
      // Nearly every responder has IPv4 too, so IPv6 gets one attempt.
      const ask = (attempt: number): void => {
        if (family === 4) send(query, attempt === 0 ? ip : GROUPS[4], LLMNR_PORT);
        else if (attempt === 0) send(query, GROUPS[6], LLMNR_PORT);
      };
      waiting.set(ipKey(ip), report);
      await withRetries(context, ask, () => !waiting.has(ipKey(ip)));
      waiting.delete(ipKey(ip));
    };
  },
};
