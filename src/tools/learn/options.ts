import type { WarningOptions } from '../../capture/warnings.js';
import type { Call, CallOptions } from '../../support/call.js';
import { checkInteger } from '../../support/checks.js';
import type { NameVendor } from '../../vendors/index.js';
import { FrameLearner } from './frames.js';
import { DEFAULT_MAX_ENTRIES } from './learner.js';

export interface LearnCall extends Call {
  nameVendor: NameVendor;
}

/** The options of `replay` and `replayEvents`. */
export interface LearnOptions extends CallOptions, WarningOptions {
  /** The table's bound: by default 100,000, at most 5,000,000. Past it, the entries heard longest ago go. */
  maxEntries?: number;
}

export const learnerFor = ({ maxEntries = DEFAULT_MAX_ENTRIES }: LearnOptions): FrameLearner =>
  new FrameLearner(checkInteger('The number of entries', maxEntries, 2, 5_000_000));
