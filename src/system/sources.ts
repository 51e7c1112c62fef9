import { allFailed, type Failure, hasCode } from '../support/errors.js';
import type { Source } from './types.js';

/** Asks the sources in order until one can answer. Each is tested once, when it is first needed. */
export class SourceChain {
  readonly all: readonly Source[];
  readonly #tests = new Map<Source, Promise<void> | 'passed'>();

  constructor(sources: readonly Source[]) {
    this.all = sources;
  }

  /** Rejects, at every call, for a source that failed its test. */
  test(source: Source): Promise<void> | undefined {
    let test = this.#tests.get(source);
    if (test === undefined) {
      test = (async () => {
        await source.test();
        this.#tests.set(source, 'passed');
      })();
      this.#tests.set(source, test);
    }
    return test === 'passed' ? undefined : test;
  }

  /** `offers` tells whether a source has the member that `ask` calls. */
  async first<T>(
    what: string,
    offers: (source: Source) => unknown,
    ask: (source: Source) => T,
  ): Promise<NonNullable<Awaited<T>> | null> {
    const failures: Failure[] = [];
    for (const source of this.all) {
      if (!offers(source)) continue;
      try {
        const testing = this.test(source);
        if (testing) await testing;
        return (await ask(source)) ?? null;
      } catch (error) {
        if (hasCode(error, 'INVALID_INPUT')) throw error;
        failures.push({ name: source.name, error });
      }
    }
    throw allFailed('NO_METHOD', `Could not read ${what}`, failures);
  }
}
