// Runs the examples in the README and the manual.
import { copyFileSync, existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { beforeEach, expect, test } from 'vitest';
import { CLI, ersatz, flushNeighbors, PI, ROOT, sh, start, tempFolder, UNPRIVILEGED } from './lab/index.js';

const PAGES = [
  'README.md',
  'pcaps/README.md',
  ...readdirSync(join(ROOT, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
const read = (page) => readFileSync(join(ROOT, page), 'utf8');
const blocks = (language) =>
  PAGES.flatMap((page) =>
    [...read(page).matchAll(new RegExp(`^\`\`\`${language}\\n([^]*?)^\`\`\``, 'gm'))].map(([, text]) => [page, text]),
  );

beforeEach(() => void flushNeighbors());

test.each(blocks('js'))('%s: example %# prints what its comments say', async (_, source) => {
  const { code, stdout, stderr } = await start([process.execPath, '--input-type=module', '-e', source], { cwd: ROOT })
    .finished;
  expect([code, stderr]).toEqual([0, '']);
  const promised = [...source.matchAll(/console\.log\(.*\/\/ (.*)/g)].flatMap(([, text]) => text.split(', '));
  expect(stdout.split('\n')).toEqual(expect.arrayContaining(promised));
});

test('the custom method takes under 20 lines', () => {
  expect(
    blocks('js')
      .find(([page]) => page === 'docs/methods.md')[1]
      .split('\n').length,
  ).toBeLessThan(20);
});

test.each(
  blocks('console').flatMap(([, text]) =>
    [...text.matchAll(/^\$ (sudo )?ersatz (.*)\n([^$]*)/gm)].map((match) => match.slice(1)),
  ),
)('the output shown for `%sersatz %s` is real', async (sudo, args, shown) => {
  const withoutTimes = (text) => text.replace(/[\d.]+ ms/g, 'ms');
  expect(withoutTimes((await ersatz(args, { prefix: sudo ? [] : UNPRIVILEGED })).stdout)).toBe(withoutTimes(shown));
});

test.each(blocks('sh').flatMap(([, text]) => text.trim().split('\n')))('`%s` runs', async (line) => {
  const cwd = tempFolder();
  copyFileSync(join(ROOT, 'pcaps/router.pcapng'), join(cwd, 'office.pcapng'));
  copyFileSync(join(ROOT, 'pcaps/ping.pcap'), join(cwd, 'ping.pcap'));
  writeFileSync(join(cwd, 'monday.pcap.gz'), gzipSync(readFileSync(join(ROOT, 'pcaps/conflict.pcap'))));
  writeFileSync(join(cwd, 'hosts.csv'), `Name,IP\nPi,${PI.ip}\n`);
  if (line.includes('wlan0'))
    sh('ip link add wlan0 up type veth peer name air netns spare; ip -n spare link set air up; ip link show wlan0');
  // The endless ones get a deadline, and tcpdump, which cannot capture in a user namespace, reads a file.
  const script = `ersatz() { "${process.execPath}" "${CLI}" "$@" $([[ $1 == watch ]] && echo -w 0.2); }
    tcpdump() { cat ping.pcap; }
    ${line}`;
  const { code, stderr } = await start(['bash', '-c', script], { cwd }).finished;
  if (line.includes('wlan0')) sh('ip link del wlan0');
  expect(code, stderr).toBeLessThan(2);
});

test.each(PAGES)('%s: every link and source path exists', (page) => {
  const links = [...read(page).matchAll(/\]\((?!https:)([^)#]+)/g)].map(([, path]) => join(ROOT, dirname(page), path));
  const paths = [...read(page).matchAll(/`((?:[\w-]+\/)+[\w.-]+\.(?:ts|mjs|sh))`/g)].map(([, path]) => path);
  expect(links.filter((path) => !existsSync(path))).toEqual([]);
  expect(paths.filter((path) => !existsSync(join(ROOT, path)) && !existsSync(join(ROOT, 'src', path)))).toEqual([]);
});
