import { execFileSync } from 'node:child_process';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { collect } from '../../collect.js';
import {
  CLI,
  capture,
  change,
  ersatz,
  flushNeighbors,
  PI,
  PRINTER,
  ROUTER,
  SELF,
  SENT_BY_SELF,
  scriptedPeer,
  sh,
  start,
  tempFolder,
  testClient,
  tshark,
  UNPRIVILEGED,
  waitFor,
} from '../../lab/index.js';
import { nameHosts, startDaemon } from '../../lab/named-hosts.mjs';

const TV = { ip: '192.168.1.45', mac: '02:00:00:00:01:63', name: '=居間 & TV 📺' };
const SERVICE = 'Étiquettes 🏷 v2.1';
const NAMES = {
  [PI.mac]: ['hosts pi.lab', 'mdns garage-pi.local', `mdns ${SERVICE}`],
  [PRINTER.mac]: ['netbios FRONTDESK'],
  [TV.mac]: [`ssdp ${TV.name}`],
  [ROUTER.mac]: ['dns gateway.lan'],
};
const namesOf = (rows) =>
  Object.fromEntries(rows.map(({ mac, names }) => [mac, names.map(({ name, source }) => `${source} ${name}`)]));

beforeAll(async () => {
  const dns = ['--dhcp-range=192.168.1.100,192.168.1.120', '--no-ping', '--domain=lan'];
  // avahi runs on our own host throughout, and so holds port 5353 there.
  const stops = await Promise.all([
    nameHosts({ printer: SERVICE, ssdp: TV.name, dns }),
    startDaemon(['self', 'mdns', 'ourselves']),
  ]);
  return () => Promise.all(stops.map((stop) => stop()));
});

test('each name comes from its real daemon, and a capture of the run gives the same rows as tshark reads', async () => {
  const laptop = '02:00:00:00:00:42';
  change(
    `ip netns add laptop; ip -n switch link add laptop up master br0 type veth peer name eth0 netns laptop address ${laptop}
     ip netns exec laptop sysctl -qw net.ipv6.conf.eth0.disable_ipv6=1; ip -n laptop link set eth0 up`,
    'ip -n switch link del laptop; ip netns del laptop',
  );
  const dump = await capture();
  const client = 'busybox udhcpc -fqn -t 8 -T 1 -B -s /bin/true -x hostname:anna-laptop -F anna-laptop.lan -V test-os';
  const [, leased] = /lease of (\S+)/.exec(sh(`ip netns exec laptop ${client} 2>&1`));
  sh(`ip -n laptop addr add ${leased}/24 dev eth0`);
  const { json, stderr } = await ersatz('devices --json');
  const file = await dump.stop();
  expect(stderr).toBe('');
  expect(namesOf(json)).toEqual({ ...NAMES, [laptop]: ['dns anna-laptop.lan'] });
  expect(json[0]).toMatchObject({ addresses: [PI.ip, PI.ip6, PI.linkLocal], name: 'pi.lab', model: 'LP-200' });
  expect(json[2]).toMatchObject({ name: TV.name, model: 'TV-55', interface: 'eth0', status: 'present', label: null });

  const replayed = (await ersatz(`devices -N --json --from ${file}`)).json.filter(({ mac }) => mac !== SELF.mac);
  const essence = (rows) => rows.map(({ mac, addresses, model, vendor }) => ({ mac, addresses, model, vendor }));
  expect(essence(replayed)).toEqual(essence(json));
  expect(namesOf(replayed)).toEqual({
    ...NAMES,
    [PI.mac]: NAMES[PI.mac].slice(1),
    [laptop]: ['dns anna-laptop.lan', 'dhcp anna-laptop', 'dhcp anna-laptop.lan'],
  });
  const rowOf = (mac) => replayed.find((row) => row.mac === mac);
  const first = (filter, ...fields) => tshark(file, filter, ...fields)[0].map((text) => text.split(',')[0]);
  const names = (mac) => rowOf(mac).names.map(({ name }) => name);
  const dhcp = ['hw.mac_addr', 'option.hostname', 'fqdn.name', 'option.vendor_class_id'].map((each) => `dhcp.${each}`);
  expect(first('dhcp.option.dhcp == 3', ...dhcp)).toEqual([
    laptop,
    ...names(laptop).slice(1),
    rowOf(laptop).vendorClass,
  ]);
  expect(first(`mdns && dns.a == ${PI.ip} && dns.count.answers == 1`, 'dns.resp.name')).toEqual([names(PI.mac)[0]]);
  expect(first('dns.resp.name == "254.1.168.192.in-addr.arpa"', 'dns.ptr.domain_name')).toEqual(names(ROUTER.mac));
  expect(first('nbns.number_of_names', 'nbns.netbios_name')[0].trim()).toBe(names(PRINTER.mac)[0]);
  const [description] = tshark(file, 'xml', 'xml.cdata')[0];
  expect(description.replace('&amp;', '&').split(',')).toEqual(
    expect.arrayContaining([...names(TV.mac), rowOf(TV.mac).model]),
  );
  // No router would pass on what we ask of devices, and the one connection is to the place that SSDP named.
  const asked = `eth.src == ${SELF.mac} && !icmp && !icmpv6`;
  expect(tshark(file, `${asked} && _ws.malformed`, 'frame.number')).toEqual([]);
  expect(tshark(file, `${asked} && udp.dstport != 53 && ip.ttl > 1 && ip.dst != 224.0.0.251`, 'ip.dst')).toEqual([]);
  expect(tshark(file, `${asked} && tcp.flags.syn == 1`, 'ip.dst', 'tcp.dstport')).toEqual([[TV.ip, '8200']]);
});

