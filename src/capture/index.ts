/// <reference lib="esnext.disposable" preserve="true" />
export type { CaptureSource } from './files/chunks.js';
export { type CapturedFrame, type ReadOptions, readCapture } from './files/read.js';
export type { Link, LinkOptions, Receiver } from './link.js';
export type { BackendName } from './open.js';
export { openLink } from './open-link.js';
export { createRecorder, type Recorder } from './recorder.js';
export { openReplayLink } from './replay/link.js';
export type { CaptureWarning } from './warnings.js';
