import { writeFileSync } from 'node:fs';
import { beforeEach, describe, expect, test } from 'vitest';
import {
  capture,
  change,
  DEAF,
  ersatz,
  flushNeighbors,
  NO_WARNINGS,
  PI,
  PRINTER,
  ROUTER,
  SELF,
  SENT_BY_SELF,
  SLEEPY,
  scriptedPeer,
  secondInterface,
  sh,
  startErsatz,
  tempFolder,
  tshark,
  UNPRIVILEGED,
  waitFor,
} from '../../lab/index.js';

beforeEach(() => void flushNeighbors());

const pairs = (hosts) => hosts.map(({ ip, mac }) => `${ip} ${mac}`).sort();
const scan = (args, options) => ersatz(`scan --json ${args}`.trim(), options);
const KERNEL_HOSTS = [PI, PRINTER, ROUTER];
const bigSubnet = () =>
  change(
    'ip addr add 10.77.0.1/16 dev eth0; ip -n pi addr add 10.77.0.2/16 dev eth0; ip -n pi route add local 10.77.128.0/18 dev lo',
    'ip addr del 10.77.0.1/16 dev eth0; ip -n pi addr del 10.77.0.2/16 dev eth0; ip -n pi route del local 10.77.128.0/18 dev lo',
  );

test('finds all that arp-scan finds, the slow and the deaf host, and both holders of an address', async () => {
  const theirs = sh('arp-scan -l -q -x').trim().replaceAll('\t', ' ').split('\n').sort();
  expect(theirs).toEqual(pairs(KERNEL_HOSTS));
  // Last in the subnet, where the least time is left for them.
  const awkward = [
    { ...SLEEPY, ip: '192.168.1.253' },
    { ...DEAF, ip: '192.168.1.252' },
    { ip: PI.ip, mac: '02:00:00:00:00:20', delayMs: 150 },
  ];
  await scriptedPeer(awkward);
  const { code, json } = await scan('');
  expect([code, pairs(json)]).toEqual([0, pairs([...KERNEL_HOSTS, ...awkward])]);
  expect(json.filter(({ conflict }) => conflict)).toMatchObject([
    { ip: PI.ip, mac: '02:00:00:00:00:20', conflictsWith: PI.mac },
  ]);
});

test('an unpaced /16 with 16,385 answering addresses finds every one, and suspects proxy ARP', async () => {
  bigSubnet();
  const { json, stderr } = await scan('--rate 0 --retries 0 -W 100ms 10.77.0.0/16');
  expect([json.length, new Set(json.map(({ ip }) => ip)).size]).toEqual([16_385, 16_385]);
  expect(stderr).toBe(`warning: ${PI.mac} answered for 16,385 addresses, which looks like proxy ARP\n`);
});

test('asks for exactly the targets, less exclusions and off-link ranges', async () => {
  const dump = await capture(SENT_BY_SELF);
  const targets =
    '192.168.1.40/31 192.168.1.50/32 192.168.1.60-62 192.168.1.252:255.255.255.252 pi.lab 10.88.0.0/30 192.168.1.10';
  const { json, stderr } = await scan(`${targets} --exclude 192.168.1.61,192.168.1.252/31 --retries 0 -W 0.1`);
  expect(pairs(json)).toEqual(pairs([PI, ROUTER]));
  expect(stderr).toContain('10.88.0.0-10.88.0.3 is off-link, behind the gateway 192.168.1.254');
  expect(tshark(await dump.stop(), 'frame', 'arp.dst.proto_ipv4').flat()).toEqual(
    [20, 40, 41, 50, 60, 62, 254].map((host) => `192.168.1.${host}`),
  );
});

test('an oversized range gets one refusal in both forms, and a bad line its number, before any frame', async () => {
  const dump = await capture(SENT_BY_SELF);
  const [cidr, range] = [await scan('192.168.0.0/15'), await scan('192.168.0.0-192.169.255.255')];
  expect(cidr).toMatchObject({ code: 2, stderr: expect.stringMatching(/131,072 addresses.*\n.*--force/) });
  expect([range.code, range.stderr]).toEqual([2, cidr.stderr]);
  expect(await scan('192.0.0.0/7 --force')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('limit of a /8'),
  });
  const listed = await scan('--file -', { input: `unknown.example\n${PI.ip}\n\n192.168.1.300\n` });
  expect(listed).toMatchObject({ code: 2, stderr: expect.stringContaining('standard input, line 4') });
  expect((await scan('10.88.0.0/24')).code).toBe(1);
  expect(tshark(await dump.stop(), 'frame', '_ws.col.Info')).toEqual([]);
});

test('reads a spreadsheet saved as UTF-16', async () => {
  const file = `${tempFolder()}/hosts.csv`;
  writeFileSync(file, `\ufeffName\tIP address\r\nPi\t${PI.ip} \r\n\r\nPrinter\t${PRINTER.ip}\r\n`, 'utf16le');
  expect(pairs((await scan(`-W 0.2 --file ${file}`)).json)).toEqual(pairs([PI, PRINTER]));
});

