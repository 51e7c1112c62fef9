// The monitor as a program that runs all day, and the manual's recipes for passing its events on.
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { expect, onTestFinished, test } from 'vitest';
import { CLI, PRINTER, ROOT, sh, start, tempFolder, waitFor } from '../../lab/index.js';
import { pull, QUICK, startMonitor } from './rig.js';

const ARGS = `${QUICK} --inventory none`;

test('under nohup it outlives a hang-up', async () => {
  const monitor = await startMonitor(ARGS, { prefix: ['nohup'] });
  monitor.child.kill('SIGHUP');
  pull('printer');
  await monitor.until('left');
  expect(await monitor.stop()).toEqual([`left ${PRINTER.ip}`]);
});

test('when its terminal closes it stops, and ends its hook', async () => {
  const folder = tempFolder();
  const tmux = `tmux -S ${folder}/tmux`;
  sh(`${tmux} new -d "exec ${process.execPath} ${CLI} monitor ${ARGS} --exec 'sleep 876'"`);
  await waitFor(() => sh(`${tmux} capture-pane -p`).includes('Monitoring'));
  const running = (pattern) => sh(`pgrep -fc '${pattern}' || true`).trim() !== '0';
  pull('printer');
  await waitFor(() => running('^sleep 876'));
  sh(`${tmux} kill-server`);
  await waitFor(() => !running('^sleep 876') && !running(`^${process.execPath} .* monitor`));
});

test.each([
  ['journald, it fails so that systemd restarts it', 'export JOURNAL_STREAM=$(stat -Lc %d:%i /proc/$$/fd/1);', 3],
  ['another reader, it ends quietly', 'export JOURNAL_STREAM=1:1;', 0],
])('when its output is closed by %s', async (_, setUp, code) => {
  const monitor = await startMonitor(ARGS, { prefix: ['sh', '-c', `${setUp} exec "$@"`, '-'] });
  monitor.child.stdout.destroy();
  pull('printer');
  expect((await monitor.finished).code).toBe(code);
});

/** Saves the manual's script that has this word. */
function recipe(word) {
  const scripts = readFileSync(join(ROOT, 'docs/hooks-and-metrics.md'), 'utf8').match(/#!\/bin\/sh\n[^`]*/g);
  const path = join(tempFolder(), 'hook');
  writeFileSync(
    path,
    scripts.find((script) => script.includes(word)),
    { mode: 0o755 },
  );
  return path;
}

test("the manual's MQTT recipe publishes through the real mosquitto", async () => {
  const root = join(ROOT, '.cache/daemons');
  const env = {
    PATH: `${root}/usr/bin:${root}/usr/sbin:${process.env.PATH}`,
    LD_LIBRARY_PATH: sh(`printf '%s:' ${root}/usr/lib/*-linux-*`).slice(0, -1),
  };
  const settings = join(tempFolder(), 'mosquitto.conf');
  writeFileSync(settings, 'user root\nlistener 1883 127.0.0.1\nallow_anonymous true\n');
  const broker = start(['mosquitto', '-v', '-c', settings], { env });
  await waitFor(() => broker.output.stderr.includes('running'));
  const events = start(['mosquitto_sub', '-C', '1', '-t', 'ersatz/events'], { env });
  const monitor = await startMonitor(`${ARGS} --exec ${recipe('mosquitto_pub')}`, { env });
  pull('printer');
  const { json } = await events.finished;
  await monitor.stop();
  expect([json, json.length]).toEqual([monitor.events(), 1]);
  // A subscriber that comes later, as Home Assistant does after a restart, still gets the state.
  const state = await start(['mosquitto_sub', '-C', '1', '-W', '5', '-t', `ersatz/${PRINTER.mac}`], { env }).finished;
  expect(state.stdout).toBe('not_home\n');
});

test("the manual's push recipe posts the sentence, even one that starts with @", async () => {
  const bodies = [];
  const server = createServer(async (request, response) => response.end(void bodies.push(await text(request))));
  onTestFinished(() => void server.close());
  await new Promise((resolve) => server.listen(8099, '127.0.0.1', resolve));
  const script = readFileSync(recipe('ntfy'), 'utf8').replace(/https:\S+/, 'http://127.0.0.1:8099/');
  const input = JSON.stringify({ text: '@/etc/passwd $(id) joined.' });
  await start(['sh', '-c', script], { input, env: { no_proxy: '*' } }).finished;
  expect(bodies).toEqual(['@/etc/passwd $(id) joined.']);
});
