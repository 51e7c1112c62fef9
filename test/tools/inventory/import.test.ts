import { readFileSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { deviceHistory, importDevices, labelDevice } from '../../../src/index.js';
import { decodeCodePage } from '../../../src/support/code-pages.js';
import { storeHousehold } from './household.js';
import { fixture, newInventory, stored } from './scratch.js';

const PI = 'b8:27:eb:00:00:14';
const PRINTER = '02:00:00:00:01:1e';

async function load(contents, inventory = newInventory(), options = {}) {
  const warnings = [];
  writeFileSync(`${inventory}.txt`, contents);
  const onWarning = ({ message }) => warnings.push(message);
  const result = await importDevices(`${inventory}.txt`, { inventory, keepDays: 36_500, onWarning, ...options });
  return { result, rows: await stored(inventory), warnings, inventory };
}

test.each([
  [
    'arp.dat',
    { name: 'garage-pi', firstSeen: '2026-03-15T14:30:00.000000Z', lastSeen: '2026-03-17T14:30:00.000000Z' },
    { addresses: ['192.168.1.30'], name: null },
    [expect.stringContaining('left out: column 5 ("eth0")')],
  ],
  ['ethers', { label: null, lastSeen: null }, { addresses: [], label: 'frontdesk' }, []],
  [
    'dnsmasq.leases',
    { names: [{ name: 'garage-pi', source: 'dhcp' }], lastSeen: null },
    { addresses: ['192.168.1.30'], name: null },
    [expect.stringContaining('left out: column 1'), expect.stringMatching(/line 4: .* is left out/)],
  ],
])('%s is read, also as Windows saves it, and a second time adds nothing', async (name, pi, printer, warned) => {
  const text = readFileSync(fixture(name), 'utf8');
  const { rows, warnings, inventory } = await load(text);
  expect(rows).toMatchObject([
    { mac: PI, addresses: ['192.168.1.20'], status: 'away', network: null, ...pi },
    { mac: PRINTER, ...printer },
  ]);
  expect(warnings).toEqual(warned);
  const windows = Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`, 'utf16le');
  expect((await load(windows)).rows).toEqual(rows);
  const history = await deviceHistory(undefined, { inventory });
  await load(text, inventory);
  expect(await deviceHistory(undefined, { inventory })).toEqual(history);
});

test("a sheet's names are labels, and replace those that are set only by force", async () => {
  const inventory = newInventory();
  await labelDevice(PI, 'Mine', { inventory });
  const sheet = 'Devices;;\nName;MAC Address;IP\n"Küche; oben";B8-27-EB-00-00-14;192.168.1.20\n';
  expect(await load(sheet, inventory)).toMatchObject({
    rows: [{ label: 'Mine' }],
    warnings: [expect.stringContaining('--force')],
  });
  expect(await load(sheet, inventory, { force: true })).toMatchObject({
    rows: [{ label: 'Küche; oben' }],
    warnings: [],
  });
});

test.each(['ff:ff:ff:ff:ff:ff', 'FF-FF-FF-FF-FF-FF', '0000.0000.0000'])('a line for %s is left out', async (mac) => {
  const { rows, warnings } = await load(`${mac} 192.168.1.255\n${PI} pi\n`);
  expect([rows, warnings]).toMatchObject([[{ mac: PI }], [expect.stringContaining('has no MAC of its own')]]);
});

test('an address beside two MACs goes to the first, with a warning', async () => {
  const { rows, warnings } = await load(`IP,WiFi MAC,LAN MAC\n192.168.1.20,${PRINTER},${PI}\n`);
  expect(rows.filter(({ addresses }) => addresses.length > 0)).toMatchObject([{ mac: PRINTER }]);
  expect(warnings).toEqual([expect.stringMatching(new RegExp(`line 2: it has several MACs.* ${PRINTER}$`))]);
});

test('entries that will be pruned are warned of', async () => {
  const { warnings } = await load(`${PI}\t192.168.1.20\t1000000000\n`, undefined, { keepDays: undefined });
  expect(warnings).toEqual([expect.stringContaining('will be pruned')]);
});

test.each([
  [`${PI} pi\nb8:27:eb:00:00 other\n`, 'line 2: "b8:27:eb:00:00" is not a MAC'],
  [`${PI} pi\n${PI}\t192.168.1.256\t1773757800\n`, 'line 2: "192.168.1.256" is not an IP'],
  [`Name,MAC\na,${PI}\nb,b8:27:eb:00:00:1O\n`, 'line 3: "b8:27:eb:00:00:1O" is not a MAC'],
  ['IP Address,Description\n192.168.1.20/24,Pi\n', 'lists no MACs'],
  [`<html><table><tr><td>${PI}</td></tr></table>`, 'is XML or HTML'],
  [`mac,label\n${PI},a\n${PI},b,c\n`, 'line 3: it has more cells'],
  [`${PI} pi\n`.repeat(131_073), 'more than 131,072 lines'],
])('bad file %# is refused whole', async (contents, message) => {
  const inventory = newInventory();
  await expect(load(contents, inventory)).rejects.toThrow(new RegExp(message));
  expect(await stored(inventory)).toEqual([]);
});

/** A row as its last octets, its name and its label. */
const brief = ({ mac, addresses, name, label }) =>
  [mac.slice(-2), ...addresses.map((ip) => ip.replace('192.168.1', '')), name, label && `"${label}"`]
    .filter(Boolean)
    .join(' ');

const BARE = '14 .20; 1e .30';
const NAMED = '14 .20 garage-pi; 1e .30 frontdesk';
const LABELLED = '14 .20 "Pi"; 1e .30 "Printer"';

// The layouts of products that the lab lacks are written from memory. The last item is what the warnings name.
test.each([
  ['angry-ip.csv', '14 .20 garage-pi.local; 1e .30', /"Ping", "Ports", "MAC Vendor"\n.*line 3/],
  ['arp-a-windows.txt', BARE, /"Type"\n.*192.168.1.255.*\n.*224.0.0.22/],
  ['cidr-cell.csv', LABELLED],
  ['device-name-column.csv', '14 .20 "Garage Pi"; 1e .30 "Printer"', /"Description"$/],
  ['dhcpd.conf', NAMED, /"subnet", "routers"/],
  ['dhcpd.leases', NAMED, /"starts", "ends"/],
  ['excel-1252.csv', '14 .20 "Küche Pi"; 1e .30 "Drucker Büro"'],
  ['finnish.csv', '14 .20 "Pi"; 1e .30 "Tulostin #2"', /"Sarja"$/],
  ['german.csv', '14 .20 "Küche Pi"; 1e .30 "Drucker"', /"Raum", "Tor"$/],
  ['hostname-column.csv', NAMED],
  ['kea.csv', NAMED, /"client_id"/],
  ['mac-and-label.txt', '14 "Garage Pi"; 1e "Front desk printer"'],
  ['mikrotik-export.txt', '14 .20 "Garage Pi"; 1e .30', /"server"/],
  ['mikrotik-lease-print.txt', `${NAMED} "Front desk"`, /"SERVER", "STATUS", "LAST-SEEN"$/],
  ['nmap.txt', '14 .20 pi.lab; 1e .30', /192.168.1.10.* has no MAC/],
  ['no-header.csv', LABELLED],
  ['openwrt.txt', '14 .20 "garage-pi"; 1e .30 "frontdesk"', /"config"$/],
  ['pfsense.xml', '14 .20 garage-pi "Garage & Pi"; 1e .30'],
  ['physical-address.csv', LABELLED],
  ['placeholder-cells.csv', `${LABELLED}; 42 "Laptop"`, /^[^\n]*line 5: "Camera.* has no MAC[^\n]*$/],
  ['two-mac-columns.csv', `${LABELLED}; 15 "Pi"`, /^.*line 2: it has several MACs.* b8:27:eb:00:00:14$/],
  ['unifi-clients.json', '14 .20 garage-pi "Garage Pi"; 1e .30 frontdesk'],
  ['windows-dhcp-leases.csv', '14 .20 garage-pi.corp.example; 1e .30 frontdesk.corp.example', /"ScopeId".*"ServerIP"$/],
])('%s gives %s', async (name, expected, named = /^$/) => {
  const { rows, warnings } = await load(readFileSync(fixture(`devices/${name}`)));
  expect(rows.map(brief).join('; ')).toBe(expected);
  expect(warnings.join('\n')).toMatch(named);
});

const A = '192.168.1.20';

test.each([
  [`${A} dev eth0 lladdr ${PI} REACHABLE`, '14 .20'],
  [`pi (${A}) at b8:27:eb:0:0:14 on en0 ifscope [ethernet]`, '14 .20 pi'],
  [`${A}\t${PI}\tRaspberry Pi Foundation`, '14 .20'],
  [`${A}   ${PI}  0.047 ms  pi.lab  Raspberry Pi Foundation`, '14 .20 pi.lab'],
  [`IP address  HW type  Flags  HW address  Mask  Device\n${A}  0x1  0x2  ${PI}  *  eth0`, '14 .20'],
  [`dhcp-host=${PI},${A},pi,12h`, '14 .20 "pi"'],
  [`Printer #2, upstairs: ${PI} (${A})`, '14 .20 "Printer #2, upstairs"'],
  [`${PI}\u00a0Garage Pi\0`, '14 "Garage Pi"'],
  [`Pi,${A},${PI},1234567890`, '14 .20 "Pi"'],
  [`Laptop,DHCP,n/a\nPi,${A},${PI}`, '14 .20 "Pi"'],
  [`Pi\n${A}\n${PI}\nPrinter\n192.168.1.30\n${PRINTER}`, LABELLED],
  [`hosts:\n  - name: Pi\n    mac: ${PI}\n    ip: ${A}`, '14 .20 "Pi"'],
  [`\`\`\`json\n{"${PI}": "Pi"}\n\`\`\``, '14 "Pi"'],
  [`Name,IP,MAC,AP MAC,Gateway\nPi,${A},${PI},${PRINTER},192.168.1.254`, '14 .20 "Pi"'],
  [`Server name,Server IP,Server MAC\nPi,${A},${PI}`, '14 .20 "Pi"'],
  [`LAN IP,LAN MAC,WiFi IP,WiFi MAC\n${A},${PI},192.168.1.30,${PRINTER}`, BARE],
  [`Name,IP,MAC\n${A},${A},${PI}`, '14 .20'],
  [`機器名,IPアドレス,MACアドレス\n居間,${A},${PI}`, '14 .20 "居間"'],
  [`{"ip":"10.88.0.5","mac":null,"via":{"mac":"${PRINTER}"}}\n{"ip":"${A}","mac":"${PI}"}`, '14 .20'],
])('%j gives %s', async (text, expected) => expect((await load(text)).rows.map(brief).join('; ')).toBe(expected));

test('the result says what was taken, and from where', async () => {
  expect((await load(readFileSync(fixture('devices/unifi-clients.json')))).result).toEqual({
    ...{ devices: 2, labels: 1, addresses: 2, names: 2 },
    columns: { mac: ['mac'], addresses: ['ip'], name: ['hostname'], label: ['name'], lastSeen: ['last_seen'] },
  });
});

test('our own JSON comes back whole', async () => {
  const essence = ({ status, network, interface: _, ...rest }) => rest;
  const before = await stored(storeHousehold(newInventory()));
  const { rows, warnings } = await load(before.map((row) => JSON.stringify(row)).join('\n'));
  expect([new Set(rows.map(essence)), warnings]).toEqual([new Set(before.map(essence)), []]);
});

test.each([
  [['03/04/2026 14:30', '03/17/2026'], '2026-03-04T14:30'],
  [['03/04/2026 14:30', '17/03/2026'], '2026-04-03T14:30'],
  [['03.04.2026 14:30', ''], '2026-04-03T14:30'],
  [['"1,773,757,800"', ''], '2026-03-17T14:30Z'],
  [['03/04/2026', '04/04/2026'], null, 'is ambiguous'],
  [['2999-01-01', ''], null, 'in the future'],
])('the times %j start with %s', async ([first, second], expected, warning = undefined) => {
  const { rows, warnings } = await load(`MAC,IP,Last seen\n${PI},${A},${first}\n${PRINTER},,${second}\n`);
  expect(rows[0].lastSeen && new Date(rows[0].lastSeen)).toEqual(expected && new Date(expected));
  expect(warnings).toEqual(warning ? [expect.stringContaining(warning)] : []);
});

test.each([437, 850, 852, 866, 1252])(
  'UTF-8 that PowerShell or Excel read in code page %i is repaired',
  async (page) => {
    for (const label of ['Büro', 'Кухня', 'Anna’s 🚗']) {
      const misread = decodeCodePage(Buffer.from(`mac,label\r\n${PI},${label}\r\n`), page);
      const { rows, warnings } = await load(Buffer.from(`\ufeff${misread}`, 'utf16le'));
      expect([rows[0].label, warnings]).toEqual([label, []]);
    }
  },
);

test.each([
  ['windows-1251', 'caf3f5edff', 'Кухня'],
  ['cp850', '4b81636865', 'Küche'],
  ['shift_jis', '8b8f8ad4', '居間'],
])('a label in %s is left out, until the encoding is named', async (encoding, hex, label) => {
  const file = Buffer.concat([Buffer.from(`MAC,Name\n${PI},`), Buffer.from(hex, 'hex')]);
  const { rows, warnings, inventory } = await load(file);
  expect([rows, warnings]).toMatchObject([[{ mac: PI, label: null }], [expect.stringContaining('--encoding')]]);
  expect(await load(file, inventory, { encoding })).toMatchObject({ rows: [{ label }], warnings: [] });
});
