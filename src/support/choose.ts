import { type ErrorCode, ErsatzError, hintOf, messageOf } from './errors.js';

export interface Failure {
  name: string;
  error: unknown;
}

/** Throws one error that lists every way that was tried, why it failed, and the fixes. */
export function allFailed(code: ErrorCode, summary: string, failures: readonly Failure[]): never {
  const reasons = failures.map(({ name, error }) => `\n  ${name}: ${messageOf(error)}`).join('');
  const hints = new Set(failures.map(({ error }) => hintOf(error)).filter((hint) => hint !== null));
  const hint = [...hints].join('\n') || 'Run `ersatz doctor` to see what this machine offers.';
  throw new ErsatzError(code, `${summary}${reasons && ':'}${reasons}`, { hint, cause: failures[0]?.error });
}

export interface Fallback<Way, T> {
  /** Whether the next way may be tried after this error. If not, it is thrown. */
  passOver(error: unknown, way: Way): boolean;
  /** What to return or throw when every way was passed over. */
  otherwise(failures: Failure[]): T;
}

/** The result of the first way that works. */
export async function choose<Way extends { name: string }, T>(
  ways: readonly Way[],
  use: (way: Way) => T | Promise<T>,
  { passOver, otherwise }: Fallback<Way, T>,
): Promise<T> {
  const failures: Failure[] = [];
  for (const way of ways) {
    try {
      return await use(way);
    } catch (error) {
      if (!passOver(error, way)) throw error;
      failures.push({ name: way.name, error });
    }
  }
  return otherwise(failures);
}
