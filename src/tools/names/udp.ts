import type { Socket } from 'node:dgram';
import { type Family, formatIp, type Ip, type IpKey, ipKey, needsZone, parseIp } from '../../packets/ip.js';
import { abortable, childSignal, onAbort } from '../../support/abort.js';
import { OS_FAMILY } from '../../system/os.js';
import type { NetworkInterface } from '../../system/types.js';
import { type Query, type QueryContext, withRetries } from './client.js';
import type { Fact, Report } from './facts.js';

/** No mDNS packet is larger (RFC 6762 section 17). The other protocols' are smaller. */
export const MAX_DATAGRAM_BYTES = 9000;
/** One socket reads no more than this, however much the link sends. */
const MAX_DATAGRAMS = 20_000;
/** Every device on the link may answer at once. */
const RECEIVE_BUFFER_BYTES = 1 << 20;

/** Takes a datagram, with its sender's address and port. */
export type Receive<Result = void> = (bytes: Buffer, from: Ip, port: number) => Result;

/** Sends to an address or a group on the link. A datagram that the OS refuses becomes a warning. */
export type Send = (bytes: Uint8Array, to: Ip, port: number) => void;

/** On Windows, libuv sets IPV6_HOPLIMIT where it means IPV6_UNICAST_HOPS, so only multicast keeps its hop limit. */
export const canLimitUnicastHops = (family: Family): boolean => family === 4 || OS_FAMILY !== 'windows';

/** Binds a UDP socket, which the signal's abort closes. */
export function bindUdp(family: Family, signal: AbortSignal, port = 0, address?: string): Promise<Socket> {
  return abortable(signal, (resolve, reject) => {
    const { createSocket } = process.getBuiltinModule('node:dgram');
    const socket = createSocket({
      type: `udp${family}`,
      reuseAddr: port !== 0,
      ipv6Only: family === 6,
      recvBufferSize: RECEIVE_BUFFER_BYTES,
    });
    onAbort(signal, () => socket.close());
    // The listener stays, since Windows reports a closed port at the next read.
    socket.on('error', reject).bind({ port, address, exclusive: true }, () => resolve(socket));
    return undefined;
  });
}

/** Opens and closes a socket. */
export async function testUdp(): Promise<undefined> {
  const { signal, close } = childSignal();
  await bindUdp(4, signal).finally(close);
}

const zoneOf = (iface: NetworkInterface | null): string => `%${OS_FAMILY === 'windows' ? iface?.index : iface?.name}`;

/** How the socket options for multicast name an interface. */
export const multicastInterface = (iface: NetworkInterface | null, family: Family): string =>
  family === 6 ? `::${zoneOf(iface)}` : formatIp(iface?.addresses.find(({ ip }) => typeof ip === 'number')?.ip ?? 0);

/**
 * A socket on one link, with a port of its own or a group's. No router passes on what it sends, not even one that
 * answers ARP for others.
 */
export async function openUdp(
  { iface, family, signal, sendFailed }: QueryContext,
  receive: Receive,
  shared?: { group: Ip; port: number },
): Promise<Send> {
  const withZone = (ip: Ip): string => formatIp(ip) + (needsZone(ip) ? zoneOf(iface) : '');
  const own = multicastInterface(iface, family);
  // Bound to the group, the socket takes no unicast from the OS's own responder. Only Linux can also send from there.
  const address = shared && OS_FAMILY === 'linux' ? withZone(shared.group) : undefined;
  const socket = await bindUdp(family, signal, shared?.port, address);
  if (canLimitUnicastHops(family)) socket.setTTL(1);
  socket.setMulticastInterface(own);
  socket.setMulticastLoopback(false);
  // No router forwards the mDNS groups, so they get the 255 that responses have (RFC 6762 section 11).
  socket.setMulticastTTL(shared ? 255 : 1);
  if (shared) socket.addMembership(formatIp(shared.group), own);
  let received = 0;
  socket.on('message', (bytes, sender) => {
    const from = parseIp(sender.address.replace(/%.*/, ''));
    if (from === null || bytes.length > MAX_DATAGRAM_BYTES || received >= MAX_DATAGRAMS) return;
    received++;
    receive(bytes, from, sender.port);
  });
  return (bytes, to, port) => {
    if (!signal.aborted) socket.send(bytes, port, withZone(to), (error) => error && sendFailed(error, to));
  };
}

/** The client of a protocol in which one reply holds a device's name. It asks again until that reply has come. */
export async function askUntilNamed(
  context: QueryContext,
  namesIn: Receive<Fact[]>,
  ask: (send: Send, ip: Ip, attempt: number) => void,
): Promise<Query> {
  const waiting = new Map<IpKey, Report>();
  const send = await openUdp(context, (bytes, from, port) => {
    const report = waiting.get(ipKey(from));
    const names = report ? namesIn(bytes, from, port) : [];
    for (const name of names) report?.(name);
    if (names.length > 0) waiting.delete(ipKey(from));
  });
  return async (ip, report) => {
    waiting.set(ipKey(ip), report);
    const isNamed = () => !waiting.has(ipKey(ip));
    await withRetries(context, (attempt) => ask(send, ip, attempt), isNamed);
    waiting.delete(ipKey(ip));
  };
}
