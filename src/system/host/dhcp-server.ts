import { randomInt } from 'node:crypto';
import { createSocket } from 'node:dgram';
import { read32, write32, write48 } from '../../packets/bytes.js';
import { formatIp, type Ipv4 } from '../../packets/ip.js';
import { parseMac } from '../../packets/mac.js';
import { abortable } from '../../support/abort.js';
import { afterReplies, systemClock } from '../../support/clock.js';
import { ErsatzError } from '../../support/errors.js';
import type { NetworkInterface } from '../types.js';
import { refusal, type Step } from './steps.js';

// RFC 2131 sections 2 and 3.4. A DHCPINFORM gets an answer, and changes no lease.
const PORT = { server: 67, client: 68 };
const AT = { id: 4, address: 12, mac: 28, cookie: 236 };
const ETHERNET_REQUEST = [1, 1, 6];
const COOKIE_AND_INFORM = [99, 130, 83, 99, 53, 1, 8, 255];
const MESSAGE_BYTES = 300;
const REPLY = 2;
const SEND_AT_MS = [0, 500, 1000];
const WAIT_MS = 2000;

function serverAnswers(link: NetworkInterface, ip: Ipv4, signal: AbortSignal): Promise<boolean> {
  const id = randomInt(2 ** 32);
  const inform = Buffer.alloc(MESSAGE_BYTES);
  inform.set(ETHERNET_REQUEST);
  write32(inform, AT.id, id);
  write32(inform, AT.address, ip);
  write48(inform, AT.mac, parseMac(link.mac ?? '') ?? 0);
  inform.set(COOKIE_AND_INFORM, AT.cookie);
  return abortable(signal, (settle, fail) => {
    const socket = createSocket({ type: 'udp4', reuseAddr: true });
    const timers = [afterReplies(systemClock, WAIT_MS, () => settle(false))];
    socket.on('message', (message) => {
      if (message[0] === REPLY && read32(message, AT.id) === id) settle(true);
    });
    socket.on('error', (cause) => {
      fail(new ErsatzError('SYSTEM_ERROR', `Could not ask for a DHCP server: ${cause.message}`, { cause }));
    });
    // Linux sends a broadcast through the interface that has its source address.
    socket.bind({ address: formatIp(ip), port: PORT.client, exclusive: true }, () => {
      socket.setBroadcast(true);
      const send = () => socket.send(inform, PORT.server, '255.255.255.255');
      timers.push(...SEND_AT_MS.map((delayMs) => systemClock.after(delayMs, send)));
    });
    return () => {
      for (const cancel of timers) cancel();
      socket.close();
    };
  });
}

/** Renews only if a server answers, since some clients drop a good lease otherwise. `byHand` renews regardless. */
export const ifServerAnswers = (link: NetworkInterface, renew: Step, byHand: string): Step => ({
  via: renew.via,
  async apply(signal) {
    const held = link.addresses.flatMap(({ ip }) => (typeof ip === 'number' ? ip : []));
    // Any of the addresses may be the leased one, and a server answers only for its own subnets.
    const answers = await Promise.all(held.map((ip) => serverAnswers(link, ip, signal)));
    if (held.length === 0 || answers.includes(true)) return renew.apply(signal);
    const message = `No DHCP server answers on ${link.name}, so its lease is left as it is`;
    throw refusal(message, byHand, 'renews anyway, and may lose the address');
  },
});
