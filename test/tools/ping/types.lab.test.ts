import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT, start, tempFolder } from '../../lab/index.js';

const PROGRAM = `
import { ping, type PingEvent, type PingOptions, type PingSummary } from '${ROOT}dist/types/index.js';

function summaryIn(event: PingEvent): PingSummary | null {
  if (event.type === 'reply' || event.type === 'error' || event.type === 'timeout' || event.type === 'changed') return null;
  return event;
}

export async function use(options: PingOptions, period?: number) {
  for await (const event of ping('pi')) summaryIn(event);
  for await (const event of ping('pi', { count: 1 })) summaryIn(event);
  for await (const event of ping('pi', options)) summaryIn(event);
  for await (const event of ping('pi', { reportMs: 1000 })) if (event.type === 'report') console.log(event.sent);
  // @ts-expect-error: a caller that may have asked for reports has to expect them.
  for await (const event of ping('pi', { ...options, reportMs: period })) summaryIn(event);
}`;

test('`report` is among the types of event only for a caller that asks for it', { timeout: 120_000 }, async () => {
  const folder = tempFolder();
  writeFileSync(join(folder, 'use.mts'), PROGRAM);
  const flags = `--noEmit --strict --skipLibCheck --module node16 --types node --typeRoots ${ROOT}node_modules/@types`;
  const tsc = start([join(ROOT, 'node_modules/.bin/tsc'), ...flags.split(' '), 'use.mts'], { cwd: folder });
  expect(await tsc.finished).toMatchObject({ code: 0, stdout: '' });
});