test('covers several interfaces and VLANs in one run', async () => {
  const second = secondInterface();
  const tagged = [10, 20].map((vlan) => ({ ip: PI.ip, mac: `02:00:00:00:${vlan}:20`, vlan }));
  await scriptedPeer(tagged);
  expect(pairs((await scan('-I eth0 -I eth1 --rate 0 -W 0.3')).json)).toEqual(pairs([...KERNEL_HOSTS, second]));
  const { json } = await scan(`--vlan 0,10,20 -W 0.5 ${PI.ip}`);
  expect(json.sort((a, b) => a.vlan - b.vlan)).toMatchObject(
    [{ mac: PI.mac, vlan: null }, ...tagged].map((host) => ({ ...host, conflict: false })),
  );
});

test('-6 finds link-local and global addresses with a handful of frames', async () => {
  const dump = await capture(SENT_BY_SELF);
  const found = pairs((await scan('-6')).json);
  expect(found).toEqual(
    expect.arrayContaining([
      `${PI.ip6} ${PI.mac}`,
      `${PI.linkLocal} ${PI.mac}`,
      `${ROUTER.ip6} ${ROUTER.mac}`,
      `fe80::ff:fe00:11e ${PRINTER.mac}`,
    ]),
  );
  expect(found.join()).not.toContain(SELF.mac);
  const file = await dump.stop();
  expect(tshark(file, 'frame', 'frame.number').length).toBeLessThan(40);
  expect(tshark(file, `(${NO_WARNINGS}) && !icmpv6.no_resp`, '_ws.expert.message')).toEqual([]);
  expect(pairs((await scan(`fd00:1::/64 --exclude ${ROUTER.ip6}`)).json)).toEqual([`${PI.ip6} ${PI.mac}`]);
});

test('--resolve uses the hosts file and DNS', async () => {
  const pid = `${tempFolder()}/pid`;
  change(
    `ip netns exec router dnsmasq -C /dev/null -R -h -u root -g "" -x ${pid} --host-record=printer.lab,${PRINTER.ip}`,
    `pkill -F ${pid}`,
  );
  const { json } = await scan('--resolve -W 0.2 --rate 0');
  expect(Object.fromEntries(json.map(({ ip, hostname }) => [ip, hostname]))).toEqual({
    [PI.ip]: 'pi.lab',
    [PRINTER.ip]: 'printer.lab',
    [ROUTER.ip]: null,
  });
});

test('hostile names reach neither a terminal nor a spreadsheet raw', async () => {
  const vendors = `${tempFolder()}/oui.csv`;
  writeFileSync(vendors, 'Registry,Assignment,Organization Name\nMA-L,B827EB,"=cmd()\x1b[2J\x9b"\n');
  change(
    "cp /etc/hosts /run/hosts; printf '192.168.1.20 @evil\\033]0;x\\007\\n' >/etc/hosts",
    'cat /run/hosts >/etc/hosts',
  );
  const run = async (format) => (await ersatz(`scan ${PI.ip} -W 0.2 --resolve --vendors ${vendors} ${format}`)).stdout;
  const [text, json, csv] = [await run('-4'), await run('--json'), await run('--csv')];
  expect(text + json + csv).not.toMatch(/[^\n -~]/);
  expect(JSON.parse(json)).toMatchObject({ vendor: '=cmd()\x1b[2J\x9b', hostname: '@evil\x1b]0;x\x07' });
  expect(csv.split('\n')[1]).toMatch(/,'=cmd.*,"'@evil/);
});

test('--map marks used, free and own addresses', async () => {
  const { stdout } = await ersatz('scan --map --rate 0 -W 0.2 192.168.1.0/27');
  expect(stdout).toContain('192.168.1.0      .......  ..@.....  ....#...  ......#.\n');
  const cutShort = await ersatz('scan --map -w 2 -W 60 192.168.1.0/27');
  expect(cutShort.stdout).toMatch(/^192.168.1.0 +\?{7} .*\? unknown/ms);
});

test('Ctrl-C keeps what was found and says that it is partial', async () => {
  const { child, output, finished } = startErsatz('scan -W 60');
  await waitFor(() => output.stdout.includes(ROUTER.mac));
  child.kill('SIGINT');
  expect(await finished).toMatchObject({
    code: 0,
    stderr: expect.stringMatching(/cut short.*\n3 hosts among 253 addresses/),
  });
});

test('resends what a full queue refuses', async () => {
  bigSubnet();
  change('tc qdisc add dev eth0 root tbf rate 2mbit burst 2k limit 3k', 'tc qdisc del dev eth0 root');
  expect((await scan('--rate 0 --retries 0 -W 0.3 10.77.128.0/22')).json).toHaveLength(1024);
  expect(JSON.parse(sh('tc -j -s qdisc show dev eth0'))[0].drops).toBeGreaterThan(0);
});

describe('without privilege', () => {
  test('it finds the same hosts through the kernel', async () => {
    await scriptedPeer([SLEEPY, DEAF]);
    const { json, stderr } = await scan('-W 3 -v', { prefix: UNPRIVILEGED });
    expect(pairs(json)).toEqual(pairs([...KERNEL_HOSTS, SLEEPY, DEAF]));
    expect(stderr).toContain('asking through the OS');
  });

  test("it stays well inside the kernel's neighbour limit", async () => {
    bigSubnet();
    const { json } = await scan('-w 3 10.77.128.0/20', { prefix: UNPRIVILEGED });
    expect(json).toHaveLength(256);
    expect(sh('ip -4 neigh show nud all').match(/^10\.77\./gm)).toHaveLength(256);
  });
});
