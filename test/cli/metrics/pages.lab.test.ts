import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { serveMonitorMetrics } from '../../../src/cli/metrics/monitor.js';
import { servePingMetrics } from '../../../src/cli/metrics/ping.js';
import { serve } from '../../../src/cli/metrics/server.js';
import {
  ersatz,
  PI,
  PRINTER,
  ROOT,
  scriptedPeer,
  secondInterface,
  sh,
  start,
  startErsatz,
  tempFolder,
  waitFor,
} from '../../lab/index.js';
import { hooksWith } from '../hooks/rig.js';

let lastPort = 9463;
/** A port for each test, since fetch would reuse a connection to the last test's server. */
const newPort = () => String(++lastPort);
const get = (port, path = '/metrics', init = {}) => fetch(`http://127.0.0.1:${port}${path}`, init);

/** The page, once promtool has accepted it, as a value for each series. */
async function scrape(port) {
  const input = await (await get(port)).text();
  const check = start([join(ROOT, '.cache/daemons/usr/bin/promtool'), 'check', 'metrics'], { input });
  expect(await check.finished).toMatchObject({ code: 0, stderr: '' });
  return Object.fromEntries([...input.matchAll(/^ersatz_(.*) (\S+)$/gm)].map(([, name, value]) => [name, +value]));
}

