// Each kind of responder, asked alone, so that a question meant for another cannot help.
import { expect, test } from 'vitest';
import { capture, change, ersatz, PRINTER, ROOT, ROUTER, SELF, SENT_BY_SELF, sh, tshark } from '../../lab/index.js';
import { macos } from '../../system/bsd/macos.js';
import { addAddress, avahi, daemon, deviceAt, filter, nodeIn, rowsIn, scriptedDevice } from './rig.js';

const textsOf = ({ names }) => names.map(({ name }) => name);
const LAMP = { name: 'Desk Lamp', type: '_hap._tcp', txt: ['md=Bulb 2'] };
const TV = '<friendlyName>Bedroom TV</friendlyName><modelName>Stick 4K</modelName>';

test("the router is asked for its leases' names when the resolver is another box on the link", async () => {
  await daemon(['router', 'dns', 'gateway.lan', `--host-record=annas-phone.lan,${PRINTER.ip}`]);
  await daemon(['pi', 'dns', 'pi.hole']);
  change(
    "cp /etc/resolv.conf /run/resolv; echo 'nameserver 192.168.1.20' >/etc/resolv.conf",
    'cat /run/resolv >/etc/resolv.conf',
  );
  expect(await deviceAt(PRINTER.ip, { nameSources: 'dns' })).toMatchObject({ name: 'annas-phone.lan', warnings: [] });
});

test('systemd-resolved gives its name by LLMNR, also in a capture', async () => {
  await daemon(['printer', 'llmnr', 'debian-box']);
  const dump = await capture();
  const names = [{ name: 'debian-box', source: 'netbios', protocol: 'llmnr' }];
  expect(await deviceAt()).toMatchObject({ names, warnings: [] });
  const file = await dump.stop();
  expect(await rowsIn(file)).toContainEqual(expect.objectContaining({ mac: PRINTER.mac, names }));
  expect(tshark(file, `eth.src == ${SELF.mac} && !icmp && llmnr && (ip.ttl > 1 || _ws.malformed)`, 'ip.dst')).toEqual(
    [],
  );
});

test.each(['umdns', 'android', 'lwip', 'espressif', 'zephyr'])(
  '%s gives its host name, service and model, though the first queries to the group are lost',
  async (like) => {
    await scriptedDevice({ mdns: { like, host: 'lamp', services: [LAMP], losesMs: 200 } });
    const row = await deviceAt();
    expect([textsOf(row), row.model]).toEqual([['lamp.local', 'Desk Lamp'], 'Bulb 2']);
  },
);

test.each(['android', 'lwip', 'espressif'])('%s is named over a link that loses all multicast', async (like) => {
  filter('printer', 'input', 'ip daddr 224.0.0.0/4 drop');
  filter('self', 'input', 'ip daddr 224.0.0.251 drop');
  await scriptedDevice({ mdns: { like, host: 'lamp', services: [LAMP] } });
  expect(textsOf(await deviceAt())).toEqual(['lamp.local', 'Desk Lamp']);
});

test("avahi gives a printer's model from a TXT record that is too long for its unicast replies", async () => {
  const txt = ['ty=LaserJet M110', ...['a', 'b', 'c'].map((key) => `${key}=${'x'.repeat(184)}`)];
  await avahi('NPI3C5282', [{ name: 'Office Printer', type: '_ipp._tcp', txt }]);
  expect(await deviceAt()).toMatchObject({ name: 'Office Printer', model: 'LaserJet M110' });
});

test('the npm package bonjour, which lists no service types and has no reverse name, is named', async () => {
  change('ip -n printer route add default dev eth0', 'ip -n printer route del default');
  await nodeIn(
    'printer',
    '-e',
    `const service = require('${ROOT}/.cache/responders/node_modules/bonjour')()
       .publish({ name: 'Hall Bridge', type: 'hap', port: 80, host: 'bridge.local' });
     // Its first two announcements would give the name away.
     service.once('up', () => setTimeout(() => console.log('ready'), 3500))`,
  );
  expect(textsOf(await deviceAt())).toEqual(['bridge.local', 'Hall Bridge']);
});

test('a hundred services that avahi announces for others do not crowd out its own', async () => {
  const others = Array.from({ length: 100 }, (_, n) => ({
    name: `TV ${n}`,
    type: '_airplay._tcp',
    host: `tv${n}.local`,
  }));
  const hosts = others.map(({ host }, n) => `10.7.0.${n + 1} ${host}`).join('\n');
  const own = { name: 'Den', type: '_airplay._tcp', txt: ['model=Hub 2'] };
  await avahi('hub', others.toSpliced(50, 0, own), { AVAHI_HOSTS: hosts });
  const row = await deviceAt();
  expect([textsOf(row), row.model]).toEqual([['Den', 'hub.local'], 'Hub 2']);
});

