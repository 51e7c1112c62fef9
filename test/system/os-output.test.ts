// The parsers against output recorded on real systems, which is kept outside the project.
import { existsSync, readFileSync } from 'node:fs';
import { expect, onTestFinished, test, vi } from 'vitest';
import { parseIp } from '../../src/packets/ip.js';
import { parseInterfaceCounters } from '../../src/system/bsd/host/interface-counters.js';
import { parseRouteInterface, parseRoutes } from '../../src/system/bsd/routes.js';
import { parseArp } from '../../src/system/commands/arp.js';
import { parseIfconfig } from '../../src/system/commands/ifconfig.js';
import { parseInterfaces, parseNeighbors as parseIpNeighbors } from '../../src/system/linux/ip.js';
import { parseIpv4Routes, parseNeighbors } from '../../src/system/linux/procfs/tables.js';

const FOLDER = new URL('../../../shared/os-output/', import.meta.url);
const sample = (name) => readFileSync(new URL(`${name}.out`, FOLDER), 'utf8');

test.each([parseArp, parseIfconfig, parseInterfaces, parseIpNeighbors, parseIpv4Routes, parseNeighbors, parseRoutes])(
  'parser %# finds nothing in an empty or unrelated text',
  (parse) => expect([parse(''), parse('Permission denied\n\n')]).toEqual([[], []]),
);

if (existsSync(FOLDER)) {
  test.each([
    ['macos_10.12.6/arp_-an', parseArp, 2, '10.0.2.2', '52:54:00:12:35:02', 'en0'],
    ['freebsd11/arp_-a', parseArp, 3, '10.0.2.2', '52:54:00:12:35:02', 'em0'],
    ['openbsd_6/arp_an', parseArp, 3, '10.0.2.2', '52:54:00:12:35:02', 'em0'],
    ['netbsd8.2/arp_a', parseArp, 2, '10.0.2.3', '52:54:00:12:35:03', 'wm0'],
    ['solaris10/arp_-a', parseArp, 2, '10.0.2.3', '52:54:00:12:35:03', 'e1000g0'],
    ['ubuntu_18.10/proc_net_arp', parseNeighbors, 3, '192.168.95.254', null, 'ens34'],
    ['android_9/cat_proc-net-arp', parseNeighbors, 2, '192.168.200.1', '8e:8f:aa:c9:d2:8b', 'radio0'],
    ['android_9/ip_neighbor', parseIpNeighbors, 4, 'fe80::ff:fe00:100', '02:00:00:00:01:00', 'wlan0'],
  ])('neighbours in %s', (name, parse, answers, ip, mac, iface) => {
    const rows = parse(sample(name));
    expect(rows.filter((row) => row.mac !== null)).toHaveLength(answers);
    expect(rows.find((row) => row.ip === ip)).toMatchObject({ mac, interface: iface });
  });

  test.each([
    ['macos_10.12.6/ifconfig', 4, 'en0', '08:00:27:2b:c2:ed', 4],
    ['freebsd11/ifconfig', 2, 'em0', '08:00:27:ab:b0:67', null],
    ['openbsd_6/ifconfig', 4, 'em0', '08:00:27:18:64:56', 1],
    ['netbsd8.2/ifconfig', 2, 'wm0', '08:00:27:ce:da:53', 1],
    ['solaris10/ifconfig_-a', 2, 'e1000g0', null, 2],
  ])('interfaces in %s', (file, count, name, mac, index) => {
    const interfaces = parseIfconfig(sample(file)).map((stanza) => stanza.interface);
    expect(interfaces).toHaveLength(count);
    expect(interfaces.filter(({ ethernet }) => ethernet)).toMatchObject([
      { name, mac, index, carrier: true, mtu: 1500 },
    ]);
    expect(interfaces.find(({ ethernet }) => ethernet).addresses).toContainEqual({
      ip: parseIp('10.0.2.15'),
      prefixLength: 24,
    });
    expect(interfaces.find(({ loopback }) => loopback).addresses).toContainEqual({
      ip: parseIp('127.0.0.1'),
      prefixLength: 8,
    });
  });

  test("Android's links, one with a hidden MAC", () => {
    const platform = vi.spyOn(process, 'platform', 'get').mockReturnValue('android');
    onTestFinished(() => platform.mockRestore());
    expect(parseInterfaces(sample('android_9/ip_link')).filter(({ ethernet }) => ethernet)).toMatchObject([
      { name: 'wlan0', mac: null, carrier: true },
      { name: 'radio0', mac: '46:37:e2:ae:b8:7f', index: 11 },
    ]);
  });

  test.each([
    ['macos_10.12.6/netstat_-rn', parseRoutes, '10.0.2.2', '10.0.2.0', 24, 'en0'],
    ['freebsd11/netstat_r', parseRoutes, '10.0.2.2', '10.0.2.0', 24, 'em0'],
    ['ubuntu_18.10/proc_net_route', parseIpv4Routes, '192.168.16.2', '192.168.16.0', 24, 'ens33'],
    ['android_9/cat_proc-net-route', parseIpv4Routes, undefined, '192.168.232.0', 21, 'wlan0'],
  ])('routes in %s', (file, parse, gateway, destination, prefixLength, name) => {
    const routes = parse(sample(file));
    expect(routes.find((route) => route.prefixLength === 0)?.gateway).toBe(gateway);
    expect(routes.find((route) => route.destination === destination)).toMatchObject({
      prefixLength,
      gateway: null,
      interface: name,
    });
  });

  test('route get', () => {
    const files = ['macos_10.12.6/route_-n_get_default', 'freebsd11/route_get_default'];
    expect(files.map((file) => parseRouteInterface(sample(file)))).toEqual(['en0', 'em0']);
  });

  test("macOS's interface counters", () => {
    expect(parseInterfaceCounters(sample('macos_10.12.6/netstat_-i'))).toMatchObject([
      { interface: 'lo0', inPackets: 132n },
      { interface: 'gif0' },
      { interface: 'stf0' },
      { interface: 'en0', inPackets: 2859n, outPackets: 2930n, outErrors: 0n, inBytes: null },
    ]);
  });
}
