import { bytes, type CType, copyMemory, pointer, struct, u16, u32 } from '../../../native/struct.js';
import { read48 } from '../../../packets/bytes.js';
import { type Family, familyOf, type Ip, needsZone, readIp, writeIp } from '../../../packets/ip.js';
import type { Mac } from '../../../packets/mac.js';

export const ADDRESS_FAMILY: Record<Family, number> = { 4: 2, 6: 23 };

const address = (family: Family, size: number, align: number): CType<Ip> => ({
  size,
  align,
  read: (memory, at = 0) => readIp(memory, at, family),
  write: writeIp,
});

export const ipv4 = address(4, 4, 4);
export const ipv6 = address(6, 16, 2);

/** An `IPAddr` passed by value: an integer that holds the bytes in network order. */
export function ipv4Argument(ip: Ip): number {
  const memory = Buffer.alloc(ipv4.size);
  writeIp(memory, 0, ip);
  return memory.readUInt32LE();
}

export const SOCKADDR_IN = struct('SOCKADDR_IN', { sin_family: u16, _port: u16, sin_addr: ipv4, _zero: bytes(8) });

export const SOCKADDR_IN6 = struct('SOCKADDR_IN6', {
  sin6_family: u16,
  _port: u16,
  _flow: u32,
  sin6_addr: ipv6,
  sin6_scope_id: u32,
});

/** A `SOCKADDR_INET`. Null for a family other than IPv4 and IPv6. */
export const sockaddr: CType<Ip | null> = {
  size: SOCKADDR_IN6.size,
  align: SOCKADDR_IN6.align,
  read(memory, at = 0) {
    const family = u16.read(memory, at);
    if (family === ADDRESS_FAMILY[4]) return SOCKADDR_IN.read(memory, at).sin_addr;
    return family === ADDRESS_FAMILY[6] ? SOCKADDR_IN6.read(memory, at).sin6_addr : null;
  },
  write(memory, at, ip) {
    if (ip !== null) memory.set(encodeSockaddr(ip, null), at);
  },
};

/** The zone of a link-local address or group is its interface's index. */
export function encodeSockaddr(ip: Ip, interfaceIndex: number | null): Buffer {
  const memory = Buffer.alloc(sockaddr.size);
  if (familyOf(ip) === 4) return SOCKADDR_IN.encode({ sin_family: ADDRESS_FAMILY[4], sin_addr: ip }, memory);
  const zone = needsZone(ip) ? (interfaceIndex ?? 0) : 0;
  return SOCKADDR_IN6.encode({ sin6_family: ADDRESS_FAMILY[6], sin6_addr: ip, sin6_scope_id: zone }, memory);
}

export const SOCKET_ADDRESS = struct('SOCKET_ADDRESS', { lpSockaddr: pointer, iSockaddrLength: u32 });

/** A `SOCKET_ADDRESS`, followed to the address that it points at. */
export const socketAddress: CType<Ip | null> = {
  size: SOCKET_ADDRESS.size,
  align: SOCKET_ADDRESS.align,
  read(memory, at) {
    const { lpSockaddr, iSockaddrLength } = SOCKET_ADDRESS.read(memory, at);
    if (lpSockaddr === 0n || iSockaddrLength < SOCKADDR_IN.size) return null;
    return sockaddr.read(Buffer.concat([copyMemory(lpSockaddr, iSockaddrLength)], sockaddr.size));
  },
};

/** Null for a hardware address of another length, such as a tunnel's. */
export const macOf = (memory: Uint8Array, length: number): Mac | null => (length === 6 ? read48(memory, 0) : null);
