import type { Ip } from '../../packets/ip.js';
import { decodeOwnName, encodeStatusRequest, NETBIOS_PORT } from '../../packets/names/netbios.js';
import { once } from '../../support/once.js';
import { type NameClient, withRetries } from './client.js';
import type { Report } from './facts.js';
import { openUdp, type Receive, testUdp } from './udp.js';

/** The machine's name in a node status reply. NetBIOS has no IPv6. */
export const netbios: NameClient = {
  name: 'netbios',
  networkRequest: true,
  direct: true,
  test: testUdp,
  open(context) {
    const waiting = new Map<Ip, Report>();
    const request = encodeStatusRequest(Math.floor(Math.random() * 0x10000));
    const receive: Receive = (bytes, from) => {
      const text = typeof from === 'number' ? decodeOwnName(bytes, from) : null;
      if (!text) return;
      waiting.get(from)?.({ kind: 'name', source: 'netbios', text });
      waiting.delete(from);
    };
    const socket = once(() => openUdp(context, 4, receive));
    return async (ip, report) => {
      if (typeof ip !== 'number') return;
      const send = await socket();
      waiting.set(ip, report);
      const ask = () => send(request, ip, NETBIOS_PORT);
      await withRetries(context, ask, () => !waiting.has(ip));
      waiting.delete(ip);
    };
  },
};
