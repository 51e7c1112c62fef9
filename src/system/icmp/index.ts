import type { EchoSocketKind } from '../echo.js';
import { rawSocketAddon } from './addon.js';
import { IcmpSocket } from './socket.js';

export const posixEchoSockets: EchoSocketKind[] = [
  { name: 'icmp-datagram', open: (options, sink) => new IcmpSocket('datagram', options, sink) },
  { name: 'icmp-raw', open: (options, sink) => new IcmpSocket('raw', options, sink) },
  rawSocketAddon,
];
