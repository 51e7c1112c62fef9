import { OS_FAMILY } from '../../system/os.js';
import type { WirePool } from '../../wire/pool.js';
import type { EchoMethod, FrameMethod, SocketMethod } from './types.js';

const socketMethod = (name: string, open: SocketMethod['open']): SocketMethod => ({ name, networkRequest: true, open });

/** Kept, since each `import()` takes as long as opening the socket. */
let sockets: typeof import('./socket.js') | undefined;

const icmp = (kind: 'datagram' | 'raw'): SocketMethod =>
  socketMethod(`icmp-${kind}`, async (...args) => {
    sockets ??= await import('./socket.js');
    return sockets.openIcmpSocket(kind, ...args);
  });

/** In order of preference. Each one's code is loaded at its first use. */
export function echoMethods(wires: WirePool): EchoMethod[] {
  const borrow: FrameMethod['borrow'] = (iface, by) => wires.borrow(iface, 'own', by);
  const wire = { name: 'wire', networkRequest: true, borrow };
  const addon = socketMethod('raw-socket', async (...args) => (await import('./addon.js')).openAddonSocket(...args));
  const api = socketMethod('icmp-api', async (...args) => (await import('./windows/index.js')).openIcmpApi(...args));
  return OS_FAMILY === 'windows' ? [wire, api] : [wire, icmp('datagram'), icmp('raw'), addon];
}

export const socketsAmong = (methods: EchoMethod[]): SocketMethod[] => methods.filter((method) => 'open' in method);

/** The first kind of socket is the one that needs no privilege. */
export const unprivilegedEcho = (methods: EchoMethod[]): SocketMethod | undefined => socketsAmong(methods)[0];
