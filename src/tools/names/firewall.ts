// What on this machine can keep names from us, in words for a warning.

import type { Ip } from '../../packets/ip.js';
import { within } from '../../support/abort.js';
import { messageOf, systemCodeOf } from '../../support/errors.js';
import { localNetworkDenied, mayBeDenied } from '../../system/bsd/local-network.js';
import { OS_FAMILY } from '../../system/os.js';
import type { QueryContext } from './client.js';
import { bindUdp, multicastInterface } from './udp.js';

/** How Linux and pf, and how Windows, report that a filter refused a packet. */
const FILTERED = ['EPERM', 'EACCES'];
const ALL_HOSTS = '224.0.0.1';
const LOOPBACK_WAIT_MS = 200;

/** Whether this machine refused to send, rather than the device to answer. */
export function isRefusedHere(error: unknown, to: Ip): boolean {
  const code = systemCodeOf(error) ?? '';
  return FILTERED.includes(code) || mayBeDenied(code, to);
}

/** The warning names no address, so that it stands for every failure of its kind. */
export function sendWarning(error: unknown, to: Ip): string {
  const code = systemCodeOf(error) ?? messageOf(error);
  const start = 'Names may be missing, since';
  if (FILTERED.includes(code)) return `${start} this machine's firewall refused to send the queries (${code})`;
  if (!mayBeDenied(code, to)) return `${start} the OS could not send the queries (${code})`;
  return `${start} macOS refused the queries, as Local Network privacy does. ${localNetworkDenied(to).hint}`;
}

/**
 * Whether the firewall drops UDP from the link that belongs to no flow of ours, as ufw does by default. To Linux, a
 * reply to a multicast query is such a packet. The test is a multicast with a TTL of 0, which never leaves this machine
 * but passes the filter as if it had come in on the link. Windows lets such replies in for three seconds.
 */
export async function dropsRepliesToMulticast({ iface, clock, signal, sendFailed }: QueryContext): Promise<boolean> {
  if (OS_FAMILY !== 'linux') return false;
  const outcome = await within(clock, LOOPBACK_WAIT_MS, signal, async (waiting) => {
    const socket = await bindUdp(4, waiting);
    socket.setMulticastInterface(multicastInterface(iface, 4));
    socket.setMulticastTTL(0);
    return new Promise((resolve) => {
      socket.on('message', resolve).send('', socket.address().port, ALL_HOSTS, (error) => {
        if (!error) return;
        sendFailed(error, 0);
        resolve(error);
      });
    });
  });
  return outcome === null;
}