test('without root it gets the same names, and a spreadsheet gets them as text', async () => {
  sh('ip neigh replace 192.168.1.99 lladdr 02:00:00:00:00:99 dev eth0 nud reachable');
  const { stdout, stderr } = await ersatz('devices --csv -4 -W 0.5 -v', { prefix: UNPRIVILEGED });
  expect(stdout.split('\n').map((line) => line.split(',').slice(0, 3))).toEqual([
    ['mac', 'addresses', 'name'],
    [PI.mac, PI.ip, 'pi.lab'],
    [PRINTER.mac, PRINTER.ip, 'FRONTDESK'],
    [TV.mac, TV.ip, `'${TV.name}`],
    [ROUTER.mac, ROUTER.ip, 'gateway.lan'],
    [''],
  ]);
  expect(stderr).toMatch(/Left out.*192\.168\.1\.99/);
  expect(stdout).toContain(`mdns); ${SERVICE} (mdns)`);
});

test('scan --resolve uses the same sources, and one that is left out sends nothing', async () => {
  const dump = await capture(`${SENT_BY_SELF} and udp`);
  const { json } = await ersatz('scan --resolve --json --skip-names hosts,netbios');
  expect(Object.fromEntries(json.map(({ ip, hostname }) => [ip, hostname]))).toEqual({
    [PI.ip]: 'garage-pi.local',
    [PRINTER.ip]: null,
    [TV.ip]: TV.name,
    [ROUTER.ip]: 'gateway.lan',
  });
  expect(new Set(tshark(await dump.stop(), 'udp', 'udp.dstport').flat())).toEqual(new Set(['53', '1900', '5353']));
});

test("a device that heeds only the group is named, and a proxy's answer names nobody", async () => {
  change(
    `ip netns exec pi nft 'add table inet deaf; add chain inet deaf in { type filter hook input priority 0; }
       add rule inet deaf in udp dport 5353 meta pkttype host drop'`,
    'ip netns exec pi nft delete table inet deaf',
  );
  onTestFinished(await startDaemon(['router', 'mdns', 'proxy'], { AVAHI_HOSTS: `${PRINTER.ip} sleeper.local` }));
  const dump = await capture('udp port 5353');
  const expected = { [PI.mac]: NAMES[PI.mac].slice(1), [ROUTER.mac]: ['mdns proxy.local'] };
  const { json } = await ersatz('devices --json --names mdns -4');
  expect(namesOf(json)).toEqual({ ...expected, [PRINTER.mac]: [], [TV.mac]: [] });
  const file = await dump.stop();
  expect(tshark(file, 'dns.ptr.domain_name == "sleeper.local"', 'eth.src')[0]).toEqual([ROUTER.mac]);
  expect(namesOf((await ersatz(`devices --json --from ${file}`)).json)).toMatchObject(expected);
});

test('the gateway is asked when no resolver is on the link', async () => {
  change(
    "cp /etc/resolv.conf /run/resolv; echo 'nameserver 127.0.0.1' >/etc/resolv.conf",
    'cat /run/resolv >/etc/resolv.conf',
  );
  const { stdout } = await ersatz(`devices -q --names dns -W 0.2 ${ROUTER.ip}`);
  expect(stdout).toBe(`${ROUTER.ip} ${ROUTER.mac} gateway.lan\n`);
});

test('of two MACs with one address, neither gets the name that was told from it', async () => {
  await scriptedPeer([{ ip: PRINTER.ip, mac: '02:00:00:00:00:30', delayMs: 100 }]);
  const rows = await collect(testClient().devices(PRINTER.ip, { nameSources: 'netbios', timeoutMs: 600 }));
  expect(namesOf(rows)).toEqual({ [PRINTER.mac]: [], '02:00:00:00:00:30': [] });
  flushNeighbors();
});