test('a TV stick that answers only a search for DIAL is named', async () => {
  await scriptedDevice({ ssdp: { description: TV, target: 'urn:dial-multiscreen-org:service:dial:1' } });
  expect(await deviceAt()).toMatchObject({ name: 'Bedroom TV', model: 'Stick 4K' });
});

test.each(['from', 'location'])("a Fire TV's Wi-Fi Direct address as `%s` is never fetched from", async (field) => {
  addAddress('printer', '192.168.49.1/24');
  await scriptedDevice({ ssdp: { description: TV, [field]: '192.168.49.1' } });
  const dump = await capture(`${SENT_BY_SELF} and tcp`);
  expect(await deviceAt()).toMatchObject({ name: 'Bedroom TV' });
  expect(tshark(await dump.stop(), 'tcp.flags.syn == 1', 'ip.dst')).toEqual([[PRINTER.ip]]);
});

/** ufw's own rules, and its default policy for what they leave. */
function enableUfw(...allowed) {
  const usr = `${ROOT}/.cache/daemons/usr`;
  const rules = ['-j ufw-before-input', ...allowed].map((rule) => `-A INPUT ${rule}`).join('\n');
  change(
    `lib=$(echo ${usr}/lib/*-linux-*)
     [[ ! -e ${usr}/sbin/xtables-nft-multi ]] || export LD_LIBRARY_PATH=$lib XTABLES_LIBDIR=$lib/xtables PATH=${usr}/sbin:$PATH
     { printf '*filter\n:INPUT DROP [0:0]\n:ufw-logging-deny - [0:0]\nCOMMIT\n'
       cat ${usr}/share/ufw/iptables/before.rules
       echo '*filter\n${rules}\nCOMMIT'; } | xtables-nft-multi iptables-restore --noflush`,
    'nft flush ruleset',
  );
}

test("behind ufw's defaults, minidlna and systemd-resolved are still named", async () => {
  enableUfw();
  await daemon(['printer', 'ssdp', 'Media Box']);
  await daemon(['printer', 'llmnr', 'debian-box']);
  const row = await deviceAt();
  expect([textsOf(row), row.warnings]).toEqual([['debian-box', 'Media Box'], []]);
});

test("a name that ufw's defaults keep from us brings a warning, and its advice works", async () => {
  await scriptedDevice({ ssdp: { description: TV } });
  enableUfw();
  expect(await deviceAt()).toMatchObject({ name: null, warnings: [expect.stringMatching(/firewall.*Allow UDP/)] });
  expect(await deviceAt(PRINTER.ip, { skipNameSources: ['ssdp', 'llmnr'] })).toMatchObject({ warnings: [] });
  sh('nft flush ruleset');
  enableUfw('-p udp -s 192.168.1.0/24 -j ACCEPT');
  expect(await deviceAt()).toMatchObject({ name: 'Bedroom TV', warnings: [] });
});

test('queries that our firewall will not send bring one warning', async () => {
  filter('self', 'output', 'meta l4proto udp drop');
  const { warnings } = await deviceAt();
  expect(warnings).toEqual([expect.stringContaining('firewall refused to send the queries (EPERM)')]);
});

test("macOS's Local Network privacy, which leaves BPF readable, is named once", async () => {
  const denied = `process.geteuid = () => 501;
    require('node:dgram').Socket.prototype.send = (...args) =>
      process.nextTick(args.at(-1), Object.assign(new Error('send EHOSTUNREACH'), { code: 'EHOSTUNREACH' }));`;
  const { code, stderr } = await ersatz(`devices -W 0.3 ${PRINTER.ip} ${ROUTER.ip}`, macos({}, denied));
  expect([code, stderr.match(/Names may be missing|Privacy & Security/g)]).toEqual([
    0,
    ['Names may be missing', 'Privacy & Security'],
  ]);
});

test('port 5353 is not used for a device that answers in full by unicast', async () => {
  await scriptedDevice({ mdns: { like: 'lwip', host: 'lamp', services: [LAMP] } });
  const ports = new Set();
  const timer = setInterval(() => ports.add(sh("ss -Hlun 'sport = 5353'")), 100);
  const row = await deviceAt().finally(() => clearInterval(timer));
  expect([row.name, ...ports]).toEqual(['lamp.local', '']);
});