/** One target's series, without its labels. */
const seriesOf = (page, ip, target = ip) =>
  Object.fromEntries(
    Object.entries(page)
      .filter(([name]) => name.includes(`target="${target}",ip="${ip}"`))
      .map(([name, value]) => [name.replace(/^ping_|[{,]target=.*/g, ''), value]),
  );

test('ping serves the loss and round trips of prompt, silent, late and repeating hosts', async () => {
  const late = { ip: '192.168.1.80', mac: '02:00:00:00:00:80', echoDelayMs: 1500 };
  const twice = { ip: '192.168.1.81', mac: '02:00:00:00:00:81', copies: 2 };
  await scriptedPeer([late, twice]);
  const port = newPort();
  const ping = startErsatz(
    `ping -4 --json -i 0.2 -W 1 -w 25 --metrics ${port} pi.lab ${PRINTER.ip} ${late.ip} ${twice.ip}`,
  );
  await waitFor(() => /"ip":"192.168.1.80".*"late":true/.test(ping.output.stdout));
  const page = await scrape(port);
  expect(sh(`ss -Htln sport = ${port}`)).toContain(`127.0.0.1:${port}`);
  ping.child.kill('SIGTERM');
  const { code, stderr, json } = await ping.finished;
  expect([code, stderr]).toEqual([1, '']);

  for (const [ip, target] of [[PI.ip, 'pi.lab'], [late.ip], [twice.ip]]) {
    const series = seriesOf(page, ip, target);
    const replies = json.filter((event) => event.ip === ip && event.type === 'reply' && !event.duplicate);
    const scraped = replies.slice(0, series.replies_total);
    expect(series.replies_total).toBeGreaterThan(0);
    expect(series.rtt_seconds_count).toBe(scraped.length);
    expect(series.rtt_seconds_sum).toBeCloseTo(
      scraped.reduce((sum, { rttMs }) => sum + rttMs / 1000, 0),
      6,
    );
    expect(series.late_replies_total).toBe(scraped.filter((reply) => reply.late).length);
    expect(series.loss_ratio).toBeCloseTo(1 - series.replies_total / series.echoes_total);
    expect(series.loss_ratio).toBeGreaterThanOrEqual(0);
  }
  expect(seriesOf(page, late.ip)['rtt_seconds_bucket{le="1"']).toBe(0);
  expect(seriesOf(page, twice.ip).duplicate_replies_total).toBeGreaterThan(0);
  expect(seriesOf(page, PRINTER.ip)).toMatchObject({ replies_total: 0, loss_ratio: 1, rtt_seconds_count: 0 });
});

test('one address on two links has a series for each', async () => {
  secondInterface();
  sh('ip addr add fe80::79:1/64 dev eth1 nodad');
  const [near, other] = [`${PI.linkLocal}%eth0`, `${PI.linkLocal}%eth1`];
  const port = newPort();
  const ping = startErsatz(`ping --json -W 0.5 -w 25 --metrics ${port} ${near} ${other}`);
  await waitFor(() => ping.output.stdout.includes('"timeout"'));
  const page = await scrape(port);
  expect([seriesOf(page, near).loss_ratio, seriesOf(page, other).loss_ratio]).toEqual([0, 1]);
});

async function pingPage(ips) {
  const port = newPort();
  const metrics = await servePingMetrics(port);
  onTestFinished(metrics.close);
  metrics.start(ips.map((ip) => ({ ip, hostname: null })));
  return { port, metrics };
}

test('an echo counts once, however many events it brings and in whatever order', async () => {
  const { port, metrics } = await pingPage([PI.ip]);
  const reply = { type: 'reply', rttMs: 2 };
  for (const [seq, event] of [
    [2, reply],
    [2, { ...reply, duplicate: true }],
    [2, { type: 'error' }],
    [1, { type: 'timeout' }],
    [1, { type: 'error' }],
    [3, { type: 'timeout' }],
    [3, { ...reply, late: true, rttMs: 3000 }],
    [5, { type: 'error' }],
    [5, reply],
  ])
    metrics.event({ ip: PI.ip, seq, ...event });
  expect(seriesOf(await scrape(port), PI.ip)).toMatchObject({
    echoes_total: 4,
    replies_total: 3,
    late_replies_total: 1,
    duplicate_replies_total: 1,
    loss_ratio: 0.25,
    'rtt_seconds_bucket{le="0.001"': 0,
    'rtt_seconds_bucket{le="0.0025"': 2,
    'rtt_seconds_bucket{le="5"': 3,
  });
});

test('targets past 1,000 are counted and get no series', async () => {
  const ips = Array.from({ length: 1200 }, (_, n) => `fd00:1::${n + 1}`);
  const { port, metrics } = await pingPage(ips);
  metrics.start([{ ip: PI.ip, hostname: null }]);
  metrics.event({ type: 'reply', ip: PI.ip, seq: 1, rttMs: 1 });
  const page = await scrape(port);
  expect([page.ping_targets_omitted, Object.keys(page).length]).toEqual([201, 23_001]);
});

test("the monitor's page follows its devices, events and hooks, within its bound", async () => {
  const port = newPort();
  const device = (n, fields = {}) => ({
    mac: `02:00:00:00:${n.toString(16).padStart(4, '0').replace(/../, '$&:')}`,
    interface: 'eth0',
    name: null,
    label: null,
    status: 'present',
    firstSeen: new Date(n * 1000).toISOString(),
    ...fields,
  });
  const named = (n, name = '') => `device_present{mac="${device(n).mac}",interface="eth0",name="${name}"}`;
  let devices = [
    device(1, { name: 'a"} 1\n\\\x1b\ud800', status: 'new' }),
    device(2, { name: 'é'.repeat(300), status: 'away' }),
  ];
  const { hooks } = await hooksWith({ exec: 'grep -q joined' });
  let state = 'starting';
  const links = () => [{ interface: 'eth0', state }];
  const metrics = await serveMonitorMetrics(port, { devices: () => devices, links, hooks });
  onTestFinished(metrics.close);
  const early = await scrape(port);
  expect([early['listening{interface="eth0"}'], early['devices{status="present"}']]).toEqual([0, undefined]);
  state = 'listening';
  for (const type of ['joined', 'joined', 'left']) {
    metrics.event({ type });
    hooks.send({ type });
  }
  await hooks.close();
  const counters = {
    'events_total{type="joined"}': 2,
    'events_total{type="left"}': 1,
    'events_total{type="returned"}': 0,
    'events_total{type="moved"}': 0,
    'events_total{type="conflict"}': 0,
    'hook_events_total{hook="exec",outcome="delivered"}': 2,
    'hook_events_total{hook="exec",outcome="failed"}': 1,
    'hook_events_total{hook="exec",outcome="dropped"}': 0,
  };
  expect(await scrape(port)).toEqual({
    ...counters,
    'devices{status="present"}': 1,
    'devices{status="away"}': 1,
    devices_omitted: 0,
    'listening{interface="eth0"}': 1,
    [named(1, 'a\\"} 1\\\\u000a\\\\\\\\u001b\ufffd')]: 1,
    [named(2, 'é'.repeat(128))]: 0,
  });

  devices = Array.from({ length: 10_000 }, (_, n) => device(10_002 - n, n === 0 ? { name: 'x', label: 'NAS' } : {}));
  const page = await scrape(port);
  expect(page).toMatchObject({ ...counters, 'devices{status="present"}': 10_000, devices_omitted: 9000 });
  expect(Object.keys(page).filter((name) => name.startsWith('device_present'))).toEqual([
    named(10_002, 'NAS'),
    ...Array.from({ length: 999 }, (_, n) => named(n + 3)),
  ]);
});

test.each([
  ['localhost', '127.0.0.1'],
  ['[::1]', '[::1]'],
  ['0.0.0.0', '192.168.1.10'],
  ['[::]', '[fd00:1::10]'],
])('on %s it answers at %s', async (host, reached) => {
  const port = newPort();
  onTestFinished(await serve(`${host}:${port}`, async () => 'up 1\n'));
  expect(await (await fetch(`http://${reached}:${port}/metrics?a=b`)).text()).toBe('up 1\n');
});

test('a wrong path, a wrong method and a page that fails each get their status', async () => {
  const port = newPort();
  onTestFinished(await serve(port, () => Promise.reject(new Error('The file is locked'))));
  const answers = [await get(port, '/'), await get(port, '/metrics', { method: 'POST' }), await get(port)];
  expect(answers.map(({ status }) => status)).toEqual([404, 405, 500]);
});

test.each(['', '0', '65536', ':9464', '::1:9464', '[pi]:9464', 'pi.lab:9464', '127.0.0.1'])('"%s" is refused', (text) =>
  expect(serve(text, async () => '')).rejects.toMatchObject({
    code: 'INVALID_INPUT',
    message: expect.stringContaining('--metrics'),
  }),
);

test.each([
  ['127.0.0.1:9400', 3, /^ersatz: Cannot serve metrics on 127.0.0.1:9400: the port is in use\n/],
  [`${PI.ip}:9400`, 3, /does not have that address\n/],
  ['pi.lab:9400', 2, /HOST is an address.*\nGive 9464/],
])('ping --metrics %s exits %i before any echo', async (address, code, message) => {
  onTestFinished(await serve('9400', async () => ''));
  expect(await ersatz(`ping -c1 --metrics ${address} ${PI.ip}`)).toMatchObject({
    code,
    stdout: '',
    stderr: expect.stringMatching(message),
  });
});

test('ping loads prom-client only with the flag', async () => {
  const preload = `${tempFolder()}/loaded.cjs`;
  writeFileSync(preload, "process.on('exit', () => console.error(Object.keys(require.cache).join()))");
  const run = (flags) => ersatz(`ping -c1 ${flags} ${PI.ip}`, { env: { NODE_OPTIONS: `-r ${preload}` } });
  expect((await run('-q')).stderr).toMatch(/^(?!.*prom-client).*cli\.cjs/);
  expect(await run(`--metrics ${newPort()}`)).toMatchObject({
    code: 0,
    stderr: expect.stringContaining('prom-client'),
  });
});
