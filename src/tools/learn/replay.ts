import { type CaptureSource, checkSource } from '../../capture/files/chunks.js';
import type { FrameRecord } from '../../capture/files/format.js';
import { type ReadOptions, selectFrames } from '../../capture/files/read.js';
import { EmptyCapture } from '../../capture/files/refusals.js';
import { warn } from '../../capture/warnings.js';
import { invalid, toList } from '../../support/checks.js';
import { type ErsatzError, hasCode } from '../../support/errors.js';
import { frameLearner, type LearnCall, type LearnOptions } from './frames.js';
import { eventOf, neighborsOf } from './results.js';

export type CaptureSources = CaptureSource | readonly CaptureSource[];

/** `selectFrames` over each source. A bad file does not stop the others: the first throws at the end, the rest warn. */
export async function* selectFromAll<T>(
  sources: CaptureSources,
  options: ReadOptions,
  select: (record: FrameRecord) => T | null,
): AsyncGenerator<T, void, undefined> {
  const list = toList(sources);
  if (list.length === 0) throw invalid('Name a capture file');
  if (list.indexOf('-') !== list.lastIndexOf('-')) throw invalid('Standard input can be read only once');
  list.forEach(checkSource);
  const faults: ErsatzError[] = [];
  for (const source of list) {
    try {
      yield* selectFrames(source, options, select);
    } catch (error) {
      if (!hasCode(error, 'BAD_FILE')) throw error;
      faults.push(error);
    }
  }
  // A capture that rotates its files leaves the newest one empty, so that is no failure beside a good one.
  const failure = faults.find(({ cause }) => faults.length === list.length || !(cause instanceof EmptyCapture));
  for (const fault of faults) if (fault !== failure) warn(options, 'truncated', fault.message);
  if (failure) throw failure;
}

export async function* replayEvents({ nameVendor, signal }: LearnCall, sources: CaptureSources, options: LearnOptions) {
  const { learnFrame, reportLosses } = frameLearner(options);
  try {
    yield* selectFromAll(sources, { ...options, signal }, (record) => {
      const news = learnFrame(record, null);
      return news && eventOf(nameVendor, news);
    });
  } finally {
    reportLosses();
  }
}

/** A damaged file or an abort still gives what was learned before it, and then throws. */
export async function* replay({ nameVendor, signal }: LearnCall, sources: CaptureSources, options: LearnOptions) {
  const { table, learnFrame, reportLosses } = frameLearner(options);
  const learnOnly = (record: FrameRecord): null => {
    learnFrame(record, null);
    return null;
  };
  try {
    // Nothing is selected, so the first step reads to the end.
    await selectFromAll(sources, { ...options, signal }, learnOnly).next();
  } finally {
    reportLosses();
    yield* neighborsOf(nameVendor, table);
  }
}
