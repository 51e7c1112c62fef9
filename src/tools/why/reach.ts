// The ways of trying to get through: echoes, one TCP connection, and a question to a resolver.
import { Resolver } from 'node:dns/promises';
import { connect } from 'node:net';
import { type Echo, type Echoes, type EchoPlan, type Outcome, openEchoes } from '../../echo/index.js';
import { formatIp, type Ip } from '../../packets/ip.js';
import { abortable, childSignal, onAbort, sleep } from '../../support/abort.js';
import { systemCodeOf } from '../../support/errors.js';
import type { LookupCall } from '../lookup/index.js';

export type EchoResult =
  { kind: 'reply' | 'silence' | 'blocked' } | { kind: 'error'; from: string; prohibited: boolean };
/** `rejected` is an ICMP error, and `blocked` a refusal by this machine. */
export type PortResult = 'open' | 'refused' | 'rejected' | 'silence' | 'blocked';
/** `fails` is a refusal or a server failure, as from a resolver that cannot reach its own. */
export type ResolverResult = 'answers' | 'knows' | 'fails' | 'silence';

export const ECHO_BYTES = 56;
const ECHO_GAP_MS = 300;
/** The first SYN and two more. */
const CONNECT_MS = 4000;
const RESOLVER = { timeout: 700, tries: 2 };

/** Sends an echo every moment, until the first answer of any kind or the end of the wait. */
export async function echoUntilAnswered(call: LookupCall, plan: EchoPlan, ip: Ip, waitMs: number): Promise<EchoResult> {
  const { signal, close } = childSignal(call.signal);
  let result: EchoResult | undefined;
  let echoes: Echoes<Echo> | undefined;
  function note(outcome: Outcome<Echo>): void {
    if (outcome.kind === 'reply') result = { kind: 'reply' };
    if (outcome.kind === 'refused' && outcome.reason === 'prohibited') result ??= { kind: 'blocked' };
    // Our own kernel's error only repeats that the next hop does not answer.
    if (outcome.kind === 'icmp-error' && outcome.from !== plan.path.source)
      result ??= { kind: 'error', from: formatIp(outcome.from ?? ip), prohibited: outcome.reason === 'prohibited' };
    if (result) close();
  }
  try {
    echoes = await openEchoes(call, plan, { outcome: note, fail: close });
    for (let leftMs = waitMs; leftMs > 0; leftMs -= ECHO_GAP_MS) {
      echoes.send([{ ip, size: ECHO_BYTES }]);
      await sleep(call.clock, ECHO_GAP_MS, signal);
    }
  } catch (error) {
    if (!result) throw error;
  } finally {
    close();
    await echoes?.close();
  }
  return result ?? { kind: 'silence' };
}

const PORT_FAULTS: Record<string, PortResult> = {
  ECONNREFUSED: 'refused',
  EPERM: 'blocked',
  EHOSTUNREACH: 'rejected',
  ENETUNREACH: 'rejected',
  EACCES: 'rejected',
};

/** Opens one TCP connection, and sends no data. */
export const tryPort = ({ signal, clock }: LookupCall, host: string, port: number, localAddress?: string) =>
  abortable<PortResult>(signal, (settle) => {
    const socket = connect({ host, port, localAddress }, () => settle('open'));
    socket.on('error', (error) => settle(PORT_FAULTS[systemCodeOf(error) ?? ''] ?? 'silence'));
    const cancel = clock.after(CONNECT_MS, () => settle('silence'));
    return () => {
      cancel();
      socket.destroy();
    };
  });

const DNS_FAULTS: Record<string, ResolverResult> = {
  ETIMEOUT: 'silence',
  ECONNREFUSED: 'silence',
  EREFUSED: 'fails',
  ESERVFAIL: 'fails',
};

/** With no name, it asks about 127.0.0.1, which a resolver answers without asking anybody else (RFC 6303). */
export async function askResolver({ signal }: LookupCall, ip: string, name?: string) {
  const resolver = new Resolver(RESOLVER);
  resolver.setServers([ip]);
  const forget = onAbort(signal, () => resolver.cancel());
  const asking = name === undefined ? resolver.resolvePtr('1.0.0.127.in-addr.arpa') : resolver.resolve4(name);
  const outcome = await asking.then(
    () => 'knows' as const,
    (error) => DNS_FAULTS[systemCodeOf(error) ?? ''] ?? 'answers',
  );
  forget();
  signal.throwIfAborted();
  return { ip, outcome: name === undefined && outcome !== 'silence' ? 'answers' : outcome };
}
