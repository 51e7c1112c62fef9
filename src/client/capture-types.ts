export type { CaptureWarning } from '../capture/warnings.js';
export type { Watch } from './capture-api.js';
export type { LearnOptions } from './learning.js';
export type { LearnedNeighbor, NeighborEvent } from './neighbor-rows.js';
export type { DecodedFrame } from './replay-frames.js';
export type { WatchOptions } from './watch.js';
