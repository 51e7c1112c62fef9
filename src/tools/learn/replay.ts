import { type CaptureSource, checkSource } from '../../capture/files/chunks.js';
import type { FrameRecord } from '../../capture/files/format.js';
import { selectFrames } from '../../capture/files/read.js';
import { warnerFor } from '../../capture/warnings.js';
import { invalid, toList } from '../../support/checks.js';
import { type LearnCall, type LearnOptions, learnerFor } from './options.js';
import { eventOf, type LearnedNeighbor, type NeighborEvent, neighborsOf } from './results.js';

export type CaptureSources = CaptureSource | readonly CaptureSource[];

export function checkSources(sources: CaptureSources): readonly CaptureSource[] {
  const list = toList(sources);
  if (list.length === 0) throw invalid('Name a capture file');
  if (list.indexOf('-') !== list.lastIndexOf('-')) throw invalid('Standard input can be read only once');
  list.forEach(checkSource);
  return list;
}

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
    for (const source of checkSources(sources)) yield* selectFrames(source, { ...options, signal }, select);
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
    for (const source of checkSources(sources)) await selectFrames(source, { ...options, signal }, learn).next();
  } finally {
    learner.reportLosses(warnerFor(options));
    yield* neighborsOf(nameVendor, learner.table);
  }
}
