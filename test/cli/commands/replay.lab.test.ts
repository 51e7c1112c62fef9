import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { expect, onTestFinished, test } from 'vitest';
import { A, arpFrame, fixture, pcap, tempPath } from '../../capture/samples.js';
import { collect } from '../../collect.js';
import { CLI, ersatz, start, testClient, UNPRIVILEGED } from '../../lab/index.js';

const CONFLICT = fixture('conflict.pcap');
const shell = (script) => start(['bash', '-o', 'pipefail', '-c', script, '-', process.execPath, CLI]).finished;

test.each([
  ['replay', []],
  ['replayEvents', ['--events']],
  ['replayFrames', ['--frames']],
])('--json prints what %s returns, with no privilege and no network', async (name, flags) => {
  const result = await ersatz(['replay', '-N', '--json', ...flags, CONFLICT], { prefix: UNPRIVILEGED });
  expect([result.code, result.stderr]).toEqual([0, '']);
  expect(result.json).toEqual(await collect(testClient()[name](CONFLICT)));
});

test('the text names conflicts, changes, VLANs and pairs', async () => {
  const text = async (...args) => (await ersatz(['replay', ...args])).stdout;
  expect(await text(CONFLICT)).toMatch(/^192\.168\.1\.20 +b8:27:eb:00:00:14 +conflict .* Raspberry Pi/m);
  expect(await text(fixture('vlan.pcap'))).toMatch(/^192\.168\.1\.20 +02:00:00:00:0a:14 +10 /m);
  expect(await text('--events', CONFLICT)).toMatch(
    /changed +192\.168\.1\.30 +02:00:00:00:02:1e +was 02:00:00:00:01:1e/,
  );
  expect(await text('--frames', fixture('ping.pcap'))).toMatch(/echo reply id=\d+ seq=1 ttl=64 \(to #3, [\d.]+ ms\)/);
});

test('standard input, gzip and a named pipe give the same table as the file', async () => {
  const { stdout } = await ersatz(['replay', '-q', CONFLICT]);
  expect(stdout).toContain('192.168.1.30 02:00:00:00:02:1e\n');
  expect((await ersatz('replay -q -', { input: gzipSync(readFileSync(CONFLICT)) })).stdout).toBe(stdout);
  expect((await shell(`"$@" replay -q <(sleep 0.5; cat '${CONFLICT}')`)).stdout).toBe(stdout);
  expect((await shell(`tshark -r '${CONFLICT}' -w - | "$@" replay -q -`)).stdout).toBe(stdout);
});

test('a cut file warns and succeeds; a damaged one and one that is no capture exit 2', async () => {
  const frame = arpFrame('10.0.0.1', A);
  const run = (input) => ersatz('replay -q -', { input });
  const learned = `10.0.0.1 ${A}\n`;
  expect(await run(pcap([frame, frame]).subarray(0, -1))).toMatchObject({
    code: 0,
    stdout: learned,
    stderr: expect.stringContaining('cut off'),
  });
  expect(await run(pcap([frame, { bytes: frame, captured: 2 ** 31 }]))).toMatchObject({
    code: 2,
    stdout: learned,
    stderr: expect.stringContaining('damaged'),
  });
  expect(await run('hello')).toMatchObject({
    code: 2,
    stdout: '',
    stderr: expect.stringContaining('not a capture file'),
  });
  expect((await ersatz(['replay', '--frames', '--events', CONFLICT])).code).toBe(2);
});

test('Ctrl-C prints the table of a pipe that has not ended', async () => {
  const child = spawn(process.execPath, [CLI, 'replay', '-q', '-'], { stdio: ['pipe', 'pipe', 'ignore'] });
  onTestFinished(() => void child.kill('SIGKILL'));
  const closed = once(child, 'close');
  // More than a pipe holds, so that the command has been reading when the write is done.
  await new Promise((resolve) => child.stdin.write(pcap(Array(30_000).fill(arpFrame('10.0.0.1', A))), resolve));
  child.kill('SIGINT');
  expect((await collect(child.stdout)).join('')).toBe(`10.0.0.1 ${A}\n`);
  expect((await closed)[0]).toBe(0);
});

test('a closed pipe ends it quietly', async () => {
  const path = tempPath('long.pcap');
  writeFileSync(path, pcap(Array(30_000).fill(arpFrame('10.0.0.1', A))));
  expect(await shell(`"$@" replay --frames '${path}' | head -1`)).toMatchObject({ code: 0, stderr: '' });
});
