import { type Family, formatIp, type Ip } from '../../packets/ip.js';

export type SocketProtocol = 'tcp' | 'udp';

/** RFC 9293 section 3.3.2, in the order in which the TCP MIB numbers them from 1. */
export const TCP_STATES = [
  'closed',
  'listen',
  'syn-sent',
  'syn-received',
  'established',
  'fin-wait-1',
  'fin-wait-2',
  'close-wait',
  'closing',
  'last-ack',
  'time-wait',
] as const;

export type TcpState = (typeof TCP_STATES)[number];

/** One TCP or UDP socket. */
export interface SocketRow {
  protocol: SocketProtocol;
  /** 0.0.0.0 or :: for every address. */
  localAddress: string;
  localPort: number;
  /** Null, with the port, for a listener or an unconnected UDP socket. */
  remoteAddress: string | null;
  remotePort: number | null;
  /** Null for UDP. */
  state: TcpState | null;
  pid: number | null;
  /** The name of its program. */
  process: string | null;
}

/** An OS may use a query to do less work. The caller applies it again. */
export interface SocketQuery {
  protocols: readonly SocketProtocol[];
  families: readonly Family[];
  /** Rows that fail it are dropped, so their owners need not be found. It does not look at the owner. */
  wanted(row: SocketRow): boolean;
}

export type Endpoint = readonly [ip: Ip, port: number];

/** A row without its owner. A remote port of 0 stands for no peer. */
export function socketRow(protocol: SocketProtocol, local: Endpoint, remote: Endpoint, state?: TcpState): SocketRow {
  return {
    protocol,
    localAddress: formatIp(local[0]),
    localPort: local[1],
    remoteAddress: remote[1] === 0 ? null : formatIp(remote[0]),
    remotePort: remote[1] || null,
    state: protocol === 'tcp' ? (state ?? null) : null,
    pid: null,
    process: null,
  };
}
