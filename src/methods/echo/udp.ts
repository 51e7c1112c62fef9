// Probes by UDP, for Linux, whose error queue gives ICMP errors to any user. A datagram's data is an echo request, so
// an error quotes the same bytes as on a ping socket. Both ports are fixed, so a load balancer sees one flow.
import { ICMP_HEADER_BYTES } from '../../packets/icmp.js';
import type { Ip } from '../../packets/ip.js';
import type { EchoError, EchoRequest, SocketMethod } from './types.js';

/** Registered for traceroute, so nothing listens on it. */
const PORT = 33434;
/** The start of an echo's data, which tells whose it is. What follows in a quote may be padding. */
const MARK_BYTES = 8;

export const isPortUnreachable = (ip: Ip, { type, code }: Pick<EchoError, 'type' | 'code'>): boolean =>
  typeof ip === 'number' ? type === 3 && code === 3 : type === 1 && code === 4;

/**
 * The target's "port unreachable" is its reply. An error that quotes only the UDP header (RFC 792) does not say which
 * probe it is about, so `onShortQuote` is asked whether it can only be the last one.
 */
export const udpMethod = (onShortQuote: () => boolean): SocketMethod => ({
  name: 'udp',
  networkRequest: true,
  async open(options, sink) {
    let lastSeq = 0;
    const error = (given: EchoError): void => {
      const isShort = given.quoted?.length === 0;
      if (isShort && !onShortQuote()) return;
      const { from, target, quoted, timeMs } = given;
      const seq = isShort ? lastSeq : given.seq;
      if (from !== target || !quoted || !isPortUnreachable(target, given)) sink.error({ ...given, seq });
      else sink.reply({ from, seq, payload: quoted.subarray(0, MARK_BYTES), ttl: null, checksumOk: true, timeMs });
    };
    const { openIcmpSocket } = await import('./socket.js');
    const listener = { error, reply() {}, fail: (cause: unknown) => sink.fail(cause) };
    const socket = openIcmpSocket('datagram', { ...options, udpPort: PORT }, listener);
    return {
      send(request: EchoRequest) {
        lastSeq = request.seq;
        // The UDP header takes the room of this much data, so the packet is as long as an echo.
        return socket.send({ ...request, payload: request.payload.subarray(0, -ICMP_HEADER_BYTES) });
      },
      close: socket.close,
    };
  },
});
