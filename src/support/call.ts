import { invalid, quote, toList } from './checks.js';

/** What every call takes. */
export interface CallOptions {
  signal?: AbortSignal;
  /** False forbids all traffic for this call. */
  networkRequest?: boolean;
}

/** One run of a public function. Each tool adds the shared parts that it needs, and is handed no others. */
export interface Call {
  /** Aborts with the caller's signal, and when the client closes. */
  signal: AbortSignal;
  /** Whether traffic is allowed. */
  networkRequest: boolean;
}

export const networkSwitchedOff = (): boolean => !['', '0', 'false'].includes(process.env.ERSATZ_NO_NETWORK ?? '');

interface Kind {
  expected: string;
  holds(value: unknown): boolean;
}

const ofType = (type: string, expected: string): Kind => ({ expected, holds: (value) => typeof value === type });
const FLAG = ofType('boolean', 'true or false');
const CALLBACK = ofType('function', 'a function');
const TEXT = ofType('string', 'a string');
const NUMBER = ofType('number', 'a number');
const NAMES: Kind = { expected: 'a string', holds: (value) => toList(value).every(TEXT.holds) };
const SIGNAL: Kind = { expected: 'an AbortSignal', holds: (value) => CALLBACK.holds(Object(value).throwIfAborted) };

const each = (kind: Kind, names: string): [string, Kind][] => names.split(' ').map((name) => [name, kind]);

/** An option means the same in every function that has it. Those with a range or a list of choices are checked where they are used. */
const KINDS = new Map<string, Kind>([
  ...each(FLAG, 'networkRequest dryRun force dontFragment resolve promiscuous listening fresh broadcast once sqlite'),
  ...each(CALLBACK, 'onAttempt onStart onProgress onWarning onListening onPath onUpdate onTargetError wrapLink'),
  ...each(TEXT, 'ip ip6 hostname target method file vendorsFile to inventory'),
  ...each(NUMBER, 'timeoutMs intervalMs deadlineMs count retries rate size ttl port family maxEntries tos reportMs'),
  ...each(NAMES, 'interface exclude nameSources skipNameSources'),
  ['keepDays', NUMBER],
  ...each(NUMBER, 'sweepMs awayAfterMs maxHops flows'),
  ['udp', FLAG],
  ...each(NAMES, 'ignore only'),
  ['onReady', CALLBACK],
  ['signal', SIGNAL],
]);

export const isOption = (name: string): boolean => KINDS.has(name);

const stem = (name: string): string => name.toLowerCase().replace(/[_-]|m?s$/g, '');
const BY_STEM = new Map([...KINDS.keys()].map((name) => [stem(name), name]));

/**
 * For callers without types. Other names are let through, so that one object can serve several calls,
 * unless they are a slip for a real one: an ignored `dryrun` or `networkRequests` would do harm.
 */
export function checkOptions(options: unknown): void {
  if (typeof options !== 'object' || options === null)
    throw invalid(`Expected an object of options, but got ${quote(options)}`);
  for (const name in options) {
    const value: unknown = options[name as keyof typeof options];
    const kind = KINDS.get(name);
    if (value === undefined || kind?.holds(value)) continue;
    if (kind) throw invalid(`The option ${name} must be ${kind.expected}, but is ${quote(value)}`);
    const meant = BY_STEM.get(stem(name));
    if (meant && !(meant in options)) throw invalid(`There is no option ${quote(name)}`, `Did you mean ${meant}?`);
  }
}
