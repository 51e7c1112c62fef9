import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import {
  CLI,
  change,
  ersatz,
  PI,
  ROOT,
  ROUTER,
  sh,
  start,
  startErsatz,
  tempFolder,
  UNPRIVILEGED,
  waitFor,
} from '../lab/index.js';
import { screenAfter } from './terminal.js';

const ERSATZ = `${process.execPath} ${CLI}`;

test.each([
  ['sacn', 'Did you mean scan?'],
  ['neighbours', 'Did you mean neighbors?'],
  ['frobnicate', 'There is no command "frobnicate"'],
  ['arp --jsno', 'Unknown argument: jsno'],
  ['arp --jsno', 'Did you mean --json?'],
  ['arp -json', 'Did you mean --json?'],
  ['--json sacn', 'Did you mean scan?'],
  ['ipconfig dwon -I eth0', '  ersatz ipconfig down -I eth0\n'],
  ['devices histor --inventory none -W 0.1', '  ersatz devices history --inventory none'],
  ['arp -I', 'Not enough arguments'],
  ['arp -c x', '--count takes a whole number'],
  ['arp -4 -6', 'cannot be used together'],
  ['arp --backend npcap', 'packet-socket, libpcap, cap'],
  ['ipconfig down -I eth0 --dry-run=1', '--dry-run takes no value'],
  ['arp -N=1', '-N takes no value'],
  ['arp --no-net false', '--no-net takes no value'],
  ['arp --method nudge --write /run/x.pcap', '--write records frames'],
  ['arp --probe 10.88.0.5', 'not on any link'],
  ['arp --probe 127.0.0.1', 'not on any link'],
  [`arp --probe -c 0 ${PI.ip}`, 'The count must be'],
  [`arp -W 25d ${PI.ip}`, 'to 24 days'],
  ['arp -a', 'run:\n  ersatz neighbors\n'],
  [`fping -c 2 ${PI.ip}`, `no command "fping"\nTo do what fping does, run:\n  ersatz ping -c 2 ${PI.ip}\n`],
  [`ping -t ${PI.ip}`, `  ersatz ping ${PI.ip}\n`],
  [`ping -n 4 ${PI.ip}`, `  ersatz ping -c 4 ${PI.ip}\n`],
  [`arp ${PI.mac}`, `  ersatz find ${PI.mac}\n`],
  [`scan http://${PI.ip}/`, `  ersatz scan ${PI.ip}\n`],
  ['ipconfig /renew nope0 --dry-run', '"nope0"'],
  ['ipconfig /release', 'Name the interface'],
  ['ipconfig /flushdns', 'Nothing here matches /flushdns'],
  ['ping', 'Usage: ersatz ping'],
  ['routes extra', 'Unexpected argument "extra"'],
  ['vendor b8:27', 'not a MAC address'],
  [`vendor ${PI.mac} --vendors /missing.csv`, 'no such file'],
])('`%s` is exit 2 and says why', async (args, message) => {
  expect(await ersatz(args)).toMatchObject({ code: 2, stdout: '', stderr: expect.stringContaining(message) });
});

test('flags work before the command, joined, and attached to their values', async () => {
  expect((await ersatz('--json -I eth0 arp -4c1 -W500ms')).json).toMatchObject([{ mac: ROUTER.mac }]);
  expect((await ersatz('--version')).stdout).toMatch(/^\d+\.\d+\.\d+\n$/);
});

test.each([
  ['netstat -ano', 'netstat'],
  ['netstat /anob', 'netstat'],
  ['netstat -tulpen', 'netstat -l'],
  ['netstat -anp UDP', 'netstat -u'],
  ['netstat -p tcpv6', 'netstat -t -6'],
  ['ipconfig /ALL lo', 'ipconfig --all lo'],
  ['ipconfig /?', 'ipconfig --help'],
  ['arp help', 'arp --help'],
  ['mac --format bare -I lo --interface eth0 --format cisco -q -q', 'mac -I eth0 --format cisco'],
])('`%s` is `%s`', async (habit, ours) => {
  const sockets = [createServer().listen(0, '0.0.0.0'), createServer().listen(0, '::'), createSocket('udp4').bind(0)];
  onTestFinished(() => sockets.forEach((socket) => void socket.close()));
  await Promise.all(sockets.map((socket) => once(socket, 'listening')));
  const [typed, expected] = await Promise.all([ersatz(habit), ersatz(ours)]);
  expect([typed.code, typed.stdout]).toEqual([0, expected.stdout]);
  expect(typed.stdout).not.toBe('');
});

