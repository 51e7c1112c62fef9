// Which name a device is shown under, and which address `find` gives for it.
import { expect, test } from 'vitest';
import { capture, change, ersatz, flushNeighbors, PI, PRINTER, SELF, tshark } from '../../lab/index.js';
import { addAddress, avahi, daemon, deviceAt, rowsIn, scriptedDevice } from './rig.js';

const found = async (...args) => (await ersatz(['find', '-q', '-4', ...args])).stdout.split('\n').slice(0, -1);

test("an Android TV goes by its owner's name, and `scan --resolve` gives its host name", async () => {
  const services = [{ name: 'Bedroom TV', type: '_androidtvremote2._tcp' }];
  await scriptedDevice({ mdns: { like: 'android', host: 'Android_KUIXOQV7', services } });
  const [row, { json }] = await Promise.all([deviceAt(), ersatz(`scan --resolve --json ${PRINTER.ip}`)]);
  expect([row.name, json[0].hostname]).toEqual(['Bedroom TV', 'Android_KUIXOQV7.local']);
});

test('a Sonos speaker goes by its room', async () => {
  const description = `<deviceType>urn:schemas-upnp-org:device:ZonePlayer:1</deviceType><modelName>Sonos One</modelName>
    <friendlyName>${PRINTER.ip} - Sonos One</friendlyName><roomName>Kitchen</roomName>`;
  await scriptedDevice({ ssdp: { description } });
  expect(await deviceAt()).toMatchObject({ name: 'Kitchen', model: 'Sonos One' });
});

test("a NAS's real model beats the one that picks its icon, and `find` takes models and vendors", async () => {
  await daemon(['printer', 'ssdp', 'nas (DS920+)', 'DS920+']);
  await avahi('nas', [
    { name: 'nas', type: '_smb._tcp' },
    { name: 'nas', type: '_device-info._tcp', txt: ['model=Xserve'] },
  ]);
  expect(await deviceAt()).toMatchObject({ name: 'nas.local', model: 'DS920+' });
  expect(await deviceAt(PRINTER.ip, { nameSources: 'mdns' })).toMatchObject({ model: 'Xserve' });
});

test('`find` tries vendors and models, but only when no name matches', async () => {
  await scriptedDevice({
    ssdp: { description: '<friendlyName>Foundation TV</friendlyName><modelName>X90</modelName>' },
  });
  expect(await found('raspberry')).toEqual([PI.ip]);
  expect(await found('x90')).toEqual([PRINTER.ip]);
  expect(await found('foundation')).toEqual([PRINTER.ip]);
});

test("`find` takes a plain apostrophe for Apple's curly one", async () => {
  await avahi('Annas-MBP', [{ name: 'Anna’s MacBook Pro', type: '_companion-link._tcp' }]);
  expect(await found("Anna's MacBook")).toEqual([PRINTER.ip]);
});

test('a host on cable and Wi-Fi, which answers ARP for both addresses on both cards, keeps its name', async () => {
  const wifi = { ip: '192.168.1.21', mac: 'b8:27:eb:00:00:15' };
  change(
    `ip -n switch link add wifi up master br0 type veth peer name wlan0 netns pi address ${wifi.mac}
     ip -n pi addr add ${wifi.ip}/24 dev wlan0; ip -n pi link set wlan0 up; ip -n pi link show wlan0`,
    'ip -n switch link del wifi',
  );
  await daemon(['pi', 'mdns', 'garage-pi']);
  const { json } = await ersatz('devices --json --names mdns');
  const cards = json.filter(({ addresses }) => addresses.includes(wifi.ip));
  expect(cards.map(({ mac, name }) => `${mac} ${name}`)).toEqual([PI, wifi].map(({ mac }) => `${mac} garage-pi.local`));
  for (const inventory of [[], ['--inventory', 'none']])
    expect(await found('garage-pi', ...inventory)).toEqual([PI.ip, wifi.ip]);
  const scanned = await ersatz(`scan --resolve --json --names mdns ${PI.ip} ${wifi.ip}`);
  expect(new Set(scanned.json.map(({ hostname }) => hostname))).toEqual(new Set(['garage-pi.local']));
  flushNeighbors();
});

test('behind a Wi-Fi bridge with one MAC, `find` gives the address that said the name', async () => {
  const charger = '192.168.1.31';
  addAddress('printer', `${charger}/24`);
  await scriptedDevice({ mdns: { like: 'lwip', host: 'garage-bridge' } });
  await scriptedDevice({ ip: charger, mdns: { like: 'lwip', host: 'ev-charger' } });
  const dump = await capture();
  const { json } = await ersatz('devices --json -4');
  const expected = {
    name: 'garage-bridge.local',
    namedAddresses: [
      { ip: PRINTER.ip, name: 'garage-bridge.local' },
      { ip: charger, name: 'ev-charger.local' },
    ],
  };
  for (const rows of [json, await rowsIn(await dump.stop())])
    expect(rows.find(({ mac }) => mac === PRINTER.mac)).toMatchObject(expected);
  expect((await ersatz('devices -4')).stdout).toContain(`${charger} (ev-charger.local)`);
  // The inventory now has both names under the one MAC.
  expect([await found('ev-charger'), await found('garage-bridge')]).toEqual([[charger], [PRINTER.ip]]);
});

test('a router that answers ARP for a host behind it gets no name from that host', async () => {
  const hidden = '192.168.1.77';
  change(
    `ip -n far addr add ${hidden}/32 dev eth0; ip -n router route add ${hidden} dev eth1
     ip -n router neigh add proxy ${hidden} dev eth0; ip netns exec router sysctl -qw net.ipv4.neigh.eth0.proxy_delay=0`,
    `ip -n far addr del ${hidden}/32 dev eth0; ip -n router route del ${hidden}; ip -n router neigh del proxy ${hidden} dev eth0`,
  );
  await scriptedDevice({ ip: hidden, mdns: { like: 'lwip', host: 'laptop' } }, 'far');
  expect(await deviceAt(hidden)).toMatchObject({ addresses: [hidden], names: [] });
});

test("lldpd's name and model are read from a capture, as tshark reads them", async () => {
  // A bridge does not pass LLDP on, so it speaks from the capturing host.
  const dump = await capture('ether proto 0x88cc or ether dst 01:00:0c:cc:cc:cc');
  await daemon(['self', 'lldp', 'core-switch', '-l', '-cc']);
  await deviceAt(PRINTER.ip, { nameSources: 'netbios' });
  const file = await dump.stop();
  expect(tshark(file, 'lldp', 'lldp.tlv.system.name')[0]).toEqual(['core-switch']);
  expect(tshark(file, 'cdp', 'cdp.deviceid', 'cdp.platform')[0]).toEqual(['core-switch', 'Linux']);
  const names = ['lldp', 'cdp'].map((protocol) => ({ name: 'core-switch', source: 'dhcp', protocol }));
  expect(await rowsIn(file)).toMatchObject([{ mac: SELF.mac, names, model: null }]);
});

test("nmbd's name is read from its datagrams alone", async () => {
  const dump = await capture('udp port 138');
  await daemon(['printer', 'netbios', 'FRONTDESK']);
  await deviceAt();
  const file = await dump.stop();
  expect(tshark(file, 'nbdgm', 'nbdgm.source_name')[0]).toEqual(['FRONTDESK<00>']);
  expect(await rowsIn(file)).toMatchObject([{ mac: PRINTER.mac, addresses: [PRINTER.ip], name: 'FRONTDESK' }]);
});
