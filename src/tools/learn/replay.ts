import type { FrameRecord } from '../../capture/files/format.js';
import { warnerFor } from '../../capture/warnings.js';
import { type LearnCall, type LearnOptions, learnerFor } from './options.js';
import { type CaptureSources, selectFromAll } from './replay-sources.js';
import { eventOf, type LearnedNeighbor, type NeighborEvent, neighborsOf } from './results.js';

export type { CaptureSources };

export async function* replayEvents(
  { nameVendor, signal }: LearnCall,
  sources: CaptureSources,
  options: LearnOptions,
): AsyncGenerator<NeighborEvent, void, undefined> {
  const learner = learnerFor(options);
  const select = (record: FrameRecord): NeighborEvent | null => {
    const change = learner.learnFrame(record, null);
    return change && eventOf(nameVendor, change);
  };
  try {
    yield* selectFromAll(sources, { ...options, signal }, select);
  } finally {
    learner.reportLosses(warnerFor(options));
  }
}

/** A damaged file or an abort still gives what was learned before it, and then throws. */
export async function* replay(
  { nameVendor, signal }: LearnCall,
  sources: CaptureSources,
  options: LearnOptions,
): AsyncGenerator<LearnedNeighbor, void, undefined> {
  const learner = learnerFor(options);
  const learn = (record: FrameRecord): null => {
    learner.learnFrame(record, null);
    return null;
  };
  try {
    // Nothing is selected, so the first step reads to the end.
    await selectFromAll(sources, { ...options, signal }, learn).next();
  } finally {
    learner.reportLosses(warnerFor(options));
    yield* neighborsOf(nameVendor, learner.table);
  }
}