test('a plain run loads neither the habits, the inventory nor the tables of widths', async () => {
  const preload = `${tempFolder()}/loaded.cjs`;
  writeFileSync(preload, "process.on('exit', () => console.error(Object.keys(require.cache).join()))");
  const loaded = async (args) => (await ersatz(args, { env: { NODE_OPTIONS: `-r ${preload}` } })).stderr;
  expect(await loaded('arp')).toMatch(/^(?!.*(advice-|text-width|inventory|libsql)).*cli\.cjs/);
  expect(await loaded('arp -a')).toContain('advice-');
});

test("a plain lookup into a pipe loads none of Node's code for streams, terminals, workers or arguments", async () => {
  const preload = `${tempFolder()}/loaded.cjs`;
  // On Node 24, koffi loads some of these by itself.
  const script = `require('${ROOT}/node_modules/koffi'); const from = process.moduleLoadList.length;
    process.on('exit', () => require('fs').writeSync(2, process.moduleLoadList.slice(from).join('\\n')))`;
  writeFileSync(preload, script);
  const { stdout, stderr } = await ersatz('arp', { env: { NODE_OPTIONS: `-r ${preload}` } });
  expect([stdout, stderr]).toEqual([expect.stringContaining(ROUTER.mac), expect.stringContaining('signal_wrap')]);
  expect(stderr.match(/^NativeModule (stream|net|tty|worker_threads|.*parse_args)$/gm)).toBeNull();
});

test.each(['scan -f', 'arp --vendors', 'replay'])('Ctrl-C ends `%s` on a pipe that stays silent', async (command) => {
  const pipe = `${tempFolder()}/pipe`;
  sh(`mkfifo ${pipe}`);
  const writer = start(['bash', '-c', `exec 3>${pipe}; echo open; exec sleep 60`]);
  const { child, finished } = startErsatz(`${command} ${pipe}`);
  await waitFor(() => writer.output.stdout === 'open\n');
  child.kill('SIGINT');
  expect(await finished).toMatchObject({ stdout: '' });
});

test('a closed pipe ends quietly, and a full disk does not', async () => {
  const shell = (script) => start(['bash', '-o', 'pipefail', '-c', script]).finished;
  expect(await shell(`${ERSATZ} ping -i 10ms -w 20 ${PI.ip} | head -1`)).toMatchObject({ code: 0, stderr: '' });
  expect(await shell(`${ERSATZ} arp >/dev/full`)).toMatchObject({ code: 3, stderr: expect.stringContaining('ENOSPC') });
});

test('a terminal gets colour, a sparkline and a summary, and no leftover progress bar', async () => {
  const scan = await screenAfter(`env -u NO_COLOR ${ERSATZ} scan`);
  expect(scan).toContain('\x1b[1m');
  expect(scan).toContain('3 hosts among 253 addresses');
  expect(scan).not.toContain('left');
  const ping = await screenAfter(`NO_COLOR=1 ${ERSATZ} ping -c 4 -i 0.1 ${PI.ip}`);
  expect(ping).toMatch(/\n[▁-█]{4}\nEND/);
  expect(ping).not.toContain('\x1b');
});

test('on a terminal, names in any script line up and errors break between words', async () => {
  change('ip link add 网卡😀 type veth peer name v1', 'ip link del v1');
  const screen = await screenAfter(`export NO_COLOR=1; ${ERSATZ} netstat -i; ${ERSATZ} vendor x`);
  expect(screen).toContain('\n网卡😀     in ');
  expect(screen).toContain('\nv1         in ');
  expect(screen).toContain('b827.eb00.0014 or\nb827eb000014. A prefix');
});

