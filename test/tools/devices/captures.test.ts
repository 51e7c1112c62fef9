import { existsSync } from 'node:fs';
import { expect, test } from 'vitest';
import { createClient } from '../../../src/index.js';
import { decodeDescription } from '../../../src/packets/names/ssdp.js';
import { A, arpFrame, B, fixture, hex, pcap } from '../../capture/samples.js';
import { collect } from '../../collect.js';
import { cdpFrame, lldpFrame, netbiosDatagram, response, udpFrame } from './frames.js';

const client = createClient({ networkRequest: false });
const rowsOf = (frames, options = {}) => collect(client.devices(undefined, { from: pcap(frames), ...options }));
const namesIn = async (...frames) => (await rowsOf(frames)).flatMap(({ names }) => names.map(({ name }) => name));
const OWN = ['A', 'own.local', '10.0.0.1'];
const says = (from, name) => udpFrame(response(['A', name, from]), { from });
const service = (title, host, ...text) => [
  ['SRV', `${title}._ipp._tcp.local`, { target: host, port: 631 }],
  ['TXT', `${title}._ipp._tcp.local`, text],
];

test('a capture with no ARP still has devices and names', async () => {
  const rows = await collect(client.devices(undefined, { from: fixture('names.pcap') }));
  expect(rows.map(({ addresses, name }) => `${addresses[0]} ${name}`)).toEqual(
    expect.arrayContaining(['192.168.1.20 garage-pi.local', '192.168.1.30 FRONTDESK', '192.168.1.45 Living Room TV']),
  );
});

test('an empty file, as a rotating capture leaves, does not stop the others', async () => {
  const warnings = [];
  const from = [Buffer.alloc(0), pcap([arpFrame('10.0.0.1', A)])];
  const rows = await collect(client.devices(undefined, { from, onWarning: ({ message }) => warnings.push(message) }));
  expect([rows, warnings]).toMatchObject([[{ mac: A }], [expect.stringContaining('is empty')]]);
});

test("systemd-resolved's word for a router does not replace its name", async () => {
  const answer = (name) => udpFrame(response(['PTR', '2.0.0.10.in-addr.arpa', name]), { port: 53, to: '10.0.0.9' });
  expect(await namesIn(arpFrame('10.0.0.2', B), answer('router.lan'), answer('_gateway'))).toEqual(['router.lan']);
});

test('a routed packet gives its router neither an address nor a name', async () => {
  const routed = udpFrame(response(OWN), { to: '10.9.9.9', ttl: 254 });
  expect(await rowsOf([routed])).toMatchObject([{ mac: A, addresses: [], names: [] }]);
});

test("what is said for others, or taken back, is nobody's name", async () => {
  const records = [OWN, ['A', 'other.local', '10.0.0.2'], ['A', 'old.local', '10.0.0.1', 0]];
  const services = [...service('Theirs', 'other.local', 'ty=X'), ...service('Queue', 'own.local', 'printer-type=0x4')];
  expect(await namesIn(arpFrame('10.0.0.2', B), udpFrame(response(...records, ...services)))).toEqual(['own.local']);
});

test('a capture that spans a new lease keeps the name, beside the address that said it', async () => {
  const rows = await rowsOf([arpFrame('10.0.0.1', A), arpFrame('10.0.0.2', A), says('10.0.0.2', 'own.local')]);
  expect(rows).toMatchObject([{ addresses: ['10.0.0.2', '10.0.0.1'], name: 'own.local' }]);
  expect(rows[0].namedAddresses).toMatchObject([{ ip: '10.0.0.2', name: 'own.local' }]);
});

test('a multicast relay gets no name from the hosts of the subnet that it repeats', async () => {
  const frames = [arpFrame('10.0.0.1', A), says('10.0.0.1', 'relay.local'), says('10.0.9.7', 'elsewhere.local')];
  expect(await namesIn(...frames)).toEqual(['relay.local']);
});

