// Helpers for tests that run in the lab. Each test file has a lab of its own; lab.sh lists the hosts.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { beforeEach, onTestFinished } from 'vitest';
import { createClient } from '../../src/index.js';

if (process.env.ERSATZ_LAB !== '1') throw new Error('This test must run inside the lab');

// No test sees what an earlier one stored.
beforeEach(({ task }) => {
  process.env.ERSATZ_INVENTORY = `/run/lab/inventory${task.id}.db`;
});

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const CLI = join(ROOT, 'dist/cjs/cli.cjs');

export const SELF = { ip: '192.168.1.10', ip6: 'fd00:1::10', mac: '02:00:00:00:01:0a' };
export const ROUTER = { ip: '192.168.1.254', ip6: 'fd00:1::fe', mac: '02:00:00:00:01:fe' };
export const PI = {
  ip: '192.168.1.20',
  ip6: 'fd00:1::20',
  linkLocal: 'fe80::ba27:ebff:fe00:14',
  mac: 'b8:27:eb:00:00:14',
};
export const PRINTER = { ip: '192.168.1.30', mac: '02:00:00:00:01:1e' };
export const FAR = { ip: '10.88.0.5', ip6: 'fd00:88::5' };
export const ABSENT = '192.168.1.99';

/** Put before a command to run it with no capabilities. */
export const UNPRIVILEGED = ['/usr/bin/setpriv', '--bounding-set=-all', '--inh-caps=-all', '--no-new-privs'];

/** Runs a shell script and returns its output; a failure throws. */
export const sh = (script) =>
  execFileSync('bash', ['-ec', script], { encoding: 'utf8', timeout: 60_000, maxBuffer: 2 ** 28, stdio: 'pipe' });

/** Runs `script` now and `undo` when the test ends. */
export function change(script, undo) {
  onTestFinished(() => void sh(undo));
  sh(script);
}

/** Starts a process that is killed when the test ends. `finished` gives its exit code and output. */
export function start([command, ...args], { env = {}, input = '', cwd = undefined } = {}) {
  const child = spawn(command, args, { env: { ...process.env, ...env }, cwd });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) child[name].setEncoding('utf8').on('data', (text) => (output[name] += text));
  child.stdin.on('error', () => {}).end(input);
  const finished = once(child, 'close').then(([code]) => ({
    code,
    ...output,
    /** Standard output, one JSON object a line. */
    get json() {
      return output.stdout
        .split('\n')
        .filter(Boolean)
        .map((line) => JSON.parse(line));
    },
  }));
  onTestFinished(async () => {
    child.kill('SIGKILL');
    await finished;
  });
  return { child, output, finished };
}

/** Starts the built command. `args` is a list, or a string to split at spaces. */
export const startErsatz = (args, { prefix = [], ...options } = {}) =>
  start([...prefix, process.execPath, CLI, ...(Array.isArray(args) ? args : args.split(' '))], options);

export const ersatz = (args, options = {}) => startErsatz(args, options).finished;

export async function waitFor(condition, timeoutMs = 15_000) {
  for (const endMs = performance.now() + timeoutMs; !(await condition()); await sleep(10)) {
    if (performance.now() > endMs) throw new Error(`Still false after ${timeoutMs} ms: ${condition}`);
  }
}

/** Plays the given hosts from the `spare` namespace until the test ends. peer.mjs lists their fields. */
export async function scriptedPeer(hosts) {
  const peer = start([
    'ip',
    'netns',
    'exec',
    'spare',
    process.execPath,
    join(ROOT, 'test/lab/peer.mjs'),
    JSON.stringify(hosts),
  ]);
  await waitFor(() => peer.output.stdout.includes('ready'));
  return peer;
}

export function tempFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'ersatz-test-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Records an interface with dumpcap, which unlike tcpdump also runs in a user namespace. `stop` gives the file. */
export async function capture(filter = '', name = 'eth0') {
  const file = join(tempFolder(), 'capture.pcap');
  const dump = start(['dumpcap', '-i', name, '-p', '-P', '-f', filter, '-w', file]);
  await waitFor(() => dump.output.stderr.includes('File:'));
  return {
    async stop() {
      // Longer than dumpcap's read timeout, so that the last frames reach the file.
      await sleep(600);
      dump.child.kill('SIGINT');
      await dump.finished;
      return file;
    },
  };
}

/** A capture filter for what this host sends, less the kernel's own multicast listener reports. */
export const SENT_BY_SELF = `ether src ${SELF.mac} and not ip6 dst ff02::16`;

/** The given fields of each frame that matches a display filter, with checksums verified. */
export function tshark(file, filter, ...fields) {
  const args = ['-n', '-r', file, '-o', 'ip.check_checksum:TRUE', '-Y', filter, '-T', 'fields'];
  const output = execFileSync('tshark', [...args, ...fields.flatMap((field) => ['-e', field])], {
    encoding: 'utf8',
    stdio: 'pipe',
    maxBuffer: 2 ** 28,
  });
  return output
    .split('\n')
    .slice(0, -1)
    .map((line) => line.split('\t'));
}

/** A client from the source, closed when the test ends. */
export function testClient(options = {}) {
  const client = createClient(options);
  onTestFinished(() => client.close());
  return client;
}

export const openDescriptors = () => readdirSync('/proc/self/fd').length;

/** The hosts that trip up other tools. */
export const SLEEPY = { ip: '192.168.1.70', mac: '02:00:00:00:00:70', delayMs: 700 };
export const DEAF = { ip: '192.168.1.71', mac: '02:00:00:00:00:71', ignoreFirst: 2 };

/** Adds eth1, 10.79.0.1/24, cabled to `spare` at 10.79.0.2. */
export function secondInterface() {
  change(
    `ip link add eth1 address 02:00:00:00:79:01 type veth peer name eth1 netns spare address 02:00:00:00:79:02
     ip addr add 10.79.0.1/24 dev eth1; ip -n spare addr add 10.79.0.2/24 dev eth1
     ip link set eth1 up; ip -n spare link set eth1 up; ip link show eth1; ip -n spare link show eth1`,
    'ip link del eth1 || true',
  );
  return { own: '02:00:00:00:79:01', ip: '10.79.0.2', mac: '02:00:00:00:79:02' };
}

/** Pulls eth0's cable until the test ends. */
export const unplug = () =>
  change(
    'ip -n switch link set self down',
    'ip -n switch link set self up; ip link show eth0; ip -n switch link show self',
  );

/** Empties every host's neighbour table, so that no kernel's own probe shows up in a capture. */
export const flushNeighbors = () =>
  sh('for host in self router pi printer spare; do ip -n $host neigh flush nud all; done');

export const NO_WARNINGS = '_ws.malformed || _ws.expert.severity >= warning';
