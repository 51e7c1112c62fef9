import { invalid, quote } from '../support/checks.js';

const UNIT_MS: Record<string, number> = { us: 0.001, ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };

/** Parsed arguments. Values arrive as text and are converted here, with errors that name the flag. */
export class Args {
  readonly positionals: string[];
  readonly #values: Record<string, string[]>;

  constructor(values: Record<string, string[]>, positionals: string[]) {
    this.#values = values;
    this.positionals = positionals;
  }

  /** Whether the flag was given, with or without a value. */
  flag(name: string): boolean {
    return this.#values[name] !== undefined;
  }

  /** Every value of a flag that may be repeated. */
  list(name: string): string[] {
    return this.#values[name] ?? [];
  }

  /** The same, where each value may be a list with commas. Undefined if the flag was not given. */
  items(name: string): string[] | undefined {
    return this.#values[name]?.flatMap((each) => each.split(','));
  }

  /** The last value, so that a flag can override the one in an alias. */
  text(name: string): string | undefined {
    return this.list(name).at(-1);
  }

  integer(name: string): number | undefined {
    const text = this.text(name);
    return text === undefined ? undefined : parseInteger(name, text);
  }

  /** Seconds, or a number with a unit. */
  durationMs(name: string): number | undefined {
    const text = this.text(name);
    if (text === undefined) return undefined;
    const [, amount, unit = 's'] = /^(\d+\.?\d*|\.\d+)(us|ms|s|m|h|d)?$/.exec(text) ?? [];
    if (amount !== undefined) return Number(amount) * (UNIT_MS[unit] ?? 1000);
    throw invalid(
      `--${name} takes a duration, but got ${quote(text)}`,
      'Give seconds, as in 0.5, or a unit, as in 500ms.',
    );
  }

  family(): 4 | 6 | undefined {
    this.atMostOne('ipv4', 'ipv6');
    return this.flag('ipv4') ? 4 : this.flag('ipv6') ? 6 : undefined;
  }

  atMostOne(...names: string[]): void {
    const given = names.filter((name) => this.flag(name));
    if (given.length > 1) throw invalid(`${given.map((name) => `--${name}`).join(' and ')} cannot be used together`);
  }
}

export function parseInteger(name: string, text: string): number {
  if (/^\d+$/.test(text)) return Number(text);
  throw invalid(`--${name} takes a whole number, but got ${quote(text)}`);
}
