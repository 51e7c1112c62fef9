import { unlessAborted } from '../support/abort.js';
import type { Call } from '../support/call.js';
import { checkChoice, invalid, quote } from '../support/checks.js';
import { allFailed, choose, type Failure } from '../support/choose.js';
import { ErsatzError, hasCode, isScarcity, messageOf } from '../support/errors.js';
import { hostMac } from '../system/rows.js';
import type { EchoMethod } from './echo/types.js';
import { mayUse, requireNetwork } from './gate.js';
import type { Attempt, LookupKind, Method, MethodAnswer, Query, Way } from './method.js';

export interface Rules {
  /** Whether a table may answer. */
  passive: boolean;
  /** Whether traffic is allowed. */
  networkRequest: boolean;
  /** The only method to try. */
  method?: string | undefined;
  /** The only active method to try, without ruling out the passive ones. */
  activeMethod?: string | undefined;
  onAttempt?: ((attempt: Attempt) => void) | undefined;
}

export interface Outcome {
  method: Method<Query>;
  /** Null for a miss. */
  answer: MethodAnswer | null;
}

interface Entry {
  name: string;
  method: Method<Query>;
  builtIn: boolean;
  testing?: Promise<void>;
  tested: boolean;
  /** Why it failed its test or was dropped. */
  broken: { error: unknown } | null;
}

const LOOKUPS: readonly LookupKind[] = ['ip4', 'ip6', 'interface', 'default-interface'];

const entryFor = (method: Method<Query>, builtIn: boolean): Entry => {
  return { name: method.name, method, builtIn, tested: false, broken: null };
};

const runsHere = ({ platforms }: Way): boolean => platforms?.includes(process.platform) ?? true;

function checkMethod(method: Method): void {
  const { name, lookups, networkRequest, platforms } = method ?? {};
  const fault = [
    (typeof name !== 'string' || name === '') && 'a `name`',
    !(Array.isArray(lookups) && lookups.length > 0 && lookups.every((each) => LOOKUPS.includes(each))) &&
      `\`lookups\`, a list from ${LOOKUPS.join(', ')}`,
    typeof networkRequest !== 'boolean' && '`networkRequest`, true or false',
    platforms !== undefined && !Array.isArray(platforms) && '`platforms` to be a list',
    (typeof method?.test !== 'function' || typeof method?.get !== 'function') && 'the functions `test` and `get`',
  ].find(Boolean);
  if (fault) throw invalid(`A method needs ${fault}`);
}

/** Holds what a user's method returns to the standard of the built-in ones. */
function toAnswer(result: string | MethodAnswer | null, { builtIn }: Entry): MethodAnswer | null {
  const answer = typeof result === 'string' ? { mac: result } : result;
  if (builtIn || answer === null) return answer;
  const mac = hostMac(answer.mac);
  return mac === null ? null : { ...answer, mac };
}

/** Chooses among the methods. It remembers which are broken, and never an answer. */
export class Registry {
  readonly #entries: Entry[] = [];
  readonly #echoMethods: EchoMethod[] = [];

  /** A user's methods come before the built-in ones, in the order of registration. */
  register(method: Method): void {
    checkMethod(method);
    if (this.#entries.some((entry) => entry.method.name === method.name)) {
      throw invalid(`A method named ${quote(method.name)} is already registered`);
    }
    const position = this.#entries.filter((entry) => !entry.builtIn).length;
    this.#entries.splice(position, 0, entryFor(method, false));
  }

  /** The ways of sending an echo, or only the named one. Throws if the call may not send. */
  echoMethods(call: Pick<Call, 'networkRequest'>, only?: string): EchoMethod[] {
    requireNetwork(call, 'ping');
    if (only === undefined) return this.#echoMethods;
    const names = this.#echoMethods.map(({ name }) => name);
    checkChoice('The method', only, names);
    return this.#echoMethods.filter(({ name }) => name === only);
  }

  addBuiltIn(methods: readonly Method<Query>[], echoMethods: readonly EchoMethod[]): void {
    this.#echoMethods.push(...echoMethods);
    this.#entries.push(...methods.map((method) => entryFor(method, true)));
  }

