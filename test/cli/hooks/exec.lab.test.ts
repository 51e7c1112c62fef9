import { existsSync, readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { sh, tempFolder, waitFor } from '../../lab/index.js';
import { counts, EVENT, hooksWith } from './rig.js';

const read = (file) => (existsSync(file) ? readFileSync(file, 'utf8') : '');
const linesOf = (file) => read(file).split('\n').slice(0, -1);
const runs = (pid) => /^[^Z]/.test(sh(`ps -o stat= -p ${pid} || true`));

test('each event arrives on stdin in order, as it was when sent, and its text stays text', async () => {
  const folder = tempFolder();
  const { hooks, warnings, timers } = await hooksWith({
    exec: `cd ${folder}; cat >>events; (env; cat /proc/$$/cmdline) >>seen`,
  });
  const event = { ...EVENT, name: `"'; touch made; $(touch made)\n\x1b[2J\u009b FROM-THE-LINK` };
  for (let n = 0; n < 10; n++) hooks.send(Object.assign(event, { n }));
  await hooks.close();
  expect(linesOf(`${folder}/events`).map((line) => JSON.parse(line))).toEqual(
    Array.from({ length: 10 }, (_, n) => ({ ...event, n })),
  );
  expect(read(`${folder}/events`)).toMatch(/^[ -~\n]+$/);
  expect(read(`${folder}/seen`)).toContain('cat >>events');
  expect(read(`${folder}/seen`)).not.toContain('FROM-THE-LINK');
  expect(sh(`ls ${folder}`)).toBe('events\nseen\n');
  expect([hooks.counts(), warnings, timers.size]).toEqual([{ exec: counts(10, 0, 0) }, [], 0]);
});

test('the command shares none of our output, and need not read an event that overfills the pipe', async () => {
  const file = `${tempFolder()}/outputs`;
  const { hooks } = await hooksWith({
    exec: `echo $(readlink /proc/$$/fd/1 /proc/$$/fd/2 /proc/$PPID/fd/2) | cat >${file}; head -c 9000000 /dev/zero`,
  });
  hooks.send({ ...EVENT, name: 'x'.repeat(2 ** 20) });
  await hooks.close();
  const [stdout, stderr, ours] = read(file).trim().split(' ');
  expect([stdout, stderr === ours, hooks.counts().exec]).toEqual(['/dev/null', false, counts(1, 0, 0)]);
});

test.each([
  ['echo one >&2; echo two >&2; exit 3', /exited with 3, saying "two"$/],
  ['no-such-command', /exited with 127, saying ".*not found"$/],
  ['kill -TERM $$', /was ended by SIGTERM$/],
  ['yes >&2', /was ended after 1 MiB on stderr/],
  [`echo ${'x'.repeat(200_000)}`, /E2BIG/],
])('failure %# is counted each time and told once', async (exec, why) => {
  const { hooks, warnings } = await hooksWith({ exec });
  hooks.send(EVENT);
  hooks.send(EVENT);
  await hooks.close();
  expect(warnings).toEqual([expect.stringMatching(why), '--exec missed events: 0 delivered, 2 failed, 0 dropped']);
});

test('a command that hangs and ignores SIGTERM is ended with its children, and the next event goes on', async () => {
  const file = `${tempFolder()}/pids`;
  const { hooks, warnings, pass } = await hooksWith({
    exec: `grep -q left && exit; trap '' TERM; sleep 60 & printf '%s\\n' $$ $! >${file}; wait`,
  });
  hooks.send(EVENT);
  hooks.send({ ...EVENT, type: 'left' });
  await waitFor(() => linesOf(file).length === 2);
  expect(linesOf(file).map(runs)).toEqual([true, true]);
  await pass(10_000);
  await waitFor(() => !linesOf(file).some(runs) && hooks.counts().exec.delivered === 1);
  expect(warnings).toEqual(['--exec failed: the command was ended after 10 s']);
});

test('what a command leaves in the background is ended with it', async () => {
  const file = `${tempFolder()}/pid`;
  const { hooks } = await hooksWith({ exec: `sleep 60 & echo $! >${file}` });
  hooks.send(EVENT);
  await hooks.close();
  await waitFor(() => !runs(linesOf(file)[0]));
  expect(hooks.counts().exec).toEqual(counts(1, 0, 0));
});

test('a child in a session of its own, which keeps stderr open, holds nothing up', async () => {
  const file = `${tempFolder()}/pid`;
  const { hooks, pass } = await hooksWith({
    exec: `setsid sh -c 'echo $$ >${file}; exec sleep 60' & timeout 20 sh -c 'until [ -s ${file} ]; do sleep 0.01; done'; exit 1`,
  });
  hooks.send(EVENT);
  await Promise.all([hooks.close(), pass(250)]);
  process.kill(Number(linesOf(file)[0]));
  expect(hooks.counts().exec).toEqual(counts(0, 1, 0));
});

test('a full queue drops its oldest, and closing ends the command and counts the rest', async () => {
  const folder = tempFolder();
  const { hooks, warnings, pass } = await hooksWith({
    exec: `cd ${folder}; cat >>events; echo $$ >>pids; exec sleep 60`,
  });
  for (let n = 0; n < 1500; n++) hooks.send({ n });
  expect(hooks.counts().exec).toEqual(counts(0, 0, 499));
  await waitFor(() => linesOf(`${folder}/pids`).length === 1);
  await pass(10_000);
  await waitFor(() => linesOf(`${folder}/pids`).length === 2);
  expect(linesOf(`${folder}/events`)).toEqual(['{"n":0}', '{"n":500}']);
  await Promise.all([hooks.close(), pass(5000)]);
  await waitFor(() => !linesOf(`${folder}/pids`).some(runs));
  expect(warnings).toEqual([
    '--exec is 1,000 events behind, so the oldest are dropped',
    '--exec failed: the command was ended after 10 s',
    '--exec missed events: 0 delivered, 1 failed, 1499 dropped',
  ]);
  hooks.send(EVENT);
  expect(hooks.counts().exec).toEqual(counts(0, 1, 1500));
});

test('an empty command is refused', () => expect(hooksWith({ exec: ' ' })).rejects.toThrow('--exec takes a command'));

test('a command that succeeded while the event loop was held past the wait is a delivery', async () => {
  const folder = tempFolder();
  sh(`mkfifo ${folder}/go`);
  const { hooks, pass, warnings } = await hooksWith({ exec: `echo $$ >${folder}/pid; read _ <${folder}/go` });
  hooks.send(EVENT);
  await waitFor(() => linesOf(`${folder}/pid`).length > 0);
  // Timers run before the loop hears of an exit.
  await sleep(1);
  const [pid] = linesOf(`${folder}/pid`);
  sh(`echo >${folder}/go; for _ in {1..1000}; do [[ $(ps -o stat= -p ${pid}) != Z* ]] || break; sleep 0.01; done`);
  await pass(10_000);
  await hooks.close();
  expect([hooks.counts().exec, warnings]).toEqual([counts(1, 0, 0), []]);
});
