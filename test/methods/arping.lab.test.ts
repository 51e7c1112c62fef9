import { symlinkSync } from 'node:fs';
import { expect, test } from 'vitest';
import { ABSENT, ersatz, PI, sh, tempFolder } from '../lab/index.js';

test.each(['arping', 'busybox'])('runs the real %s', async (program) => {
  const PATH = tempFolder();
  symlinkSync(sh(`command -v ${program}`).trim(), `${PATH}/arping`);
  const { json } = await ersatz(`arp --json --method arping -W 0.8 ${PI.ip} ${ABSENT}`, { env: { PATH } });
  expect(json).toMatchObject([{ mac: PI.mac, method: 'arping', fresh: true }, { reason: 'timeout' }]);
});

test('an arping that fails is an error, not a miss', async () => {
  const PATH = tempFolder();
  sh(`printf '#!/bin/sh\\necho "usage: arping" >&2; exit 1' > ${PATH}/arping; chmod +x ${PATH}/arping`);
  expect(await ersatz(`arp --method arping ${PI.ip}`, { env: { PATH } })).toMatchObject({
    code: 3,
    stderr: expect.stringContaining('usage: arping'),
  });
});
