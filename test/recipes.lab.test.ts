// Each of fping's and arping's everyday jobs, done by that tool and by its recipe in the manual.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeEach, expect, test } from 'vitest';
import {
  ABSENT,
  CLI,
  capture,
  change,
  FAR,
  flushNeighbors,
  PI,
  PRINTER,
  ROOT,
  ROUTER,
  SELF,
  SENT_BY_SELF,
  start,
  tempFolder,
  tshark,
  waitFor,
} from './lab/index.js';

const RECIPES = readFileSync(join(ROOT, 'docs/recipes.md'), 'utf8');

beforeEach(() => void flushNeighbors());

function begin(line) {
  if (line.includes('ersatz')) expect(RECIPES).toContain(line.slice(line.indexOf('ersatz')));
  const cwd = tempFolder();
  writeFileSync(join(cwd, 'hosts.txt'), ['pi.lab', PRINTER.ip, ABSENT, FAR.ip, ''].join('\n'));
  return start(['bash', '-c', `ersatz() { "${process.execPath}" "${CLI}" "$@"; }; ${line}`], { cwd });
}

const both = (...lines) => Promise.all(lines.map((line) => begin(line).finished));
const linesOf = ({ code, stdout }) => [code, stdout.trim().split('\n').sort()];
const matches =
  (pattern) =>
  ({ code, stdout, stderr }) => [
    code,
    [...(stdout + stderr).toLowerCase().matchAll(pattern)].map(([, found]) => found),
  ];
const macs = matches(/((?:[0-9a-f]{2}:){5}[0-9a-f]{2})/g);

test.each([
  ['fping -4 -u -f hosts.txt', 'ersatz ping --unreachable --file hosts.txt', [1, [PRINTER.ip, ABSENT]]],
  ['fping -4 -a <hosts.txt', 'ersatz ping --alive - <hosts.txt', [1, [FAR.ip, 'pi.lab']]],
  ['fping -a -i 1 -r 1 -g 192.168.1.0/24', 'ersatz ping --alive 192.168.1.0/24', [1, [SELF.ip, PI.ip, ROUTER.ip]]],
  [
    'fping -u -r 1 -g 10.88.0.0/29',
    'ersatz ping --unreachable 10.88.0.0/29',
    [1, [2, 3, 4, 6].map((n) => `10.88.0.${n}`)],
  ],
])('`%s` and `%s` list the same targets', async (theirs, ours, expected) => {
  expect((await both(theirs, ours)).map(linesOf)).toEqual([expected, expected]);
});

test('loss for each of several hosts', async () => {
  const [theirs, ours] = await both(
    `fping -q -c 3 -p 200 ${PI.ip} ${PRINTER.ip}`,
    `ersatz ping -q -c 3 -i 0.2 ${PI.ip} ${PRINTER.ip}`,
  );
  expect(matches(/\/(\d+)%/g)(theirs)).toEqual([1, ['0', '100']]);
  expect(matches(/(\d+)% packet loss/g)(ours)).toEqual([1, ['0', '100']]);
});

test('a summary of each period', async () => {
  const [theirs, ours] = await both(`fping -c 7 -p 400 -Q 1 ${PI.ip}`, `ersatz ping -c 7 -i 0.4 --report 1 ${PI.ip}`);
  expect(matches(/= (\d+\/\d+)\/0%/g)(theirs)[1].slice(0, 1)).toEqual(['3/3']);
  expect(matches(/: (\d+\/\d+), 0% loss/g)(ours)[1].slice(0, 1)).toEqual(['3/3']);
});

test.each([
  [
    `fping -r 60 -B 1 ${PRINTER.ip}`,
    `ersatz ping -o ${PRINTER.ip}`,
    'sysctl net.ipv4.icmp_echo_ignore_all=0',
    'sysctl net.ipv4.icmp_echo_ignore_all=1',
  ],
  [
    'arping -f -I eth0 192.168.1.31',
    'ersatz arp -f 192.168.1.31',
    'ip addr add 192.168.1.31/24 dev eth0',
    'ip addr del 192.168.1.31/24 dev eth0',
  ],
])('`%s` and `%s` end once the host is up', async (theirs, ours, up, down) => {
  const runs = [theirs, ours].map(begin);
  await waitFor(() => /No reply|timeout/.test(runs[1].output.stdout + runs[1].output.stderr));
  expect(runs.map(({ child }) => child.exitCode)).toEqual([null, null]);
  change(`ip netns exec printer ${up}`, `ip netns exec printer ${down}`);
  const [witness, result] = await Promise.all(runs.map(({ finished }) => finished));
  // iputils' arping exits 1 after any unanswered request, so its verdict is in its output.
  expect(witness.stdout).toMatch(/Unicast reply from|is alive/);
  expect(result.code).toBe(0);
});

test.each([
  [`arping -c 2 -I eth0 ${PI.ip}`, `ersatz arp -c 2 ${PI.ip}`, [0, [PI.mac, PI.mac]]],
  [`arping -D -c 2 -I eth0 ${PI.ip}`, `ersatz arp -D ${PI.ip}`, [1, [PI.mac]]],
  ['arping -D -c 2 -I eth0 192.168.1.50', 'ersatz arp --probe 192.168.1.50', [0, []]],
])('`%s` and `%s` see the same', async (theirs, ours, expected) => {
  expect(macs(await begin(theirs).finished)).toEqual(expected);
  expect(macs(await begin(ours).finished)).toEqual(expected);
});

async function framesOf(line, ...fields) {
  const dump = await capture(`arp and ${SENT_BY_SELF}`);
  expect((await begin(line).finished).code).toBe(0);
  return tshark(await dump.stop(), 'arp.opcode == 1', ...fields);
}

test.each([
  [`arping -U -c 1 -I eth0 ${SELF.ip}`, `ersatz arp -U ${SELF.ip}`, ['ff:ff:ff:ff:ff:ff', SELF.ip, SELF.ip]],
  [
    `arping -c 1 -s 192.168.1.11 -I eth0 ${PI.ip}`,
    `ersatz arp -I 192.168.1.11 ${PI.ip}`,
    ['ff:ff:ff:ff:ff:ff', '192.168.1.11', PI.ip],
  ],
  // After its first answer, arping asks by unicast.
  [`arping -c 2 -I eth0 ${PI.ip}`, `ersatz arp --to ${PI.mac} ${PI.ip}`, [PI.mac, SELF.ip, PI.ip]],
])('`%s` and `%s` send the same request', async (theirs, ours, expected) => {
  change('ip addr add 192.168.1.11/24 dev eth0', 'ip addr del 192.168.1.11/24 dev eth0');
  for (const line of [theirs, ours]) {
    expect((await framesOf(line, 'eth.dst', 'arp.src.proto_ipv4', 'arp.dst.proto_ipv4')).at(-1)).toEqual(expected);
  }
});

test('the free addresses are those that arping finds free', async () => {
  const theirs = 'for n in {17..32}; do arping -q -D -c 2 -I eth0 192.168.1.$n && echo 192.168.1.$n & done; wait';
  const expected = linesOf(await begin(theirs).finished);
  expect(expected[1]).toHaveLength(14);
  expect(linesOf(await begin('ersatz scan --free 192.168.1.17-32').finished)).toEqual(expected);
});
