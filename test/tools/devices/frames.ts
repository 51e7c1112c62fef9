import dns from 'dns-packet';
import { EtherType, encodeEthernet, encodeIpv4, parseIpv4, parseMac } from '../../../src/packets/index.js';
import { A } from '../../capture/samples.js';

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