test('a description is not followed to another place, nor read without end', async () => {
  const server = `const seen = (text) => console.log(text);
    http.createServer(({ url }, response) => {
      seen(url);
      if (url === '/moved') return response.writeHead(302, { location: '/elsewhere' }).end();
      if (url === '/silent') return;
      response.write('<friendlyName>Endless</friendlyName>');
      setInterval(() => response.write(' '.repeat(65536)), 5);
    }).listen(8201);
    const socket = dgram.createSocket('udp4').on('message', (_, { port, address }) => {
      for (const place of ['${TV.ip}:8200/rootDesc.xml', ...['moved', 'silent', 'endless'].map((path) => '${PRINTER.ip}:8201/' + path)])
        socket.send('HTTP/1.1 200 OK\\r\\nLOCATION: http://' + place + '\\r\\n\\r\\n', port, address);
    });
    socket.bind(1900, () => (socket.addMembership('239.255.255.250', '${PRINTER.ip}'), console.error('ready')));`;
  const { output } = start(['ip', 'netns', 'exec', 'printer', process.execPath, '-e', server]);
  await waitFor(() => output.stderr.includes('ready'));
  const rows = await collect(testClient().devices(PRINTER.ip, { nameSources: 'ssdp' }));
  expect(namesOf(rows)).toEqual({ [PRINTER.mac]: ['ssdp Endless'] });
  expect(output.stdout.trim().split('\n').sort()).toEqual(['/endless', '/moved', '/silent']);
});

test('on a terminal rows are drawn while it runs, and an abort keeps them', async () => {
  const socket = `${tempFolder()}/tmux`;
  const tmux = (...args) =>
    execFileSync('tmux', ['-u', '-S', socket, '-f', '/dev/null', ...args], { encoding: 'utf8' });
  tmux(
    'new-session',
    '-d',
    '-x',
    '120',
    `trap : INT; ${process.execPath} ${CLI} devices -W 60; echo "exit $?"; sleep 30`,
  );
  onTestFinished(() => void tmux('kill-server'));
  const screen = () => tmux('capture-pane', '-p');
  await waitFor(() => /FRONTDESK.*TV-55.*gateway/s.test(screen()));
  expect(screen()).not.toContain('exit');
  tmux('send-keys', 'C-c');
  await waitFor(() => screen().includes('exit'));
  expect(screen().match(/FRONTDESK|cut short|exit \d+/g)).toEqual(['FRONTDESK', 'cut short', 'exit 0']);
});

const askedFor = async (dump) => [
  ...new Set(tshark(await dump.stop(), 'arp.opcode == 1', 'arp.dst.proto_ipv4').flat()),
];

test('find asks only where a MAC or a whole name was last seen', async () => {
  const client = testClient();
  const options = { nameSources: 'netbios' } as const;
  await collect(client.devices(PRINTER.ip, { ...options, timeoutMs: 300 }));
  flushNeighbors();
  sh(`ip neigh replace ${PI.ip} lladdr ${PI.mac} dev eth0 nud stale`);
  const dump = await capture(`${SENT_BY_SELF} and arp`);
  expect(await ersatz('find -q B827.EB00.0014')).toMatchObject({ code: 0, stdout: `${PI.ip}\n` });
  expect(await ersatz(`find -q ${PI.mac}`, { prefix: UNPRIVILEGED })).toMatchObject({ code: 0, stdout: `${PI.ip}\n` });
  expect(await client.find('frontdesk', options)).toMatchObject([{ addresses: [PRINTER.ip], name: 'FRONTDESK' }]);
  expect((await askedFor(dump)).sort()).toEqual([PI.ip, PRINTER.ip]);
});

test('a stale row is never the answer', async () => {
  const gone = '02:00:00:00:00:99';
  flushNeighbors();
  sh(`ip neigh replace 192.168.1.99 lladdr ${PI.mac} dev eth0 nud stale
      ip neigh replace ${PRINTER.ip} lladdr ${gone} dev eth0 nud reachable`);
  onTestFinished(() => void flushNeighbors());
  const [moved, absent] = await Promise.all([PI.mac, gone].map((mac) => ersatz(`find -q -W 0.5 ${mac}`)));
  expect(moved).toMatchObject({ code: 0, stdout: `${PI.ip}\n` });
  expect(absent).toMatchObject({ code: 1, stdout: '' });
});

test('find takes a prefix or part of a name, on a link with one family too', async () => {
  change('sysctl -qw net.ipv6.conf.eth0.disable_ipv6=1', 'sysctl -qw net.ipv6.conf.eth0.disable_ipv6=0');
  const client = testClient();
  const found = await Promise.all(['2:0:0:0:1', '居間'].map((text) => client.find(text, { skipNameSources: 'mdns' })));
  expect(found.map((rows) => rows.map(({ mac }) => mac))).toEqual([[PRINTER.mac, TV.mac, ROUTER.mac], [TV.mac]]);
});

test.each([
  ['devices --names wins', 'must be one of hosts'],
  ['devices --rate 99999999999', 'rate'],
  ['devices --from x.pcap -4', 'read whole'],
  ['find 192.168.1.20', 'is an IP address'],
])('`%s` is refused', async (args, message) => {
  expect(await ersatz(args)).toMatchObject({ code: 2, stdout: '', stderr: expect.stringContaining(message) });
});
