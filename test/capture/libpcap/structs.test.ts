import { expect, test } from 'vitest';
import { timeFieldBytes } from '../../../src/capture/libpcap/structs.js';

const SECONDS = 1_700_000_000;

test.for([
  ['64-bit Linux', 'linux', 8, [SECONDS, 0, 5, 0], 8],
  ['macOS, whose padding holds anything', 'darwin', 8, [SECONDS, 0, 5, 0xdead], 8],
  ['64-bit Windows', 'win32', 8, [SECONDS, 5, 60, 60], 4],
  ['64-bit OpenBSD', 'openbsd', 8, [SECONDS, 5, 60, 60], 4],
  ['32-bit Linux, on the second', 'linux', 4, [SECONDS, 0, 60, 60], 4],
  ['32-bit Linux with a 64-bit time_t', 'linux', 4, [SECONDS, 0, 5, 0], 8],
])('the header of %s', ([, platform, wordBytes, words, expected]) => {
  expect(timeFieldBytes(Buffer.from(Uint32Array.from(words).buffer), platform, wordBytes)).toBe(expected);
});
