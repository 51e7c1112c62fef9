import { checkChoice, toList } from '../../support/checks.js';
import { NAME_SOURCES, type NameSource } from './facts.js';

/** Which sources of names a call uses. */
export interface NameOptions {
  /** Only these. By default all. */
  nameSources?: NameSource | readonly NameSource[];
  /** Not these. */
  skipNameSources?: NameSource | readonly NameSource[];
}

/** The sources that the options leave. It refuses one that is unknown. */
export function chosenSources({ nameSources = NAME_SOURCES, skipNameSources }: NameOptions): NameSource[] {
  const check = (name: unknown): NameSource => checkChoice('A source of names', name, NAME_SOURCES);
  const skipped = toList(skipNameSources).map(check);
  return toList(nameSources)
    .map(check)
    .filter((name) => !skipped.includes(name));
}
