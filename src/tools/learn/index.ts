export type { Confirm } from './confirmations.js';
export type { LearnOptions } from './frames.js';
export { type CaptureSources, replay, replayEvents, selectFromAll } from './replay.js';
export { type DecodedFrame, replayFrames } from './replay-frames.js';
export type { LearnedNeighbor, NeighborEvent } from './results.js';
export { type Watch, type WatchOptions, watch } from './watch.js';
