import { expect, test } from 'vitest';
import { ROOT, start } from '../lab/index.js';

test('a short soak passes', { timeout: 360_000 }, async () => {
  const { finished } = start([process.execPath, '--expose-gc', `${ROOT}/test/soak/run.mjs`, '6000']);
  expect(await finished).toMatchObject({ code: 0, stderr: '', stdout: expect.stringContaining('no wrong MAC') });
});