  /** Tests every method for this platform. */
  async survey(): Promise<{ method: Method<Query>; broken: { error: unknown } | null }[]> {
    const entries = this.#entries.filter(({ method }) => runsHere(method));
    await Promise.all(entries.map((entry) => this.#test(entry)));
    return entries;
  }

  /** Refuses a forced method that is unknown or forbidden, before anything else is done. */
  check(rules: Rules): void {
    if (rules.method === undefined) return;
    const methods = this.#entries.map(({ method }) => method).filter(runsHere);
    const forced = methods.find(({ name }) => name === rules.method);
    const names = methods.map(({ name }) => name).join(', ');
    if (!forced) throw invalid(`There is no method ${quote(rules.method)}`, `Choose one of: ${names}.`);
    if (!mayUse(rules, forced)) {
      throw new ErsatzError('NETWORK_FORBIDDEN', `Method ${forced.name} makes network requests, which are forbidden`, {
        hint: 'Choose a passive method (see `ersatz doctor`), or allow network requests.',
      });
    }
  }

  async find(query: Query, rules: Rules): Promise<Outcome> {
    const passiveFailures: Failure[] = [];
    const triesTables = rules.passive || rules.method || rules.onAttempt;
    const passive = triesTables ? await this.#firstOutcome(false, query, rules, passiveFailures) : null;
    if (passive?.answer) return passive;
    const activeFailures: Failure[] = [];
    const active = await this.#firstOutcome(true, query, rules, activeFailures);
    if (active) return active;
    // A table's miss stands only if there was nothing more to try.
    if (passive && activeFailures.length === 0) return passive;

    const failures = [...passiveFailures, ...activeFailures];
    const forced = rules.method ?? rules.activeMethod;
    const onlyError = failures.length === 1 ? failures[0]?.error : null;
    if (forced && onlyError instanceof ErsatzError) throw onlyError;
    if (rules.method && failures.length === 0)
      throw invalid(`Method ${rules.method} does not serve ${query.lookup} lookups`);
    const subject = query.ip ?? query.interface ?? 'the default interface';
    return allFailed('NO_METHOD', `No method could look up ${subject}`, failures);
  }

  #candidates(active: boolean, { lookup }: Query, rules: Rules): Entry[] {
    const only = rules.method ?? (active ? rules.activeMethod : undefined);
    const serves = (method: Method<Query>): boolean => method.lookups.includes(lookup) && runsHere(method);
    const ofKind = this.#entries.filter(({ method }) => method.networkRequest === active && serves(method));
    const entries = only === undefined ? ofKind : ofKind.filter(({ name }) => name === only);
    const allowed = active ? entries.every(({ method }) => mayUse(rules, method)) : rules.passive || only !== undefined;
    if (allowed) return entries;
    const reason = active ? 'network requests are forbidden' : 'a table cannot give a fresh answer';
    for (const { name } of entries) rules.onAttempt?.({ method: name, outcome: 'skipped', reason });
    return [];
  }

  /** Runs the first usable method of one kind. Its miss is an answer too: the others would say the same. */
  async #firstOutcome(active: boolean, query: Query, rules: Rules, failures: Failure[]): Promise<Outcome | null> {
    const outcome = await choose(this.#candidates(active, query, rules), (entry) => this.#use(entry, query), {
      passOver(error, entry) {
        query.signal.throwIfAborted();
        // No other method would fare better.
        if (hasCode(error, 'LINK_DOWN', 'CLOSED', 'WRITE_FAILED')) return false;
        const { name, broken } = entry;
        rules.onAttempt?.({ method: name, outcome: broken ? 'skipped' : 'failed', reason: messageOf(error) });
        const passing = isScarcity(error) || hasCode(error, 'UNSUPPORTED', 'SYSTEM_ERROR', 'NO_ROUTE', 'NO_METHOD');
        if (!passing) entry.broken ??= { error };
        failures.push({ name, error });
        return true;
      },
      otherwise: (): Outcome | null => null,
    });
    if (outcome)
      rules.onAttempt?.({ method: outcome.method.name, outcome: outcome.answer ? 'found' : 'miss', reason: null });
    return outcome;
  }

  async #use(entry: Entry, query: Query): Promise<Outcome> {
    const { method } = entry;
    if (!entry.tested) await unlessAborted(query.signal, this.#test(entry));
    if (entry.broken) throw entry.broken.error;
    const getting = method.get(query);
    const heedsSignal = entry.builtIn && method.networkRequest;
    const result = await (heedsSignal ? getting : unlessAborted(query.signal, Promise.resolve(getting)));
    if (result === undefined) throw new ErsatzError('UNSUPPORTED', 'it cannot serve this target');
    return { method, answer: toAnswer(result, entry) };
  }

  #test(entry: Entry): Promise<void> {
    entry.testing ??= (async () => {
      try {
        if ((await entry.method.test()) === false) throw new ErsatzError('UNAVAILABLE', 'its test returned false');
      } catch (error) {
        entry.broken = { error };
      }
      entry.tested = true;
    })();
    return entry.testing;
  }
}
