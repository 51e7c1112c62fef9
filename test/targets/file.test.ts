import { readFileSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { formatIp } from '../../src/packets/ip.js';
import { decodeText, readTextFile } from '../../src/support/text.js';
import { parseTargetFile } from '../../src/targets/file.js';
import { formatRange } from '../../src/targets/ranges.js';
import { tempPath } from '../capture/samples.js';
import { fixture } from '../tools/inventory/scratch.js';

const read = (content, warn?) =>
  parseTargetFile(decodeText(Buffer.from(content)), 'hosts.txt', warn).map(
    ({ spec }) => spec.hostname ?? ('ip' in spec ? formatIp(spec.ip) : formatRange(spec.range ?? spec.prefix)),
  );
const LIST = '10.0.0.1\r\n10.0.0.2\r\n';

test.each([
  ['a byte-order mark', `\ufeff${LIST}`],
  ['UTF-16', Buffer.from(`\ufeff${LIST}`, 'utf16le')],
  ['big-endian UTF-16 without a mark', Buffer.from(LIST, 'utf16le').swap16()],
  ['a legacy code page in a comment', Buffer.from(`# B\xfcro\n${LIST}`, 'latin1')],
  ['comments, blank lines and spaces', '# a, b\n\n  10.0.0.1  # pi, 10.9.9.9\n\t10.0.0.2\u00a0\n'],
  ['several on a line', '10.0.0.1 10.0.0.2'],
  ['commas', '10.0.0.1, 10.0.0.2'],
  ['a header', `ip\n${LIST}`],
  ['a header of two words', `"IP Address"\n${LIST}`],
  ['a header in another language', `Gerät;Nummer\npi;10.0.0.1\ntv;10.0.0.2`],
  [
    'a title, and a gateway column',
    'Office hosts,,\n,,\nName,IP,Gateway\n"Pi, old",10.0.0.1,10.0.0.254\nspare,,\nTV,10.0.0.2,10.0.0.254\n',
  ],
  ["Excel's sep line", 'sep=;\nName;IP\npi;10.0.0.1\ntv;10.0.0.2'],
  ['columns without a header', '10.0.0.1\tliving room\n10.0.0.2\tkitchen'],
])('reads a file with %s', (_, content) => expect(read(content)).toEqual(['10.0.0.1', '10.0.0.2']));

test('reads names and ranges', () => {
  expect(read('pi\nip-10.lan\n10.0.0.1 - 10.0.0.9\nfd00::1')).toEqual([
    'pi',
    'ip-10.lan',
    '10.0.0.1-10.0.0.9',
    'fd00::1',
  ]);
  for (const name of ['server', 'ip-camera', 'dns', 'host'])
    expect(read(`pi.lan\n${name}\n10.0.0.1`)).toEqual(['pi.lan', name, '10.0.0.1']);
  expect(read('ip-camera\nserver')).toEqual(['ip-camera', 'server']);
  expect(read('Hostname,Room\npi,attic')).toEqual(['pi']);
});

test.each([
  ['10.0.0.1\n\n# x\n10.0.0.256\n', 'hosts.txt, line 4: "10.0.0.256"'],
  ['10.0.0.256\n10.0.0.1', 'line 1'],
  ['10.0.2\n10.0.0.1', 'line 1'],
  ['name,ip\npi,10.0.0.1\ntv,10.0.1', 'line 3'],
  ['Start,End\n10.0.0.9,10.0.0.1', 'line 2: "10.0.0.9-10.0.0.1" is not a range'],
  ['Network,Mask\n10.0.0.0,255.0.255.0', 'not a netmask'],
  ['{"ip":"10.0.0.1"}\n{"ip":', 'line 2: this is not JSON'],
  ['<?xml version="1.0"?>\n<Workbook>', 'is XML or HTML'],
  ['\xd4\xc3\x02 10.0.0.1', 'not a text file'],
  ['Pool,Start IP,End IP\n', 'lists no targets'],
  ['# nothing\n', 'lists no targets'],
])('names the fault in %j', (content, message) => expect(() => read(content)).toThrow(message));

/** The targets, and then the line of each warning. */
function outcome(content) {
  const lines = [];
  const targets = read(content, (message) => lines.push(Number(/line (\d+)/.exec(message)[1])));
  return [targets.join(' '), ...lines];
}

const MAC = 'b8:27:eb:00:00:14';
const BOTH = '10.0.0.1 10.0.0.2';

test.each([
  ['hosts', '10.0.0.1\tpi pi.lan\n10.0.0.2 printer'],
  ['names first', 'pi 10.0.0.1\nprinter: 10.0.0.2'],
  ['notes', '10.0.0.1 - 2nd floor\n10.0.0.2 (static)'],
  ['ethers', `${MAC} 10.0.0.1\n${MAC}\t10.0.0.2`],
  ['dnsmasq', `1734660000 ${MAC} 10.0.0.1 pi 01:${MAC}\n0 ${MAC} 10.0.0.2 * ff:00:01:${MAC}`],
  ['dnsmasq with DHCPv6', `1734660000 ${MAC} 10.0.0.1 pi *\nduid 00:01:00:01:${MAC}\n0 ${MAC} 10.0.0.2 * *`],
  [
    'ISC leases',
    `# This lease file was written by isc-dhcp-4.4.1\nauthoring-byte-order little-endian;\n\nlease 10.0.0.1 {\n  ends 4 2026/11/26 13:00:00;\n  hardware ethernet ${MAC};\n  uid "\\001\\"";\n}\nlease 10.0.0.2 {\n}\nlease 10.0.0.1 {\n}`,
  ],
  ['arp -a', `pi.lab (10.0.0.1) at ${MAC} [ether] on eth0\n? (10.0.0.2) at <incomplete> on eth0`],
  [
    'arp -a on Windows',
    '\r\nInterface: 10.0.0.10 --- 0xb\r\n  Internet Address      Physical Address      Type\r\n  10.0.0.1    b8-27-eb-00-00-14     dynamic\r\n  10.0.0.2    b8-27-eb-00-00-15     static\r\n',
  ],
  [
    'arp -n',
    `Address   HWtype  HWaddress   Flags Mask   Iface\n10.0.0.1  ether   ${MAC}   C   eth0\n10.0.0.2    (incomplete)    eth0`,
  ],
  ['ip neigh', `10.0.0.1 dev eth0 lladdr ${MAC} REACHABLE\n10.0.0.2 dev eth0 FAILED`],
  ['ip -j neigh', '[{"dst":"10.0.0.1","dev":"eth0"},{"dst":"10.0.0.2"}]'],
  [
    '/proc/net/arp',
    `IP address   HW type   Flags   HW address   Mask   Device\n10.0.0.1   0x1   0x2   ${MAC}   *   eth0\n10.0.0.2   0x1   0x0   ${MAC}   *   eth0`,
  ],
  [
    'nmap',
    `Starting Nmap 7.93 ( https://nmap.org ) at 2026-12-20 05:24 UTC\nNmap scan report for pi.lab (10.0.0.1)\nHost is up (0.000019s latency).\nMAC Address: ${MAC} (Example)\nNmap scan report for 10.0.0.2\nNmap done: 3 IP addresses (2 hosts up) scanned in 1.28 seconds`,
  ],
  [
    'nmap -oG',
    '# Nmap 7.93 as: nmap 10.0.0.0/24\nHost: 10.0.0.1 (pi.lab)\tStatus: Up\nHost: 10.0.0.2 ()\tPorts: 53/open/tcp//domain//BIND 9.1.2.3/',
  ],
  [
    'nmap -oX',
    `<?xml version="1.0"?>\n<nmaprun args="nmap 10.0.0.0/24">\n<address addr="10.0.0.1" addrtype="ipv4"/>\n<address addr="${MAC}" addrtype="mac"/>\n<address addr="10.0.0.2" addrtype="ipv4"/>`,
  ],
  [
    'arp-scan',
    `Interface: eth0, type: EN10MB, MAC: ${MAC}, IPv4: 10.0.0.10\nStarting arp-scan 1.10.0 with 3 hosts\n10.0.0.1\t${MAC}\tOne, "Inc.\n10.0.0.2\t${MAC}\t(Unknown)\n\n2 packets received by filter, 0 packets dropped by kernel`,
  ],
  [
    'fping',
    '10.0.0.1 is alive\nICMP Host Unreachable from 10.0.0.10 for ICMP Echo sent to 10.0.0.2\n10.0.0.2 is unreachable',
  ],
  ['fping -c', '10.0.0.1 : [0], 64 bytes, 0.072 ms (0.072 avg, 0% loss)\n\n10.0.0.2 : xmt/rcv/%loss = 1/0/100%'],
  ['scan', `10.0.0.1   ${MAC}  0.047 ms  pi.lab  One Co., Ltd.\n10.0.0.2   ${MAC}  0.037 ms  (locally administered)`],
  ['scan -q', `10.0.0.1 ${MAC}\n10.0.0.2 ${MAC}`],
  [
    'scan --map',
    `10.0.0.1  ${MAC}\n10.0.0.2  ${MAC}\n\neth0\n10.0.0.0    ##.....  ..@.....\n10.0.0.32  ........\n# used  ! conflict`,
  ],
  ['scan --csv', `ip,mac,vendor,hostname\n10.0.0.1,${MAC},"One, Inc.",pi.lab\n10.0.0.2,${MAC},,`],
  ['--json', '{"via":{"ip":"10.0.0.254"},"ip":"10.0.0.1"}\n{"hostname":"pi","addresses":["10.0.0.2"]}\n'],
  ['indented JSON', '[\n  { "IPAddress": "10.0.0.1" },\n  "10.0.0.2"\n]'],
  [
    'neighbors',
    `ADDRESS   MAC   INTERFACE  STATE   VENDOR\n10.0.0.1  ${MAC}  eth0  stale  One Co., Ltd.\n10.0.0.2  -  eth0  failed`,
  ],
  [
    'replay --events',
    `2026-12-20T01:17:54Z  new  10.0.0.1  ${MAC}\n2026-12-20T01:17:55Z  changed  10.0.0.2  ${MAC}  was ${MAC}`,
  ],
  [
    'ping',
    'PING pi (10.0.0.1) 56(84) bytes of data.\n10.0.0.1 is routed via 10.9.9.9 at x\n64 bytes from 10.0.0.1: icmp_seq=1 via 10.9.9.9\n--- pi ping statistics ---\nPING 10.0.0.2 (10.0.0.2) 56(84) bytes of data.',
  ],
  ['Markdown', '| Name | IP |\n| --- | --- |\n| pi | `10.0.0.1` |\n| tv | 10.0.0.2 |'],
  ['a caption', 'IP plan\nName,IP\npi,10.0.0.1\nName,IP\ntv,10.0.0.2'],
  ['a number sign in a cell', 'Port #,Room,IP\n1,Lab,10.0.0.1\n2,Room #4,10.0.0.2'],
  ['an empty first cell', 'Name\tIP\n\t10.0.0.1\n"tv"\t10.0.0.2'],
  [
    'columns about each host',
    'IP,Subnet,Gateway IP,DNS 1,Firmware\n10.0.0.1,255.255.255.0,10.0.0.254,8.8.8.8,1.2.3.4\n10.0.0.2,255.255.255.0,10.0.0.254,,',
  ],
  ['aligned columns', 'Host  IP  Gateway\npi  10.0.0.1  10.0.0.254\ntv  10.0.0.2  10.0.0.254'],
  ['colours and padding', '\x1b[35m10.0.0.1\x1b[0m dev eth0\n10.0.0.2\0'],
  ['quotes and comments', '  # a "b\nName,Port,IP\n"pi",#1,10.0.0.1\n#x,1,10.0.0.9\ntv,,10.0.0.2'],
  ['hosts with masks', '10.0.0.1 255.255.255.0\n10.0.0.2 netmask 255.255.255.0'],
])('reads %s without a warning', (_, content) => expect(outcome(content)).toEqual([BOTH]));

test.each([
  ['10.0.0.20,25,30\n', '10.0.0.20 10.0.0.25 10.0.0.30'],
  ['10.0.0.1,3,5\n10.0.1,2.*', '10.0.0.1 10.0.0.3 10.0.0.5 10.0.1.0-10.0.2.255'],
  ['Name,IP\nPis,"10.0.0.1,3"', '10.0.0.1 10.0.0.3'],
  ['IP\n10.0.0.1,3,5\n10.0.1.1', '10.0.0.1 10.0.0.3 10.0.0.5 10.0.1.1'],
  ['10.0.0.*', '10.0.0.0-10.0.0.255'],
  ['10.0.0.1 to 10.0.0.9\n10.0.1.1 – 9', '10.0.0.1-10.0.0.9 10.0.1.1-10.0.1.9'],
  ['Pool,Start IP,End IP\nStatic,10.0.0.20,10.0.0.30\nOne,10.0.0.40,', '10.0.0.20-10.0.0.30 10.0.0.40'],
  ['StartRange;EndRange\n10.0.0.20;30', '10.0.0.20-10.0.0.30'],
  ['From To\n10.0.0.20 10.0.0.30', '10.0.0.20-10.0.0.30'],
  ['Site,Network,Mask\nOffice,10.0.0.16,255.255.255.240', '10.0.0.16-10.0.0.31'],
  ['Subnet,Prefix,Gateway\n10.0.0.16,/28,10.0.0.17\nfd00::,112,', '10.0.0.16-10.0.0.31 fd00::-fd00::ffff'],
  ['Office,10.0.0.16,255.255.255.240', '10.0.0.16-10.0.0.31'],
  ['Name,IP,First seen,Last seen\npi,pi.lan,1,2\ntv,10.0.0.2,,', 'pi.lan 10.0.0.2'],
  [`${MAC} pi\ntv  ether  ${MAC}  C  eth0\nnas  (incomplete)  eth0`, 'pi tv nas'],
  ['pi is alive\nfd00::1 is unreachable', 'pi fd00::1'],
  ['Hostname,Room\ndhcp,attic', 'dhcp'],
  ['pi tv\nnas', 'pi tv nas'],
])('reads %j as %s', (content, targets) => expect(outcome(content)).toEqual([targets]));

test.each([
  ['Device,IP Address,Note\nPi,10.0.0.1 (static),\nLaptop,DHCP,\nOld,n/a,gone\nNew,,\nTV,10.0.0.2,', [3, 4, 5]],
  ['127.0.0.1 localhost\nff02::1 ip6-allnodes\n10.0.0.1 pi\n10.0.0.2 tv', [1, 2]],
  ['10.0.0.1 pi gateway 10.0.0.254\n10.0.0.2\nfirmware 1.2.3.4\n255.255.255.0', [1, 3, 4]],
  ['10.0.0.1\ngateway 10.0.0.2', [2]],
  ['pi,10.0.0.1,255.255.255.0,10.0.0.254\ntv,10.0.0.2', [1]],
  ['pi,10.0.0.1,10.0.0.2', [1]],
  ['Name,Nummer,Tor\npi,10.0.0.1,10.0.0.2', [1]],
  ['IP,iLO\n10.0.0.1,10.0.1.1\n10.0.0.2,,10.0.1.2', [1, 3]],
  ['10.0.0.1,22\n10.0.0.2,80', [1]],
  ['Office hosts\nIP\n10.0.0.1\n10.0.0.2', [1]],
  ['Name,Router IP\na,10.0.0.1\nb,10.0.0.2', [1]],
  ['IP\n10.0.0.1\nDHCP\n10.0.0.2', [3]],
  [`10.0.0.1\nhttp://10.0.0.9/\n${MAC}\n10.0.0.2`, [2, 3]],
  ['{"ip":"10.0.0.1"}\n{"ip":null}\n{"ip":"10.0.0.2"}', [2]],
  ['lease 10.0.0.1 {\n  option routers 10.0.0.254;\n}\n10.0.0.2', [2]],
])('warns of what it leaves out or guesses in %j', (content, lines) => {
  expect(outcome(content)).toEqual([BOTH, ...lines]);
});

test.each([
  [
    'Name,IP\n#1 printer,10.0.0.5\nRoom #4,10.0.0.1\n#10.0.0.6\npi,10.0.0.2',
    '"#1 printer,10.0.0.5" is read as a comment',
  ],
  ['10.0.0.1 #2 was 10.0.0.6\n10 (old) #2 10.0.0.5\n10.0.0.2', '"#2 10.0.0.5" is read as a comment'],
  ['{"ip":"10.0.0.1"}\n{"ip":""}\n{"ip":"","address":"10.0.0.2"}', 'has no "ip"'],
])('names the row that it leaves out of %j', (content, message) => {
  const warnings = [];
  expect(read(content, (warning) => warnings.push(warning))).toEqual(['10.0.0.1', '10.0.0.2']);
  expect(warnings.filter((warning) => !warning.startsWith('hosts.txt, line 2: '))).toEqual([]);
  expect(warnings[0]).toContain(message);
});

test('one number after an address is a last octet, with a warning', () => {
  expect(outcome('10.0.0.1,22')).toEqual(['10.0.0.1 10.0.0.22', 1]);
});

test('counts the warnings past the first 100', () => {
  const warnings = [];
  read(`Name,IP\npi,10.0.0.1\n${'laptop,DHCP\n'.repeat(150)}`, (message) => warnings.push(message));
  expect([warnings.length, warnings[0], warnings.at(-1)]).toEqual([
    101,
    'hosts.txt, line 3: "laptop, DHCP" has no address',
    'hosts.txt: further warnings not shown: 50',
  ]);
});

test.each(['504b03041400', 'd0cf11e0a1b11ae1'])(
  'a workbook that starts with %s is to be saved as CSV',
  async (start) => {
    const path = tempPath('hosts.xlsx');
    writeFileSync(path, Buffer.from(start, 'hex'));
    await expect(readTextFile(path)).rejects.toMatchObject({
      code: 'BAD_FILE',
      hint: expect.stringContaining('as CSV'),
    });
  },
);

test.each([
  ['arp-a-windows.txt'],
  ['dhcpd.leases'],
  ['mikrotik-export.txt'],
  ['mikrotik-lease-print.txt'],
  ['netbox-ips.csv'],
  ['openwrt.txt'],
  ['pfsense.xml'],
  ['unifi-clients.json'],
  ['windows-dhcp-leases.csv'],
])('the targets in %s are its two hosts', (name) => {
  expect(read(readFileSync(fixture(`devices/${name}`)))).toEqual(['192.168.1.20', '192.168.1.30']);
});

test('an address with a prefix length is a host under the title "IP", and a subnet elsewhere', () => {
  expect(read('IP,Name\n10.0.0.5/30,a\n10.0.1.0/30,b')).toEqual(['10.0.0.5', '10.0.1.0-10.0.1.3']);
  expect([read('10.0.0.5/30'), read('CIDR,Name\n10.0.0.5/30,a')]).toEqual([
    ['10.0.0.4-10.0.0.7'],
    ['10.0.0.4-10.0.0.7'],
  ]);
});
