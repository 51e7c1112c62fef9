import dns from 'dns-packet';
import { EtherType, encodeEthernet, encodeIpv4, parseIpv4, parseMac } from '../../../src/packets/index.js';
import { A, hex } from '../../capture/samples.js';

export function udpFrame(payload, { mac = A, from = '10.0.0.1', to = '224.0.0.251', port = 5353, ttl = 255 } = {}) {
  const header = Buffer.from(Uint16Array.of(port, port, payload.length + 8, 0).buffer).swap16();
  const [source, destination] = [from, to].map(parseIpv4);
  const packet = encodeIpv4({ source, destination, ttl, protocol: 17, payload: Buffer.concat([header, payload]) });
  const ends = { source: parseMac(mac), destination: parseMac('02:00:00:00:00:ff') };
  return Buffer.from(encodeEthernet({ ...ends, etherType: EtherType.ipv4, payload: packet }));
}

/** Each record is its type, name and data. */
export const response = (...records) =>
  dns.encode({
    type: 'response',
    answers: records.map(([type, name, data, ttl = 120]) => ({ type, name, data, ttl })),
  });

const text = (value) => Buffer.from(value, 'latin1');
const u16 = (value) => Buffer.of(value >> 8, value & 255);
const frame = (destination, ...parts) => Buffer.concat([hex(destination), hex(A.replaceAll(':', '')), ...parts]);

/** Each TLV is its type and value (IEEE 802.1AB section 8.4). */
export const lldpFrame = (...tlvs) =>
  frame(
    '0180c200000e',
    hex('88cc'),
    ...tlvs.flatMap(([type, value]) => [u16((type << 9) | value.length), text(value)]),
  );

export function cdpFrame(...tlvs) {
  const fields = tlvs.flatMap(([type, value]) => [u16(type), u16(value.length + 4), text(value)]);
  const body = Buffer.concat([hex('aaaa03 00000c 2000  02 b4 0000'), ...fields]);
  return frame('01000ccccccc', u16(body.length), body);
}

/** A broadcast datagram from the NetBIOS name `name`, at the address in hex `origin` (RFC 1002 section 4.4.2). */
export function netbiosDatagram(name, origin = '0a000001') {
  const halves = [...text(`${name.padEnd(15)}\0`)].flatMap((byte) => [65 + (byte >> 4), 65 + (byte & 15)]);
  const payload = Buffer.concat([hex(`11 02 0001 ${origin} 008a 0022 0000 20`), Buffer.from([...halves, 0])]);
  return udpFrame(payload, { to: '10.0.0.255', port: 138, ttl: 128 });
}
