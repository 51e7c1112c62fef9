import { allocate, write16 } from '../packets/bytes.js';
import { type Family, type Ip, readIp, writeIp } from '../packets/ip.js';
import { ints, SOCKET } from './socket.js';

const PORT_AT = 2;
export const ADDRESS_AT = { 4: 4, 6: 8 };

export const domainOf = (family: Family): number => (family === 4 ? 2 : SOCKET.inet6);

/** A `sockaddr_in` or `sockaddr_in6`. The BSDs start it with its length. */
export function socketAddress(ip: Ip, scopeId: number, port = 0): Uint8Array {
  const family = typeof ip === 'number' ? 4 : 6;
  const address = allocate(family === 4 ? 16 : 28);
  address.set(SOCKET.linux ? [domainOf(family)] : [address.length, domainOf(family)]);
  write16(address, PORT_AT, port);
  writeIp(address, ADDRESS_AT[family], ip);
  if (family === 6) address.set(ints(scopeId), 24);
  return address;
}

export const readSocketAddress = (memory: Buffer, at: number, family: Family): Ip =>
  readIp(memory, at + ADDRESS_AT[family], family);
