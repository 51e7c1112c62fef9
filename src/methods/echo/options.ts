import { callFailed, libc } from '../../native/libc.js';
import { growReceiveBuffer, ints, SO_BINDTODEVICE, SO_TIMESTAMPNS, SOCKET, setOption } from '../../native/socket.js';
import { ADDRESS_AT, socketAddress } from '../../native/socket-address.js';
import type { Family } from '../../packets/ip.js';
import { ErsatzError } from '../../support/errors.js';
import type { NetworkInterface } from '../../system/types.js';
import type { EchoOptions, PacketOptions } from './types.js';

const darwin = process.platform === 'darwin';

/** From each system's netinet/in.h and netinet6/in6.h. */
export const OPTIONS = {
  4: {
    level: 0,
    ttl: SOCKET.linux ? 2 : 4,
    multicastTtl: SOCKET.linux ? 33 : 10,
    tos: SOCKET.linux ? 1 : 3,
    dontFragment: darwin ? 28 : process.platform === 'freebsd' ? 67 : null,
    receiveTtl: SOCKET.linux ? 12 : null,
    ttlMessage: 2,
    receiveErrors: 11,
    boundInterface: 25,
  },
  6: {
    level: 41,
    ttl: SOCKET.linux ? 16 : 4,
    multicastTtl: SOCKET.linux ? 18 : 10,
    tos: SOCKET.linux ? 67 : darwin ? 36 : 61,
    dontFragment: 62,
    receiveTtl: SOCKET.linux ? 51 : 37,
    ttlMessage: SOCKET.linux ? 52 : 47,
    receiveErrors: 25,
    boundInterface: 125,
  },
};

const MTU_DISCOVER = { 4: 10, 6: 23 };
const PMTUDISC = { dont: 0, want: 1, do: 2, probe: 3 };
/** As a TTL, on Linux. */
const ROUTES_OWN = -1;
/** Those of macOS and the BSDs. */
const IP_MULTICAST_IF = 9;
const IPV6_2292PKTOPTIONS = 25;
const SO_BROADCAST = SOCKET.linux ? 6 : 0x20;
const SO_SNDBUF = SOCKET.linux ? 7 : 0x1001;
const BUFFER_BYTES = 1024 * 1024;

/** Throws when the OS refuses. */
export type SetOption = (level: number, name: number, value: Uint8Array) => void;

function forbidFragments(set: SetOption, family: Family): void {
  const { level, dontFragment } = OPTIONS[family];
  if (dontFragment === null) throw new ErsatzError('UNSUPPORTED', "This system's sockets cannot forbid fragments");
  // macOS refuses an ordinary user the option itself, but takes it as a control message (length, level, type, value).
  if (darwin && family === 6) set(level, IPV6_2292PKTOPTIONS, ints(16, level, dontFragment, 1));
  else set(level, dontFragment, ints(1));
}

function bindTo(
  set: SetOption,
  { name, index, addresses }: NetworkInterface,
  { family, broadcast }: EchoOptions,
): void {
  const { level, boundInterface } = OPTIONS[family];
  if (SOCKET.linux) set(SOCKET.level, SO_BINDTODEVICE, Buffer.from(`${name}\0`));
  else if (darwin && index !== null) set(level, boundInterface, ints(index));
  else if (darwin)
    throw new ErsatzError('UNSUPPORTED', `The index of ${name} is unknown, so no socket can be tied to it`);
  // The other BSDs let a socket choose its interface only for multicast.
  else if (broadcast && family === 4) {
    const own = addresses.find(({ ip }) => typeof ip === 'number')?.ip ?? 0;
    set(level, IP_MULTICAST_IF, socketAddress(own, 0).subarray(ADDRESS_AT[4], ADDRESS_AT[4] + 4));
  }
}

/** On Linux this also undoes what an earlier echo has set. */
export function setPacketOptions(set: SetOption, options: EchoOptions, packet: PacketOptions): void {
  const { family, broadcast, ignorePathMtu } = options;
  const { ttl = null, dontFragment = false } = packet;
  const names = OPTIONS[family];
  if (ttl !== null || SOCKET.linux) set(names.level, names.ttl, ints(ttl ?? ROUTES_OWN));
  if (ttl !== null && broadcast) set(names.level, names.multicastTtl, family === 4 ? Buffer.of(ttl) : ints(ttl));
  if (SOCKET.linux) {
    // Only the sender can fragment IPv6, so it has to heed the path's MTU.
    const allowing = family === 4 ? PMTUDISC.dont : PMTUDISC.want;
    const forbidding = ignorePathMtu ? PMTUDISC.probe : PMTUDISC.do;
    set(names.level, MTU_DISCOVER[family], ints(dontFragment ? forbidding : allowing));
    if (family === 6) set(names.level, OPTIONS[6].dontFragment, ints(Number(dontFragment)));
  } else if (dontFragment) forbidFragments(set, family);
  // Not earlier: on macOS, forbidding IPv6 fragments resets the traffic class.
  if (options.tos) set(names.level, names.tos, ints(options.tos));
}

export const samePacketOptions = (a: PacketOptions, b: PacketOptions): boolean =>
  (a.ttl ?? null) === (b.ttl ?? null) && !a.dontFragment === !b.dontFragment;

/** What the caller asked for, and so must hold. */
export function setEchoOptions(set: SetOption, options: EchoOptions): void {
  if (options.broadcast) set(SOCKET.level, SO_BROADCAST, ints(1));
  if (options.interface) bindTo(set, options.interface, options);
  setPacketOptions(set, options, {});
}

export const optionSetter =
  (fd: number): SetOption =>
  (level, name, value) => {
    if (!setOption(fd, level, name, value)) throw callFailed(`set option ${name} on an ICMP socket`);
  };

export function configure(fd: number, options: EchoOptions): void {
  setEchoOptions(optionSetter(fd), options);
  const source = options.source && socketAddress(options.source, options.interface?.index ?? 0);
  if (source && libc.bind()(fd, source, source.length) < 0) throw callFailed('bind an ICMP socket to its source');
  const names = OPTIONS[options.family];
  if (names.receiveTtl !== null) setOption(fd, names.level, names.receiveTtl, 1);
  if (SOCKET.linux) setOption(fd, names.level, names.receiveErrors, 1);
  if (SOCKET.linux) setOption(fd, SOCKET.level, SO_TIMESTAMPNS, 1);
  growReceiveBuffer(fd, BUFFER_BYTES);
  // Echoes that wait for the kernel's ARP count against this.
  setOption(fd, SOCKET.level, SO_SNDBUF, BUFFER_BYTES);
}