test('doctor shows what privilege changes, and the fix', async () => {
  const usable = async (options) =>
    Object.fromEntries((await ersatz('doctor --json', options)).json.map((row) => [row.name, row.usable || row.fix]));
  expect(await usable()).toMatchObject({
    netlink: true,
    wire: true,
    'packet-socket': true,
    libpcap: true,
    cap: true,
    'icmp-raw': true,
  });
  const fix = expect.stringContaining('CAP_NET_RAW');
  expect(await usable({ prefix: UNPRIVILEGED })).toMatchObject({
    netlink: true,
    nudge: true,
    wire: fix,
    'packet-socket': fix,
    libpcap: fix,
  });
});

test('vendor names the maker, or says that there is none', async () => {
  expect(await ersatz('vendor B827.EB00.0014 2:0:0:0:1:a')).toMatchObject({
    code: 0,
    stdout: 'b8:27:eb:00:00:14  Raspberry Pi Foundation\n02:00:00:00:01:0a  (locally administered)\n',
  });
});

test('on a terminal, several targets end as one table, and a scan as a sorted one', async () => {
  const ping = await screenAfter(`NO_COLOR=1 ${ERSATZ} ping -c 3 -i 0.1 -W 0.2 pi.lab 192.168.1.30 10.88.0.5`);
  expect(ping.trim().split('\n')).toEqual([
    expect.stringMatching(/^TARGET +SENT +LOSS +AVG ms +MAX ms +JITTER +OUTAGE +MAC$/),
    expect.stringMatching(/^pi.lab +3 +0% .* b8:27:eb:00:00:14$/),
    expect.stringMatching(/^192.168.1.30 +3 +100% .* s +02:00:00:00:01:1e$/),
    expect.stringMatching(/^10.88.0.5 +3 +0% .* via 192.168.1.254$/),
    'END',
  ]);
  const scan = await screenAfter(`NO_COLOR=1 ${ERSATZ} scan -W 0.2 fd00:1::20 192.168.1.254 192.168.1.20-30`);
  expect(scan.match(/^\S+/gm).slice(0, 5)).toEqual(['ADDRESS', PI.ip, '192.168.1.30', '192.168.1.254', PI.ip6]);
});

test('vendor takes a prefix, and says what kind a MAC is', async () => {
  const words = 'B8-27-EB 525400 70:b3:d5 00:00:0c:07:ac:2f 00:00:0c:07:ac';
  expect((await ersatz(`vendor ${words}`)).stdout.split('\n')).toEqual([
    'b8:27:eb           Raspberry Pi Foundation',
    '52:54:00           (QEMU)',
    // Not the owner of the first of the small blocks inside it.
    '70:b3:d5           IEEE Registration Authority',
    '00:00:0c:07:ac:2f  (HSRP group 47)',
    '00:00:0c:07:ac     Cisco Systems, Inc',
    '',
  ]);
  expect((await ersatz('vendor -q 52:54:00:12:34:56 0000.0c07.ac2f')).stdout).toBe(
    '(locally administered)\nCisco Systems, Inc\n',
  );
  expect((await ersatz('vendor --json 0242ac110002')).json).toMatchObject([{ macKind: 'Docker', vendor: null }]);
});

test("a random MAC is a guess at private Wi-Fi for a neighbour, and not for this machine's own link", async () => {
  const mac = 'da:a1:19:5c:7e:03';
  change(
    `ip link add v0 address ${mac} type veth peer name v1; ip neigh add 192.168.1.77 lladdr ${mac} dev eth0`,
    'ip link del v0; ip neigh del 192.168.1.77 dev eth0',
  );
  expect((await ersatz('neighbors')).stdout).toContain('(probably private Wi-Fi)');
  expect((await ersatz('ipconfig v0')).stdout).toContain(`${mac}  (locally administered)`);
});
