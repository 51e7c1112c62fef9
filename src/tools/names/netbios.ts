import type { Ip } from '../../packets/ip.js';
import { decodeOwnName, encodeStatusRequest, NETBIOS_PORT } from '../../packets/names/netbios.js';
import { sleep, within } from '../../support/abort.js';
import { once } from '../../support/once.js';
import { type Source, WAIT_MS } from './source.js';
import { openUdp, type Receive, testUdp } from './udp.js';

/** The machine's name in a node status reply. NetBIOS has no IPv6. */
export const netbios: Source = {
  name: 'netbios',
  networkRequest: true,
  direct: true,
  test: testUdp,
  open(inquiry) {
    const { clock } = inquiry;
    const waiting = new Map<Ip, (name: string) => void>();
    const request = encodeStatusRequest(Math.floor(Math.random() * 0x10000));
    const receive: Receive = (bytes, from) => {
      const name = typeof from === 'number' ? decodeOwnName(bytes, from) : null;
      if (name) waiting.get(from)?.(name);
    };
    const socket = once(() => openUdp(inquiry, 4, receive));
    return async (ip, tell) => {
      if (typeof ip !== 'number') return;
      const send = await socket();
      const text = await within(clock, WAIT_MS.end, inquiry.signal, (signal) => {
        const again = () => send(request, ip, NETBIOS_PORT);
        again();
        sleep(clock, WAIT_MS.again, signal).then(again, () => {});
        return new Promise<string>((resolve) => waiting.set(ip, resolve));
      });
      if (text) tell({ kind: 'name', source: 'netbios', text });
    };
  },
};
