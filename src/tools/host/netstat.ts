import type { Family } from '../../packets/ip.js';
import type { CallOptions } from '../../support/call.js';
import { checkChoice, checkFamilies, checkInteger } from '../../support/checks.js';
import { loadHostSystem } from '../../system/host/index.js';
import type { InterfaceCounters, ProtocolCounters, SocketProtocol, SocketRow } from '../../system/host/types.js';
import { familyIn } from '../../targets/target.js';
import type { HostCall } from './call.js';

/** Which sockets `netstat` lists. */
export interface NetstatOptions extends CallOptions {
  protocol?: SocketProtocol;
  family?: Family;
  /** Only TCP listeners and unconnected UDP sockets. */
  listening?: boolean;
  /** Only sockets with this port at either end. */
  port?: number;
}

/** Which rows `protocolCounters` gives. */
export interface ProtocolCountersOptions extends CallOptions {
  protocol?: ProtocolCounters['protocol'];
  /** Counters that cover both families are included. */
  family?: Family;
}

/** Which rows `interfaceCounters` gives. */
export interface InterfaceCountersOptions extends CallOptions {
  interface?: string;
}

/** The one that was asked for, or all. */
const chosen = <T extends string | number>(name: string, value: T | undefined, all: readonly T[]): readonly T[] =>
  value === undefined ? all : [checkChoice(name, value, all)];

const socketFamily = (row: SocketRow): Family => familyIn(row.localAddress);

const isListening = (row: SocketRow): boolean =>
  row.protocol === 'tcp' ? row.state === 'listen' : row.remotePort === null;

const byProtocolAndPort = (a: SocketRow, b: SocketRow): number =>
  Number(a.protocol === 'udp') - Number(b.protocol === 'udp') ||
  Number(isListening(b)) - Number(isListening(a)) ||
  a.localPort - b.localPort ||
  socketFamily(a) - socketFamily(b) ||
  (a.remotePort ?? 0) - (b.remotePort ?? 0);

export async function netstat({ signal }: HostCall, options: NetstatOptions): Promise<SocketRow[]> {
  const protocols = chosen<SocketProtocol>('The protocol', options.protocol, ['tcp', 'udp']);
  const families = checkFamilies(options.family);
  const port = options.port === undefined ? null : checkInteger('The port', options.port, 1, 65_535);
  const wanted = (row: SocketRow): boolean =>
    protocols.includes(row.protocol) &&
    families.includes(socketFamily(row)) &&
    (!options.listening || isListening(row)) &&
    (port === null || row.localPort === port || row.remotePort === port);
  const rows = await (await loadHostSystem()).sockets({ protocols, families, wanted }, signal);
  return rows.filter(wanted).sort(byProtocolAndPort);
}

export async function protocolCounters(
  { signal }: HostCall,
  options: ProtocolCountersOptions,
): Promise<ProtocolCounters[]> {
  const protocols = chosen('The protocol', options.protocol, ['ip', 'icmp', 'tcp', 'udp']);
  const families = checkFamilies(options.family);
  const rows = await (await loadHostSystem()).protocolCounters(signal);
  return rows.filter(({ protocol, family }) => protocols.includes(protocol) && (!family || families.includes(family)));
}

export async function interfaceCounters(
  call: HostCall,
  options: InterfaceCountersOptions,
): Promise<InterfaceCounters[]> {
  const only = options.interface === undefined ? null : await call.system.interface(options.interface);
  const rows = await (await loadHostSystem()).interfaceCounters(call.signal);
  return rows.filter((row) => only === null || row.interface === only.name);
}
