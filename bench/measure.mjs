import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { mkdtempSync, openSync, readFileSync, readSync, rmSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { CLI } from '../scripts/setup.mjs';

assert.equal(process.env.ERSATZ_LAB, '1', 'The benchmark runs only in the lab');

export const PI = { ip: '192.168.1.20', mac: 'b8:27:eb:00:00:14' };
export const ERSATZ = [process.execPath, CLI];

export const sh = (script, input) => execFileSync('bash', ['-ec', script], { encoding: 'utf8', input });

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

export const scratch = mkdtempSync(join(tmpdir(), 'ersatz-bench-'));
process.once('exit', () => rmSync(scratch, { recursive: true }));

// A small shell starts and times the processes. A fork of this one would add to their times, and its
// copy-on-write faults would then slow the library calls that are timed next.
sh(`mkfifo ${scratch}/requests ${scratch}/results`);
const TIMER = `while read -r line; do
  start=$EPOCHREALTIME; eval "$line" </dev/null >"$0/out" 2>"$0/err"; echo "$? $start $EPOCHREALTIME"
done <"$0/requests" >"$0/results"`;
spawn('bash', ['-c', TIMER, scratch], { stdio: 'ignore', env: { ...process.env, LC_ALL: 'C' } }).unref();
const [requests, results] = [openSync(`${scratch}/requests`, 'w'), openSync(`${scratch}/results`, 'r')];

/** Runs a process to its end. Its output goes to files. */
export function timeProcess(command, exitCode = 0) {
  writeSync(requests, `${command.map((word) => `'${word.replaceAll("'", "'\\''")}'`).join(' ')}\n`);
  const reply = Buffer.alloc(100);
  const [status, start, end] = reply.toString('latin1', 0, readSync(results, reply)).split(' ').map(Number);
  const [stdout, stderr] = ['out', 'err'].map((name) => readFileSync(`${scratch}/${name}`, 'utf8'));
  assert.equal(status, exitCode, `${command.join(' ')}: ${stderr}`);
  return { ms: (end - start) * 1000, stdout, stderr };
}

/** A contender that times a process, and checks its output. */
export const asProcess = (command, check) => () => {
  const { ms, stdout } = timeProcess(command);
  check(stdout);
  return ms;
};

/** A contender that gives the mean time of a call over a batch. */
export const asCalls = (calls, call) => async () => {
  const startMs = performance.now();
  for (let made = 0; made < calls; made++) await call();
  return (performance.now() - startMs) / calls;
};

/** The median of each contender. They take turns, after one round that is not counted, so that noise hits all alike. */
export async function race(rounds, contenders) {
  const samples = Object.entries(contenders).map(([name, measure]) => ({ name, measure, values: [] }));
  for (let round = 0; round <= rounds; round++) {
    for (const { measure, values } of samples) {
      values.push(await measure());
      // Our link hears a peer's frames too, and should not be reading them in its own turn.
      await sleep(60);
    }
  }
  return Object.fromEntries(samples.map(({ name, values }) => [name, median(values.slice(1))]));
}

/** `ersatz ARGS` with its peak resident memory. */
export function timeWithMemory(args, exitCode = 0) {
  const result = timeProcess([process.execPath, '--require', './bench/peak-memory.cjs', CLI, ...args], exitCode);
  return { ...result, megabytes: Number(/peak (\d+)/.exec(result.stderr)[1]) / 1024 };
}

export const digits = (value) => Number(value.toPrecision(3)).toLocaleString('en', { maximumFractionDigits: 5 });

export const time = (ms) =>
  Math.abs(ms) < 1 ? `${digits(ms * 1000)} µs` : ms < 1000 ? `${digits(ms)} ms` : `${digits(ms / 1000)} s`;

/** Prints one row. `target` and `goal` are a description and whether it holds; a missed target fails the run. */
export function report(work, { ours, beside = {}, ratio, target, goal }) {
  const show = (value) => (typeof value === 'number' ? time(value) : value);
  const verdict = (limit) => (limit ? `${limit[0]}: ${limit[1] ? 'met' : '**missed**'}` : '');
  const peers = Object.entries(beside).map(([name, value]) => `${name} ${show(value)}`);
  console.log(
    `| ${[work, show(ours), peers.join('; '), ratio === undefined ? '' : digits(ratio), verdict(target), verdict(goal)].join(' | ')} |`,
  );
  if (target && !target[1]) process.exitCode = 1;
}

/** Cables eth1 straight to the Pi, which answers for 10.77.0.2 and the 16,384 addresses of 10.77.128.0/18. */
export const addBigSubnet = () =>
  sh(`ip link add eth1 up type veth peer name eth1 netns pi; ip -n pi link set eth1 up
      ip addr add 10.77.0.1/12 dev eth1; ip -n pi addr add 10.77.0.2/12 dev eth1
      ip -n pi route replace local 10.77.128.0/18 dev lo; ip link show eth1; ip -n pi link show eth1`);

export const removeBigSubnet = () => sh('ip link del eth1');

/** The distinct IPv4 addresses at the starts of lines, sorted. */
export const addressesIn = (text, pattern = /^\d+\.\d+\.\d+\.\d+/gm) => [...new Set(text.match(pattern))].sort();
