import { unlessAborted } from '../support/abort.js';
import { invalid, quote } from '../support/checks.js';
import { allFailed, ErsatzError, type Failure, hasCode, messageOf } from '../support/errors.js';
import { hostMac } from '../system/rows.js';
import type { Attempt, Lookup, Method, MethodAnswer, MethodResult, Query } from './method.js';

export interface Plan {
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
  method: Method<Query>;
  builtIn: boolean;
  testing?: Promise<void>;
  tested: boolean;
  /** Why it failed its test or was dropped. */
  broken: { error: unknown } | null;
}

const LOOKUPS: readonly Lookup[] = ['ip4', 'ip6', 'interface', 'default-interface'];

const runsHere = ({ platforms }: Method<Query>): boolean => platforms?.includes(process.platform) ?? true;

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

  /** A user's methods come before the built-in ones, in the order of registration. */
  register(method: Method): void {
    checkMethod(method);
    if (this.#entries.some((entry) => entry.method.name === method.name)) {
      throw invalid(`A method named ${quote(method.name)} is already registered`);
    }
    const position = this.#entries.filter((entry) => !entry.builtIn).length;
    this.#entries.splice(position, 0, { method, builtIn: false, tested: false, broken: null });
  }

  addBuiltIn(methods: readonly Method<Query>[]): void {
    this.#entries.push(...methods.map((method) => ({ method, builtIn: true, tested: false, broken: null })));
  }

  /** Tests every method for this platform. */
  async survey(): Promise<{ method: Method<Query>; broken: { error: unknown } | null }[]> {
    const entries = this.#entries.filter(({ method }) => runsHere(method));
    await Promise.all(entries.map((entry) => this.#test(entry)));
    return entries;
  }

  /** Refuses a forced method that is unknown or forbidden, before anything else is done. */
  check(plan: Plan): void {
    if (plan.method === undefined) return;
    const methods = this.#entries.map(({ method }) => method).filter(runsHere);
    const forced = methods.find(({ name }) => name === plan.method);
    if (!forced) {
      throw invalid(
        `There is no method ${quote(plan.method)}`,
        `Choose one of: ${methods.map(({ name }) => name).join(', ')}.`,
      );
    }
    if (forced.networkRequest && !plan.networkRequest) {
      throw new ErsatzError('NETWORK_FORBIDDEN', `Method ${forced.name} makes network requests, which are forbidden`, {
        hint: 'Choose a passive method (see `ersatz doctor`), or allow network requests.',
      });
    }
  }

  async find(query: Query, plan: Plan): Promise<Outcome> {
    const failures: Failure[] = [];
    const passive = await this.#firstAnswer(false, query, plan, failures);
    if (passive?.answer) return passive;
    const failedBefore = failures.length;
    const outcome =
      (await this.#firstAnswer(true, query, plan, failures)) ?? (failures.length === failedBefore ? passive : null);
    if (outcome) return outcome;
    const [only] = failures;
    if (failures.length === 1 && only?.error instanceof ErsatzError && (plan.method ?? plan.activeMethod))
      throw only.error;
    if (failures.length === 0 && plan.method)
      throw invalid(`Method ${plan.method} does not serve ${query.lookup} lookups`);
    throw allFailed(
      'NO_METHOD',
      `No method could look up ${query.ip ?? query.interface ?? 'the default interface'}`,
      failures,
    );
  }

  /** Runs the first usable method of one kind. Its miss is an answer too: the others would say the same. */
  async #firstAnswer(active: boolean, query: Query, plan: Plan, failures: Failure[]): Promise<Outcome | null> {
    for (const entry of this.#entries) {
      const { method } = entry;
      if (method.networkRequest !== active || !method.lookups.includes(query.lookup) || !runsHere(method)) continue;
      const only = plan.method ?? (active ? plan.activeMethod : undefined);
      if (only !== undefined && method.name !== only) continue;
      if (active ? !plan.networkRequest : !plan.passive && only === undefined) {
        const reason = active ? 'network requests are forbidden' : 'a table cannot give a fresh answer';
        plan.onAttempt?.({ method: method.name, outcome: 'skipped', reason });
        continue;
      }
      if (!entry.tested) await unlessAborted(query.signal, this.#test(entry));
      let result: MethodResult;
      try {
        if (entry.broken) throw entry.broken.error;
        const getting = method.get(query);
        result = await (entry.builtIn && active ? getting : unlessAborted(query.signal, Promise.resolve(getting)));
        if (result === undefined) throw new ErsatzError('UNSUPPORTED', 'it cannot serve this target');
      } catch (error) {
        query.signal.throwIfAborted();
        // No other method would fare better.
        if (hasCode(error, 'LINK_DOWN', 'CLOSED', 'WRITE_FAILED')) throw error;
        plan.onAttempt?.({
          method: method.name,
          outcome: entry.broken ? 'skipped' : 'failed',
          reason: messageOf(error),
        });
        if (!hasCode(error, 'UNSUPPORTED', 'SYSTEM_ERROR', 'NO_ROUTE', 'NO_METHOD')) entry.broken ??= { error };
        failures.push({ name: method.name, error });
        continue;
      }
      const answer = toAnswer(result, entry);
      plan.onAttempt?.({ method: method.name, outcome: answer ? 'found' : 'miss', reason: null });
      return { method, answer };
    }
    return null;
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
