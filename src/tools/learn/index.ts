export type { Confirm } from './confirmations.js';
export type { LearnOptions } from './options.js';
export { type CaptureSources, replay, replayEvents } from './replay.js';
export { type DecodedFrame, replayFrames } from './replay-frames.js';
export { selectFromAll } from './replay-sources.js';
export type { LearnedNeighbor, NeighborEvent } from './results.js';
export { type Watch, type WatchOptions, watch } from './watch.js';
