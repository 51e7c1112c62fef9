import { libc } from '../../native/libc.js';
import { closeSocket, openSocket, SO_BINDTODEVICE, SOCK_DGRAM, SOCKET, setOption } from '../../native/socket.js';
import { domainOf, socketAddress } from '../../native/socket-address.js';
import { familyOf, formatIp, type Ip, isLinkLocalIpv6 } from '../../packets/ip.js';
import { ErsatzError, messageOf, systemCodeOf } from '../../support/errors.js';
import { localNetworkDenied, mayBeDenied } from '../../system/bsd/local-network.js';
import { OS_FAMILY } from '../../system/os.js';
import type { NetworkInterface } from '../../system/types.js';
import type { EchoReply, SocketMethod } from '../echo/types.js';

/** Traffic to one neighbour that makes the kernel resolve it, and whose answer shows that the host is there now. */
export interface Knock {
  answered: boolean;
  /** Why the datagram could not be sent. */
  error: ErsatzError | null;
  again(): void;
  close(): Promise<void> | undefined;
}

/** What a UDP socket reports of a datagram that the host refused. */
const REFUSED = ['ECONNREFUSED', 'ECONNRESET'];
/** These tell what became of the datagram; the table has the verdict. */
const UNDELIVERED = ['EHOSTUNREACH', 'EHOSTDOWN'];
/** The route or our address went after it was looked up. Linux has two more, for prohibit and blackhole routes. */
const ROUTE_GONE = ['ENETUNREACH', 'EHOSTUNREACH', 'ENETDOWN', 'EADDRNOTAVAIL'];
if (OS_FAMILY === 'linux') ROUTE_GONE.push('EACCES', 'EINVAL');

function notSent(ip: Ip, cause: Error): ErsatzError {
  const message = `Could not send a UDP datagram to ${formatIp(ip)}: ${messageOf(cause)}`;
  return ROUTE_GONE.includes(systemCodeOf(cause) ?? '')
    ? new ErsatzError('NO_ROUTE', message, { cause, hint: 'See `ersatz routes` and `ersatz ipconfig`.' })
    : new ErsatzError('SYSTEM_ERROR', message, { cause, hint: 'Check the local firewall.' });
}

/** What a send's error says of this machine. Null if it only tells what became of the datagram. */
export const sendFault = (ip: Ip, error?: Error | null): ErsatzError | null =>
  error && ![...REFUSED, ...UNDELIVERED].includes(systemCodeOf(error) ?? '') ? notSent(ip, error) : null;

/** Node cannot tie a socket to an interface, but takes one that is. Linux allows it to anyone since 5.7. */
function boundSocket(ip: Ip, { name, index, source }: NetworkInterface): number {
  const fd = openSocket(domainOf(familyOf(ip)), SOCK_DGRAM, 0, 'a UDP socket');
  const from = source === undefined ? null : socketAddress(source, index ?? 0);
  const tied = setOption(fd, SOCKET.level, SO_BINDTODEVICE, Buffer.from(`${name}\0`));
  if (tied && (!from || libc.bind()(fd, from, from.length) === 0)) return fd;
  closeSocket(fd);
  throw new ErsatzError('UNSUPPORTED', `The OS does not route ${formatIp(ip)} directly through ${name}`);
}

/** An empty UDP datagram, to which the answer is "port unreachable". */
export function knockByDatagram(ip: Ip, iface: NetworkInterface, bind: boolean, port: number): Knock {
  const zone = isLinkLocalIpv6(ip) ? `%${OS_FAMILY === 'windows' ? iface.index : iface.name}` : '';
  const fd = bind ? boundSocket(ip, iface) : undefined;
  const socket = process.getBuiltinModule('node:dgram').createSocket(typeof ip === 'number' ? 'udp4' : 'udp6');
  const onError = (error?: Error | null): void => {
    knock.answered ||= REFUSED.includes(systemCodeOf(error) ?? '');
    knock.error ??= sendFault(ip, error);
  };
  let closed = false;
  const send = (repeated: boolean): void =>
    socket.send('', (error) => {
      if (!mayBeDenied(systemCodeOf(error) ?? '', ip)) onError(error);
      else if (repeated) knock.error ??= localNetworkDenied(ip);
      else if (!closed) send(true);
    });
  const knock: Knock = {
    answered: false,
    error: null,
    again: () => send(false),
    close() {
      closed = true;
      return new Promise<void>((resolve) => socket.close(resolve));
    },
  };
  socket.on('error', onError);
  if (fd !== undefined) socket.bind({ fd });
  else if (iface.source !== undefined)
    socket.bind({ address: formatIp(iface.source) + (isLinkLocalIpv6(iface.source) ? zone : '') });
  socket.connect(port, formatIp(ip) + zone, (error?: Error) => {
    // Nothing has gone, so even "host unreachable" is no word on the host.
    if (error) knock.error ??= notSent(ip, error);
    else knock.again();
  });
  return knock;
}

/** An echo, for hosts whose firewall drops the datagram. Null where no such socket is allowed. */
export async function knockByEcho(
  method: SocketMethod,
  ip: Ip,
  bindTo: NetworkInterface | null,
): Promise<Knock | null> {
  const options = { family: familyOf(ip), interface: bindTo, timeoutMs: 1000 };
  const payload = new Uint8Array(8);
  let seq = 0;
  const reply = ({ from, checksumOk }: EchoReply): void => {
    knock.answered ||= from === ip && checksumOk;
  };
  const socket = await method.open(options, { reply, error() {}, fail() {} }).catch(() => null);
  const knock: Knock = {
    answered: false,
    error: null,
    again() {
      try {
        socket?.send({ target: ip, seq: ++seq, payload });
      } catch {
        // The datagram meets the same refusal, and reports it.
      }
    },
    close: () => void socket?.close(),
  };
  knock.again();
  return socket && knock;
}
