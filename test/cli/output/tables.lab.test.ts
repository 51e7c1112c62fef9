import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import stringWidth from 'string-width';
import { describe, expect, onTestFinished, test } from 'vitest';
import { change, ersatz, PI, PRINTER, ROUTER, sh, tempFolder } from '../../lab/index.js';
import { HOUSEHOLD, storeHousehold } from '../../tools/inventory/household.js';
import { openShell } from '../terminal.js';

const LONG_IP = 'fd00:1::1111:2222:3333:4444';
const OWN_LONG_IP = 'fd00:1::aaaa:bbbb:cccc:dddd';
const LONG_NAME = 'the-colour-laser-printer-on-the-second-floor.branch-office.example.com';
const household = () => storeHousehold(process.env.ERSATZ_INVENTORY);

/** Long addresses and names on the link, an interface with an emoji in its name, and a connection, whose port it returns. */
async function awkwardLink() {
  const hosts = sh('cat /etc/hosts');
  onTestFinished(() => writeFileSync('/etc/hosts', hosts));
  writeFileSync('/etc/hosts', `${PRINTER.ip} ${LONG_NAME}\n${ROUTER.ip} ルーター📡.lab\n`);
  change(
    `ip -n pi addr add ${LONG_IP}/64 dev eth0; ip addr add ${OWN_LONG_IP}/64 dev eth0
     ip link add 网卡😀 up type veth peer name v1; ip link set v1 up
     ip route add 2001:db8:1111:2222:3333:4444:5555:0/112 via ${LONG_IP} src ${OWN_LONG_IP}
     ip neigh add 2001:db8:1111:2222:3333:4444:5555:6666 lladdr 00:04:1f:00:00:02 dev 网卡😀`,
    `ip link del v1; ip -n pi addr del ${LONG_IP}/64 dev eth0
     ip route del 2001:db8:1111:2222:3333:4444:5555:0/112; ip addr del ${OWN_LONG_IP}/64 dev eth0`,
  );
  const server = createServer().listen(0, OWN_LONG_IP);
  await once(server, 'listening');
  const { port } = server.address();
  const socket = connect(port, OWN_LONG_IP);
  onTestFinished(() => void [socket.destroy(), server.close()]);
  await once(socket, 'connect');
  return port;
}

