import type { Socket } from 'node:dgram';
import { type Family, formatIp, type Ip, isLinkLocalIpv6, parseIp } from '../../packets/ip.js';
import { abortable, childSignal, onAbort } from '../../support/abort.js';
import { OS_FAMILY } from '../../system/os.js';
import type { NetworkInterface } from '../../system/types.js';
import type { Inquiry } from './source.js';

/** No mDNS packet is larger (RFC 6762 section 17). The other protocols' are smaller. */
export const MAX_DATAGRAM_BYTES = 9000;
/** One socket reads no more than this, however much the link sends. */
const MAX_DATAGRAMS = 20_000;

/** Takes a datagram, with its sender's address and port. */
export type Receive = (bytes: Buffer, from: Ip, port: number) => void;

/** Sends to an address or a group on the link. A datagram that the OS refuses is as one that was lost. */
export type Send = (bytes: Uint8Array, to: Ip | string, port: number) => void;

/** The signal's abort closes it. */
export function bindUdp(family: Family, signal: AbortSignal, port = 0, address?: string): Promise<Socket> {
  return abortable(signal, (resolve, reject) => {
    const { createSocket } = process.getBuiltinModule('node:dgram');
    const socket = createSocket({ type: `udp${family}`, reuseAddr: port !== 0, ipv6Only: family === 6 });
    onAbort(signal, () => socket.close());
    // The listener stays, since Windows reports a closed port at the next read.
    socket.on('error', reject).bind({ port, address, exclusive: true }, () => resolve(socket));
    return undefined;
  });
}

/** Opens and closes a socket. */
export async function testUdp(): Promise<void> {
  const { signal, close } = childSignal();
  await bindUdp(4, signal).finally(close);
}

const zoneOf = (iface: NetworkInterface | null): string => `%${OS_FAMILY === 'windows' ? iface?.index : iface?.name}`;

/**
 * A socket on one link, with a port of its own or a group's. No router passes on what it sends, not even one that
 * answers ARP for others.
 */
export async function openUdp(
  { iface, signal }: Inquiry,
  family: Family,
  receive: Receive,
  shared?: { group: string; port: number },
): Promise<Send> {
  const zone = family === 6 ? zoneOf(iface) : '';
  const own = family === 6 ? `::${zone}` : formatIp(iface?.addresses.find(({ ip }) => typeof ip === 'number')?.ip ?? 0);
  // Bound to the group, it takes no unicast from the OS's own responder. Only Linux can also send from there.
  const address = shared && OS_FAMILY === 'linux' ? shared.group + zone : undefined;
  const socket = await bindUdp(family, signal, shared?.port, address);
  socket.setTTL(1);
  socket.setMulticastInterface(own);
  socket.setMulticastLoopback(false);
  // No router forwards the mDNS groups, so they get the 255 that responses have (RFC 6762 section 11).
  socket.setMulticastTTL(shared ? 255 : 1);
  if (shared) socket.addMembership(shared.group, own);
  let received = 0;
  socket.on('message', (bytes, sender) => {
    const from = parseIp(sender.address.replace(/%.*/, ''));
    if (from === null || bytes.length > MAX_DATAGRAM_BYTES || received >= MAX_DATAGRAMS) return;
    received++;
    receive(bytes, from, sender.port);
  });
  return (bytes, to, port) => {
    const text = typeof to === 'string' ? to + zone : formatIp(to) + (isLinkLocalIpv6(to) ? zone : '');
    if (!signal.aborted) socket.send(bytes, port, text, () => {});
  };
}