test('a bad record loses only itself', async () => {
  // A pointer that leads forwards, then an NSEC record and a TXT record whose data are nonsense.
  const bad = hex(
    'c0ff 0001 0001 00000078 0004 0a000001  00 002f 0001 00000078 0002 ffff  00 0010 0001 00000078 0001 ff',
  );
  const good = response(OWN);
  const message = Buffer.concat([good.subarray(0, 12), bad, good.subarray(12)]);
  message.writeUInt16BE(4, 6);
  expect(await namesIn(udpFrame(message))).toEqual(['own.local']);
});

test('a name that a machine made is listed, and a readable one is preferred', async () => {
  const host = '0123456789ab.local';
  const [row] = await rowsOf([udpFrame(response(['A', host, '10.0.0.1'], ...service('Kitchen', host, 'TY=M1')))]);
  expect(row).toMatchObject({ name: 'Kitchen', model: 'M1', names: [{ name: host }, { name: 'Kitchen' }] });
});

test("one device's names and addresses are bounded, and the loss of addresses is told", async () => {
  const many = (length, make) => Array.from({ length }, (_, index) => make(index));
  const talk = many(500, (n) => udpFrame(response(['A', `h${n}.local`, '10.0.0.1'], ...service(n, 'h0.local', 'a=b'))));
  expect(await namesIn(...talk)).toHaveLength(16);
  const warnings = [];
  const [row] = await rowsOf(
    many(300, (n) => arpFrame(0x0a000001 + n, A)),
    { onWarning: (warning) => warnings.push(warning) },
  );
  expect([row.addresses.length, warnings]).toMatchObject([256, [{ type: 'evicted', count: 44 }]]);
});

test.each([
  ['<friendlyName> A &amp; B &#x1F4FA;&#233; &own; </friendlyName>', 'A & B 📺é &own;'],
  ['<friendlyName><![CDATA[<TV>]]></friendlyName>', '<TV>'],
  ['<deviceList><friendlyName>Part</friendlyName>', null],
  ['<friendlyName>Cut sh', null],
  ['<friendlyName>Ch\r\n1f\r\nunk</friendlyName>', null],
])('the name in %j', (xml, name) => expect(decodeDescription(Buffer.from(xml)).name).toBe(name));

const [SWITCH, COMPUTER] = ['\0\x04\0\x04', '\0\x84\0\x80'].map((capabilities) => [7, capabilities]);

test.each([
  ['a switch by LLDP', lldpFrame([5, 'sw1'], [6, 'USW-24, Linux 3.6\nBuilt'], SWITCH), 'sw1', 'USW-24, Linux 3.6'],
  ['a phone by LLDP-MED', lldpFrame([5, 'desk'], [127, '\0\x12\xbb\x0aT46S']), 'desk', 'T46S'],
  ['a server by LLDP', lldpFrame([5, 'db'], [6, 'Some OS 12'], COMPUTER), 'db', null],
  ['a server with a bridge', lldpFrame([5, 'db'], [6, 'Debian GNU/Linux 12'], SWITCH), 'db', null],
  ['LLDP that is cut short', lldpFrame([5, 'sw1'], SWITCH, [6, 'USW-24']).subarray(0, -1), 'sw1', null],
  ['a switch by CDP', cdpFrame([1, 'S1'], [6, 'cisco WS-C3560']), 'S1', 'cisco WS-C3560'],
  ['a switch whose CDP ID is its MAC', cdpFrame([1, '02000000000a'], [20, 'attic']), 'attic', null],
  ['a NetBIOS datagram', netbiosDatagram('FRONTDESK'), 'FRONTDESK', null],
  ["another host's NetBIOS datagram", netbiosDatagram('FRONTDESK', '0a000002'), null, null],
])('the name and model of %s', async (_, frame, name, model) => {
  expect(await rowsOf([frame])).toMatchObject([{ mac: A, name, model }]);
});

const SWITCHES = new URL('../../../../shared/captures/tcpdump/LLDP_and_CDP.pcap', import.meta.url).pathname;

test.runIf(existsSync(SWITCHES))("the switches in tcpdump's LLDP_and_CDP.pcap have names and models", async () => {
  expect(await collect(client.devices(undefined, { from: SWITCHES }))).toMatchObject([
    { name: 'S1.cisco.com', model: 'cisco WS-C3560-24TS' },
    { name: 'S2.cisco.com', model: 'cisco WS-C3560G-24PS' },
  ]);
});
