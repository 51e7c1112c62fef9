import type { EventEmitter } from 'node:events';
import { nextEchoId } from '../../capture/echo-ids.js';
import { requireAddon } from '../../native/koffi.js';
import { inWorker } from '../../native/worker.js';
import { ICMP_PROTOCOL } from '../../packets/icmp.js';
import { formatIp, needsZone, parseIp } from '../../packets/ip.js';
import { systemClock } from '../../support/clock.js';
import { ErsatzError, messageOf } from '../../support/errors.js';
import { deliver, encodeRequest, ICMP_HINT, reasonOf, refusal } from './message.js';
import { type SetOption, setEchoOptions, setPacketOptions } from './options.js';
import type { EchoOptions, EchoSink, EchoSocket } from './types.js';

type Sent = (error: Error | null) => void;

interface RawSocket extends EventEmitter {
  send(...args: [Buffer, offset: number, length: number, to: string, before: () => void, Sent]): void;
  setOption(level: number, name: number, value: Buffer, length: number): void;
  close(): void;
}

interface Addon {
  AddressFamily: { IPv4: number; IPv6: number };
  createSocket(options: { protocol: number; addressFamily: number; bufferSize: number }): RawSocket;
}

const INSTALL_HINT = 'It is optional: it needs a compiler at install time, and Node 22 or older.';

const optionSetter =
  (socket: RawSocket): SetOption =>
  (level, name, value) =>
    socket.setOption(level, name, Buffer.from(value), value.length);

/** The addon's errors have no code, only the C library's text for it, by which Node can find the code. */
function errnoOf(error: unknown): string {
  const known = [...process.getBuiltinModule('node:util').getSystemErrorMap().values()];
  return known.find(([, text]) => text === messageOf(error).toLowerCase())?.[0] ?? '';
}

function create(options: EchoOptions): RawSocket {
  if (inWorker()) {
    throw new ErsatzError('UNAVAILABLE', 'The raw-socket package does not work in a worker');
  }
  if (options.source !== undefined)
    throw new ErsatzError('UNSUPPORTED', 'The raw-socket package cannot choose a source');
  const addon = requireAddon('raw-socket', INSTALL_HINT) as Addon;
  const addressFamily = addon.AddressFamily[options.family === 4 ? 'IPv4' : 'IPv6'];
  let socket: RawSocket | undefined;
  try {
    socket = addon.createSocket({ protocol: ICMP_PROTOCOL[options.family], addressFamily, bufferSize: 65_600 });
    setEchoOptions(optionSetter(socket), options);
    return socket;
  } catch (cause) {
    socket?.close();
    const code = ['EPERM', 'EACCES'].includes(errnoOf(cause)) ? 'PERMISSION_DENIED' : 'UNAVAILABLE';
    throw new ErsatzError(code, `raw-socket could not open a socket: ${messageOf(cause)}`, { hint: ICMP_HINT, cause });
  }
}

/** The optional addon, for machines on which koffi does not load. It gives no kernel timestamps. */
export function openAddonSocket(options: EchoOptions, sink: EchoSink): EchoSocket {
  const socket = create(options);
  const id = nextEchoId();
  let closed = false;
  socket.on('error', (cause) =>
    sink.fail(new ErsatzError('SYSTEM_ERROR', `raw-socket: ${messageOf(cause)}`, { cause })),
  );
  socket.on('message', (bytes: Buffer, source: string) => {
    const from = parseIp(source);
    if (from !== null && !closed) deliver({ bytes, from, ttl: null, timeMs: systemClock.now() }, id, sink);
  });
  return {
    send(request) {
      const { target } = request;
      const bytes = Buffer.from(encodeRequest(request, id));
      const zone = needsZone(target) ? `%${options.interface?.name}` : '';
      const prepare = (): void => setPacketOptions(optionSetter(socket), options, request);
      socket.send(bytes, 0, bytes.length, formatIp(target) + zone, prepare, (error) => {
        if (error && !closed) sink.error(refusal(request, reasonOf(errnoOf(error))));
      });
      return true;
    },
    close() {
      // Not from inside one of its own callbacks: the addon goes on using the socket after them.
      if (!closed) setImmediate(() => socket.close());
      closed = true;
    },
  };
}