describe.each([60, 80, 120])('at %i columns', (columns) => {
  const tooWide = (lines) => lines.filter((line) => stringWidth(line) > columns);

  test('each row of each table is one line', { timeout: 120_000 }, async () => {
    household();
    const port = await awkwardLink();
    const capture = `${tempFolder()}/lan.pcap`;
    const hosts = `${PI.ip} ${PRINTER.ip} ${ROUTER.ip} ${LONG_IP}`;
    await ersatz(`arp ${hosts} --write ${capture}`);
    const count = async (args) => (await ersatz(`${args} --json`)).json.length;
    const shell = await openShell(columns);
    // Each command with the lines that it leaves, and one thing that it must still show.
    for (const [command, length, shown] of [
      ['devices -N', 1 + HOUSEHOLD.length, /^192.168.1.101 +00:1e:c2:00:00:01 +away .*Anna’s MacBook/m],
      ['devices history', 12, /192.168.1.20 .* holds .*Garage 🚗/],
      ['find -4 -W0.3 --rate 0 --names hosts printer', 2, /^192.168.1.30 +02:00:00:00:01:1e +the-colour/m],
      [`scan -W0.3 --resolve --names hosts ${hosts}`, 6, /^192.168.1.254 +02:00:00:00:01:fe .*ルーター/m],
      [`ping -c2 -i0.1 -W0.3 ${LONG_NAME} ${LONG_IP}`, 3, /example.com +2 +100%/],
      [`arp ${hosts}`, 4, new RegExp(`^${LONG_IP} +${PI.mac}`, 'm')],
      [`replay ${capture}`, 1 + (await count(`replay ${capture}`)), new RegExp(`^${LONG_IP} +${PI.mac}`, 'm')],
      ['neighbors -I 网卡😀', 2, /^2001:db8:1111:2222:3333:4444:5555:6666 +00:04:1f:00:00:02/m],
      ['routes', 1 + (await count('routes')), /^0.0.0.0\/0 +192.168.1.254 +eth0/m],
      [`netstat -t --port ${port}`, 4, new RegExp(`^tcp +\\[fd00.*dddd\\]:${port} +\\[fd00`, 'm')],
      ['netstat -i', 9, /^网卡😀 +out +\d/m],
    ]) {
      const lines = await shell.run(`ersatz ${command}`);
      const screen = `${command}\n${lines.join('\n')}`;
      expect([lines.length, tooWide(lines)], screen).toEqual([length, []]);
      expect(screen).toMatch(shown);
    }
    const watched = await shell.run(`(ersatz arp -c 40 -i 0.1 ${LONG_IP} >/dev/null &); ersatz watch -c 2`);
    expect([watched.length, tooWide(watched)], watched.join('\n')).toEqual([4, []]);
  });

  test('the other commands break their lines between words', { timeout: 120_000 }, async () => {
    await awkwardLink();
    const shell = await openShell(columns);
    for (const [command, shown] of [
      ['doctor', 'Active methods'],
      ['ipconfig --all', '网卡😀'],
      [`mac ${LONG_IP}`, PI.mac],
      ['vendor 00:04:1f:00:00:02', 'Sony'],
      ['netstat -s', 'ICMPv6'],
      [`ping -c1 ${LONG_IP}`, '1 received'],
      [`why ${LONG_IP}`, 'is reachable'],
      [`wake ${PI.mac}`, 'Sent Wake-on-LAN'],
      [`trace ${LONG_IP}`, 'answered'],
      [`devices label ${PI.mac} '居間のテレビ 📺 ${LONG_NAME.replaceAll('-', ' ')}'`, '居間のテレビ'],
      ['devices history --help', '--since TIME'],
      ['monitor -w 1 --names hosts', /Monitoring|deadline/],
    ]) {
      const lines = await shell.run(`ersatz ${command}`);
      // A command to be copied is left for the terminal to fold.
      expect(tooWide(lines).filter((line) => !line.includes('`'))).toEqual([]);
      expect(lines.join('\n')).toMatch(shown);
    }
  });
});

test('at 80 columns a household reads well: labels for names, vendors for the nameless, and ages', async () => {
  household();
  expect(await (await openShell(80)).run('ersatz devices -N')).toEqual([
    'ADDRESS          MAC                STATUS   LAST SEEN  NAME',
    '192.168.1.9      24:0a:c4:00:00:05  present  just now   Espressif Inc.',
    '192.168.1.20     b8:27:eb:00:00:14  present  just now   Garage 🚗',
    '192.168.1.30     02:00:00:00:01:1e  present  just now   HP Color LaserJet Pro M…',
    '192.168.1.101    00:1e:c2:00:00:01  away     2 h ago    Anna’s MacBook',
    '192.168.1.102    00:04:1f:00:00:02  present  just now   居間のテレビ（大きいほ…',
    '192.168.1.103    da:a1:19:00:00:03  away     3 d ago    👨‍👩‍👧 Телефон бабушки',
    '192.168.1.103    da:a1:19:00:00:04  present  just now   iPhone.local',
    '2001…:5555:6666  00:17:88:00:00:06  present  just now   مصباح المطبخ',
  ]);
});

