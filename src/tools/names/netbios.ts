import type { Ip } from '../../packets/ip.js';
import { decodeOwnName, encodeStatusRequest, NETBIOS_PORT } from '../../packets/names/netbios.js';
import type { Query, QueryContext } from './client.js';
import type { Fact } from './facts.js';
import { askUntilNamed } from './udp.js';

/** The name that a message of the name service gives its sender. */
export function namesInNetbios(message: Uint8Array, sender: Ip): Fact[] {
  const text = typeof sender === 'number' && decodeOwnName(message, sender);
  return text ? [{ kind: 'name', source: 'netbios', text }] : [];
}

/** The machine's name in a node status reply. */
export function openNetbios(context: QueryContext): Promise<Query> {
  const request = encodeStatusRequest(Math.floor(Math.random() * 0x10000));
  return askUntilNamed(context, namesInNetbios, (send, ip) => send(request, ip, NETBIOS_PORT));
}
