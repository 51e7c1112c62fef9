import { bind, ifExported, koffi } from '../../../native/koffi.js';
import { copyMemory } from '../../../native/struct.js';
import { closeHandle, ERROR, getLastError, kernel32, ntdll, windowsCallFailed } from '../../../native/windows.js';
import { hasRoomToWait, waitForEvent } from '../../../native/windows-wait.js';
import { systemClock } from '../../../support/clock.js';
import { ErsatzError } from '../../../support/errors.js';
import { once } from '../../../support/once.js';
import { sourceFor } from '../../../system/routing.js';
import { encodeSockaddr, ipv4Argument } from '../../../system/windows/ip-helper/addresses.js';
import { declare, iphlpapi } from '../../../system/windows/ip-helper/library.js';
import { refusal } from '../message.js';
import type { EchoOptions, EchoRequest, EchoSink, EchoSocket } from '../types.js';
import { IP_STATUS, messageFor, readIpv4Reply, readIpv6Reply, reasonFor } from './replies.js';
import { IP_OPTIONS } from './structs.js';

const DEFAULT_TTL = 64;
const IP_FLAG_DF = 2;
const INVALID_HANDLE = -1;
/** The reply's header, an ICMP error, IP options and an IO_STATUS_BLOCK, with room to spare. */
const REPLY_OVERHEAD_BYTES = 256;
/** How long past its own timeout a request may take to complete. */
const GRACE_MS = 5000;

const createFile = {
  4: bind<[], number | bigint>(iphlpapi, 'intptr_t __stdcall IcmpCreateFile()'),
  6: bind<[], number | bigint>(iphlpapi, 'intptr_t __stdcall Icmp6CreateFile()'),
};
const closeFile = declare('IcmpCloseHandle', 'P');
const sendEcho = declare('IcmpSendEcho2', 'P', 'P', 'P', 'P', 'U', 'P', 'W', 'P', 'P', 'U', 'U');
const sendEchoFrom = declare('IcmpSendEcho2Ex', 'P', 'P', 'P', 'P', 'U', 'U', 'P', 'W', 'P', 'P', 'U', 'U');
const sendIpv6Echo = declare('Icmp6SendEcho2', 'P', 'P', 'P', 'P', 'P', 'P', 'P', 'W', 'P', 'P', 'U', 'U');
const parseReplies = { 4: declare('IcmpParseReplies', 'P', 'U'), 6: declare('Icmp6ParseReplies', 'P', 'U') };
const createEvent = bind<[null, number, number, null], bigint | null>(
  kernel32,
  'void * __stdcall CreateEventW(void *, int, int, void *)',
);

const wineVersion = bind(ntdll, 'void *wine_get_version()');

/**
 * Wine 8 corrupts the heap when a request with an event and no completion routine completes. Any harmless
 * function will do, since the event is what is waited for.
 */
const completionRoutine = once((): bigint | null => ifExported(wineVersion) && kernel32().symbol('GetTickCount'));

/** One asynchronous call for each echo. Windows matches the reply, and chooses the identifier and sequence number. */
export function openIcmpApi(options: EchoOptions, sink: EchoSink): EchoSocket {
  const { family, interface: iface, timeoutMs } = options;
  if (options.tos)
    throw new ErsatzError('UNSUPPORTED', 'Windows ignores a type of service; `--method wire` can set one');
  const lastError = getLastError();
  const created = createFile[family]()();
  if (created === INVALID_HANDLE) throw windowsCallFailed(`Icmp${family === 6 ? 6 : ''}CreateFile`, lastError());
  const handle = BigInt(created);
  let pending = 0;
  let closed = false;

  function send(request: EchoRequest): boolean {
    const event = hasRoomToWait() ? createEvent()(null, 1, 0, null) : null;
    if (event === null) return false;
    const size = request.payload.length + REPLY_OVERHEAD_BYTES;
    // Not a Buffer: Windows writes to it later, even if this thread's heap has gone by then.
    const reply: bigint = koffi().alloc('uint8_t', size);
    const code = start(request, event, reply, size);
    if (code !== ERROR.ioPending) {
      closeHandle()(event);
      koffi().free(reply);
      if (code === IP_STATUS.noResources || code === ERROR.notEnoughMemory) return false;
      setImmediate(() => closed || refused(request, code));
      return true;
    }
    pending++;
    const finish = (timedOut: boolean): void => {
      closeHandle()(event);
      // A request that never completed keeps its buffer, and the handle, whose closing would wait for it.
      if (timedOut) return;
      if (--pending === 0 && closed) closeFile()(handle);
      try {
        if (!closed) completed(request, reply, size);
      } catch (error) {
        sink.fail(error);
      } finally {
        koffi().free(reply);
      }
    };
    waitForEvent(event, finish, Math.ceil(timeoutMs) + GRACE_MS);
    return true;
  }

  /** Returns ERROR.ioPending when the event is going to be signalled. */
  function start(
    { target, payload, ttl, dontFragment }: EchoRequest,
    event: bigint,
    reply: bigint,
    size: number,
  ): number {
    // The source address is the only way to choose the interface.
    const source = options.source ?? (iface && sourceFor(iface, target, null));
    const index = iface?.index ?? null;
    const before = [handle, event, completionRoutine(), null] as const;
    const ipOptions = IP_OPTIONS.encode({ Ttl: ttl ?? DEFAULT_TTL, Flags: dontFragment ? IP_FLAG_DF : 0 });
    const after = [payload, payload.length, ipOptions, reply, size, Math.ceil(timeoutMs)] as const;
    let result: number;
    if (family === 6) {
      result = sendIpv6Echo()(...before, encodeSockaddr(source ?? 0n, index), encodeSockaddr(target, index), ...after);
    } else if (source) result = sendEchoFrom()(...before, ipv4Argument(source), ipv4Argument(target), ...after);
    else result = sendEcho()(...before, ipv4Argument(target), ...after);
    return result === 0 ? getLastError()() : ERROR.ioPending;
  }

  function refused(request: EchoRequest, code: number): void {
    const reason = reasonFor(family, code);
    if (reason) sink.error(refusal(request, reason));
    else sink.fail(windowsCallFailed(family === 4 ? 'IcmpSendEcho2' : 'Icmp6SendEcho2', code));
  }

  function completed({ target, seq, payload: sent }: EchoRequest, reply: bigint, size: number): void {
    const timeMs = systemClock.now();
    const count = parseReplies[family]()(reply, size);
    const memory = copyMemory(reply, size);
    const { status, from, ttl, payload } =
      family === 4 ? readIpv4Reply(memory, reply) : readIpv6Reply(memory, sent.length);
    // An ICMP error counts as a reply too. A timeout is the caller's to report.
    const reason = reasonFor(family, status);
    const [type = null, code = null] = messageFor(family, status) ?? [];
    if (reason) sink.error({ target, seq, from: from || null, reason, type, code, mtu: null, timeMs });
    else if (count > 0 && status === IP_STATUS.success) {
      sink.reply({ from, seq, payload, ttl, checksumOk: true, timeMs });
    }
  }

  function close(): void {
    // IcmpCloseHandle may block until the pending requests are over, so the last of them calls it.
    if (!closed && pending === 0) closeFile()(handle);
    closed = true;
  }

  return { send, close };
}