test('--wide shows every column uncut, a terminal gets local time, and a pipe UTC', async () => {
  sh(`cp test/tools/inventory/fixtures/version-1.db ${process.env.ERSATZ_INVENTORY}`);
  const shell = await openShell(60);
  const [titles, pi] = await shell.run('TZ=Asia/Tokyo ersatz devices -N --wide');
  expect(titles.split(/ {2,}/).join()).toBe(
    'ADDRESS,MAC,STATUS,FIRST SEEN,LAST SEEN,INTERFACE,NETWORK,LABEL,NAME,MODEL,VENDOR,OTHER ADDRESSES',
  );
  expect(pi).toMatch(/Garage 🚗 +pi.lab +LP-200 +Raspberry Pi Foundation +fd00:1::20$/);
  const history = 'TZ=Asia/Tokyo ersatz devices history --at 2026-03-17T12:00Z 192.168.1.100';
  expect((await shell.run(history))[1]).toMatch(/^Mar 17 (2026 )?18:00 /);
  expect((await shell.run(`${history} | cat`))[1]).toMatch(/^2026-03-17T09:00:00Z .* held until 2026-03-17T17:00:00Z/);
});

test('a reply to ping stays on one line, without its MAC where that would not fit', async () => {
  const replies = async (columns) =>
    (await (await openShell(columns)).run(`ersatz ping -c2 -i0.1 ${PI.ip6}`)).join('\n').split(/^64 bytes|^---/m);
  const [narrow, wide] = [await replies(70), await replies(80)];
  expect(narrow[0]).toContain(`is at ${PI.mac}`);
  expect(narrow[1]).toMatch(/^ from .* time=[\d.]+ ms\n$/);
  expect(wide[1]).toMatch(new RegExp(`^ from .* ms ${PI.mac}\\n$`));
});

test('frames and events have local time on a terminal, and UTC in a pipe', async () => {
  const capture = `${tempFolder()}/lan.pcap`;
  await ersatz(`arp ${PI.ip} --write ${capture}`);
  const shell = await openShell(120);
  const hourIn = async (command) =>
    Number(/(\d\d):\d\d:\d\d/.exec((await shell.run(`TZ=Asia/Tokyo ${command}`))[0])[1]);
  for (const form of ['--frames', '--events']) {
    const utc = await hourIn(`ersatz replay ${form} ${capture} | cat`);
    expect(await hourIn(`ersatz replay ${form} ${capture}`), form).toBe((utc + 9) % 24);
  }
});

test.each([
  ['address', '9 20 30 101 102 103 103 6666'],
  ['MAC', '102 6666 101 30 9 20 103 103'],
  ['name', '101 20 30 103 103 6666 102 9'],
  ['last-seen', '103 101 9 20 30 102 103 6666'],
])('--sort %s orders every form of output', async (column, order) => {
  household();
  const ends = (addresses) => addresses.map((ip) => /\w+$/.exec(ip)[0]).join(' ');
  const list = (form) => ersatz(`devices -N --sort ${column} ${form}`.trim());
  const [table, quiet, { json }] = await Promise.all(['', '-q', '--json'].map(list));
  expect(ends(table.stdout.match(/^\d\S+/gm))).toBe(order);
  expect(ends(quiet.stdout.match(/^\S+/gm))).toBe(order);
  expect(ends(json.map(({ addresses }) => addresses[0]))).toBe(order);
});

test('commands that print as they go wait for the end to sort', async () => {
  const hosts = `${PI.ip} ${PRINTER.ip} ${ROUTER.ip}`;
  const firsts = async (args) => (await ersatz(args)).stdout.match(/^\d\S+/gm);
  expect(await firsts(`scan -q --sort mac ${hosts}`)).toEqual([PRINTER.ip, ROUTER.ip, PI.ip]);
  expect(await firsts(`ping -c1 --sort loss ${hosts}`)).toEqual([PI.ip, ROUTER.ip, PRINTER.ip]);
});

test.each([
  'devices',
  'devices history',
  'find pi',
  'scan',
  `ping ${PI.ip}`,
  'neighbors',
  'routes',
  'netstat',
  'replay x',
])('`%s` names its columns when --sort has none of them', async (command) =>
  expect(await ersatz(`${command} --sort colour`)).toMatchObject({
    code: 2,
    stdout: '',
    stderr: expect.stringMatching(/no column "colour" to sort by\nThe columns are \w+, /),
  }),
);
