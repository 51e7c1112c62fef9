// Runs the examples in the README and the manual.
import { copyFileSync, existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, onTestFinished, test } from 'vitest';
import {
  CLI,
  change,
  flushNeighbors,
  PI,
  ROOT,
  scriptedPeer,
  sh,
  start,
  tempFolder,
  UNPRIVILEGED,
  waitFor,
} from './lab/index.js';
import { nameHosts } from './lab/named-hosts.mjs';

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

/** What an example needs besides the lab's usual hosts, by a pattern in its text. All of it ends with the test. */
const SCENES = [
  [
    /192\.168\.1\.40/,
    () => scriptedPeer([0, 1].map((n) => ({ ip: '192.168.1.40', mac: `02:00:00:00:00:4${n}`, delayMs: 100 * n }))),
  ],
  [/192\.168\.1\.60/, () => scriptedPeer([{ ip: '192.168.1.60', mac: '02:00:00:00:00:60', vlan: 10 }])],
  [/-I 192\.168\.1\.11/, () => change('ip addr add 192.168.1.11/24 dev eth0', 'ip addr del 192.168.1.11/24 dev eth0')],
  [/watch(\(| --events)/, () => start(`ip netns exec pi arping -U -c 20 -I eth0 ${PI.ip}`.split(' '))],
  [/neighbors(\(| -4)/, () => sh(`ip neigh add ${PI.ip} lladdr ${PI.mac} dev eth0 nud stale`)],
  [
    /wlan0/,
    () =>
      change(
        'ip link add wlan0 up type veth peer name air netns spare; ip -n spare link set air up; ip link show wlan0',
        'ip link del wlan0',
      ),
  ],
  [
    /8080/,
    () =>
      startUntil('ready', [
        process.execPath,
        '-e',
        "net.createServer().listen(8080, '0.0.0.0', () => console.error('ready'))",
      ]),
  ],
  [/ersatz devices\n/, async () => onTestFinished(await nameHosts())],
  [
    /devices (history|-N|-4)/,
    () => copyFileSync(join(ROOT, 'test/tools/inventory/fixtures/version-1.db'), process.env.ERSATZ_INVENTORY),
  ],
  [
    /monitor\(/,
    () => {
      onTestFinished(() => void sh('ip -n spare -4 addr flush dev eth0; ip -n spare link set eth0 up'));
      // A host is plugged in once the monitor has stored its baseline.
      sh('ip -n spare link set eth0 down');
      start([
        'bash',
        '-c',
        `
        for _ in {1..100}; do "${process.execPath}" "${CLI}" devices -N | grep -q ${PI.mac} && break; sleep 0.1; done
        ip -n spare addr add 192.168.1.45/24 dev eth0; ip -n spare link set eth0 up
        exec ip netns exec spare arping -U -c 5 -I eth0 192.168.1.45`,
      ]);
    },
  ],
  [/renew/, () => startUntil('discover', 'busybox udhcpc -f -i eth0 -s /bin/true'.split(' '))],
] as const;

function startUntil(word, command) {
  const { output } = start(command);
  return waitFor(() => output.stderr.includes(word));
}

/** Sets the scene for an example, and gives a folder with the package and the files that the pages name. */
async function prepare(example) {
  flushNeighbors();
  sh('ip route flush cache');
  for (const [pattern, set] of SCENES) if (pattern.test(example)) await set();
  const cwd = tempFolder();
  mkdirSync(join(cwd, 'node_modules'));
  symlinkSync(ROOT, join(cwd, 'node_modules/ersatz-net'));
  symlinkSync(join(ROOT, 'pcaps'), join(cwd, 'pcaps'));
  copyFileSync(join(ROOT, 'pcaps/router.pcapng'), join(cwd, 'office.pcapng'));
  writeFileSync(join(cwd, 'monday.pcap.gz'), gzipSync(readFileSync(join(ROOT, 'pcaps/conflict.pcap'))));
  copyFileSync(join(ROOT, 'test/tools/inventory/fixtures/ethers'), join(cwd, 'ethers'));
  writeFileSync(join(cwd, 'hosts.csv'), `Name,IP\nPi,${PI.ip}\n`);
  writeFileSync(join(cwd, 'hosts.txt'), `pi.lab\n192.168.1.30\n10.88.0.5\n`);
  return cwd;
}

/** What differs from run to run, by a pattern in the command. Replays of the stored captures are compared whole. */
const VARYING = [
  [/^(?!.* pcaps\/)/, / *[\d./]+ ?ms\b/g],
  [/^(?!.* pcaps\/)/, /(\d{4}-\d\d-\d\dT)?\d\d:\d\d:\d\d(Z|\.\d+)/g],
  [/--json/, /(?<="rttMs":)[\d.]+/g],
  [/ersatz trace/, / +\d+\.\d+( +|$)/gm],
  [/--csv/, /(?<=,)[\d.]+(?=,(true|false))/g],
  [/netstat -tl/, /\d+(?=\/node)/g],
  [/renew/, /\d+(?= \(udhcpc)/g],
  [/netstat -[is]/, / +\d+\b| {2,}/g],
];

function comparableLines(command, text) {
  let masked = text;
  for (const [commands, varying] of VARYING) if (commands.test(command)) masked = masked.replace(varying, '~');
  return masked
    .split('\n')
    .slice(0, -1)
    .map((line) => line.trimEnd());
}

/** Hosts that are asked together are printed as they answer, so their rows may come in any order. */
function inFixedOrder(command, lines) {
  if (!/ersatz (scan|arp)/.test(command)) return lines;
  const isHost = (line) => /^\S+ +(\w\w:){5}/.test(line);
  const hosts = lines.filter(isHost).sort();
  return lines.map((line, index) => (isHost(line) ? hosts[lines.slice(0, index).filter(isHost).length] : line));
}

test.each(blocks('js'))('%s: example %# prints what its comments say', async (_, source) => {
  const cwd = await prepare(source);
  const { code, stdout, stderr } = await start([process.execPath, '--input-type=module', '-e', source], { cwd })
    .finished;
  expect([code, stderr]).toEqual([0, '']);
  const promised = [...source.matchAll(/console\.log\(.*\/\/ (.*)/g)].flatMap(([, text]) => text.split(', '));
  expect(stdout.split('\n')).toEqual(expect.arrayContaining(promised));
});

test('the custom method takes under 20 lines', () => {
  expect(
    blocks('js')
      .find(([page, source]) => page === 'docs/methods.md' && source.includes('methods.register'))[1]
      .split('\n').length,
  ).toBeLessThan(20);
});

// A block shows stdout and stderr together, as a terminal does. Only a command with `sudo` has privileges.
test.each(blocks('console').map(([page, text]) => [page, text.split('\n')[0], text]))(
  '%s: the output shown for `%s` is real',
  async (_, __, text) => {
    const cwd = await prepare(text);
    const steps = [...text.matchAll(/^\$ (.*)\n((?:(?!\$ ).*\n)*)/gm)];
    expect(steps.map(([step]) => step).join('')).toBe(text);
    let lastCode = 0;
    for (const [index, [, command, shown]] of steps.entries()) {
      const script = `set -o pipefail
      ersatz() { ${UNPRIVILEGED.join(' ')} "${process.execPath}" "${CLI}" "$@"; }
      sudo() { "${process.execPath}" "${CLI}" "\${@:2}"; }
      (exit ${lastCode}); ${command}`;
      const { code, stdout, stderr } = await start(['bash', '-c', script], { cwd }).finished;
      const [lines, results, notes] = [shown, stdout, stderr].map((output) => comparableLines(command, output));
      expect(
        inFixedOrder(
          command,
          lines.filter((line) => !notes.includes(line)),
        ),
        stderr,
      ).toEqual(inFixedOrder(command, results));
      expect(lines.filter((line) => notes.includes(line))).toEqual(notes);
      if (code === 0) expect(stdout).not.toBe('');
      if (steps[index + 1]?.[1] !== 'echo $?') expect(code).toBeLessThan(2);
      lastCode = code;
    }
  },
);

test.each(blocks('sh').flatMap(([, text]) => text.trim().split('\n')))('`%s` runs', async (line) => {
  const cwd = await prepare(line);
  // The endless ones get a deadline, and tcpdump, which cannot capture in a user namespace, reads a file.
  const script = `ersatz() { "${process.execPath}" "${CLI}" "$@" $([[ $1 == watch ]] && echo -w 0.2); }
    tcpdump() { cat pcaps/ping.pcap; }
    ${line}`;
  const { code, stderr } = await start(['bash', '-c', script], { cwd }).finished;
  expect(code, stderr).toBeLessThan(2);
});

test.each(PAGES)('%s: every link and source path exists', (page) => {
  const links = [...read(page).matchAll(/\]\((?!https:)([^)#]+)/g)].map(([, path]) => join(ROOT, dirname(page), path));
  const paths = [...read(page).matchAll(/`((?:[\w-]+\/)+[\w.-]+\.(?:ts|mjs|sh))`/g)].map(([, path]) => path);
  expect(links.filter((path) => !existsSync(path))).toEqual([]);
  expect(paths.filter((path) => !existsSync(join(ROOT, path)) && !existsSync(join(ROOT, 'src', path)))).toEqual([]);
});

test.each(PAGES)('%s: every link to a section finds its heading', (page) => {
  const anchorOf = (heading) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-');
  for (const [, path, anchor] of read(page).matchAll(/\]\((?!https:)([^)#]*)#([^)]+)\)/g)) {
    const headings = read(path ? join(dirname(page), path) : page).matchAll(/^#+ (.*)/gm);
    expect([...headings].map(([, heading]) => anchorOf(heading))).toContain(anchor);
  }
});
