// Usage: npm run fuzz [SECONDS [SEED]]. Feeds mutated files and frames to the readers, the learner, the replay link
// and the parsers of names.
import { randomInt } from 'node:crypto';
import { attempt, build, packageBin } from './setup.mjs';

const MAX_SECONDS = 3600;
const [seconds = 60, seed = randomInt(2 ** 31)] = process.argv.slice(2).map(Number);
if (!(seconds >= 1 && seconds <= MAX_SECONDS) || !Number.isInteger(seed)) {
  console.error(
    `Usage: npm run fuzz [SECONDS [SEED]], with 1 to ${MAX_SECONDS} seconds and a whole number as the seed.`,
  );
  process.exit(2);
}

build();
console.log(`Fuzzing for ${seconds} s. To repeat this run: npm run fuzz ${seconds} ${seed}`);
process.exit(
  attempt(process.execPath, [packageBin('vitest', 'vitest'), 'run', 'test/capture/mutations.test.ts'], {
    env: { ...process.env, FUZZ_MS: String(seconds * 1000), FUZZ_SEED: String(seed) },
    // A synchronous hang would stop the tests' own timers too.
    timeout: (seconds + 120) * 1000,
  }),
);
