// Our real bindings against the stand-ins, for the host's configuration and the commands that Wine lacks.
import { copyFileSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import * as samples from '../system/windows/commands/samples.js';
import { mac, pick, useLaptop, WIFI, WIRED } from './laptop.js';
import { BUILT } from './paths.mjs';

const { wine, laptop } = useLaptop();

describe('ipconfig and netstat', () => {
  test('has every adapter but the filters and miniports, in full', async () => {
    const [host, ...adapters] = (await laptop('ipconfig --all --json')).json;
    expect(host).toMatchObject({ searchDomains: ['bureau.example'], dnsServers: ['192.168.1.254', 'fd00:7::53'] });
    const fields = ['name', 'kind', 'up', 'state', 'mtu', 'default', 'forwarding', 'autoconfiguration', 'receiveOnly'];
    expect(pick(adapters, ...fields).sort()).toEqual([
      ['Dock', 'ethernet', true, 'down', 1500, false, false, false, true],
      ['Loopback', 'loopback', true, 'up', null, false, false, false, false],
      [WIRED, 'ethernet', true, 'up', 1500, true, false, true, false],
      ['Spare', 'ethernet', false, 'not-present', 1500, false, null, null, false],
      [WIFI, 'wifi', true, 'up', 1500, false, true, false, false],
    ]);
    const wired = adapters.find(({ name }) => name === WIRED);
    expect(wired).toMatchObject({
      description: 'Stand-in™',
      guid: '{ABCDEF00-0000-0000-0000-000000000007}',
      speedBitsPerSecond: 1e10,
      gateways: ['10.1.0.1'],
      winsServers: ['10.1.0.3'],
      multicast: ['ff02::1'],
      anycast: ['fd00:7::'],
      dhcp: { server: '10.1.0.1', leaseObtained: '2023-11-14T22:13:20.000Z', leaseExpires: '2109-06-06T22:13:20.000Z' },
    });
    const addressFields = ['ip', 'broadcast', 'origin', 'state', 'validSeconds', 'preferredSeconds'];
    expect(pick(wired.addresses, ...addressFields).sort()).toEqual([
      ['10.1.0.10', '10.1.0.255', 'dhcp', 'preferred', 3600, 1800],
      ['10.9.0.10', '10.9.0.255', 'manual', 'duplicate', 'forever', 'forever'],
      ['fd00:7::10', null, 'temporary', 'preferred', 600, 300],
      ['fe80::10', null, 'automatic', 'preferred', 'forever', 'forever'],
    ]);
  });

  test("the registry's search list replaces the connections' domains", async () => {
    const key = 'HKLM\\SYSTEM\\CurrentControlSet\\Services\\Tcpip\\Parameters';
    await wine.run(['wine', 'reg', 'add', key, '/v', 'SearchList', '/d', 'a.example,b.example', '/f']);
    expect((await laptop('ipconfig --json')).json[0].searchDomains).toEqual(['a.example', 'b.example']);
  });

  test.for([
    ['add 10.1.0.50/23 --force -I 7', 'CreateUnicastIpAddressEntry 10.1.0.50/23 on 7'],
    ['add fd00:8::1/48 --force -I 12', 'CreateUnicastIpAddressEntry fd00:8::1/48 on 12'],
    ['delete 10.2.0.10/24 -I 12', 'DeleteUnicastIpAddressEntry 10.2.0.10/24 on 12'],
    ['up -I Spare', 'SetIfEntry 15 up'],
    ['down -I 12', 'SetIfEntry 12 down'],
    ['release -I 7', 'IpReleaseAddress 7 \\DEVICE\\TCPIP_WIRED'],
    ['renew -I 7', 'IpRenewAddress 7 \\DEVICE\\TCPIP_WIRED'],
  ])('%s makes its call, but not in a dry run', async ([args, call]) => {
    expect(await laptop(`ipconfig ${args}`)).toMatchObject({ code: 0, stderr: expect.stringContaining(call) });
    const dry = await laptop(`ipconfig ${args} --dry-run`);
    expect(dry).toMatchObject({ code: 0, stdout: expect.stringContaining(call.split(' ')[0]) });
    expect(dry.stderr).not.toContain(call);
  });

  test.for([
    ['down -I 12', '5', /Run as administrator/],
    ['renew -I 7', '121', /IpRenewAddress failed \(error 121/],
    ['renew -I 12', '0', /does not use DHCP/],
  ])('%s with error %s', async ([args, code, message]) => {
    const result = await laptop(`ipconfig ${args}`, { env: { STAND_IN_ERROR: code } });
    expect(result).toMatchObject({ code: 3, stderr: expect.stringMatching(message) });
  });

  test('a renewal that no server answers holds neither the call nor the process', async () => {
    const { json, stderr } = await wine.script(`return ersatz.changeInterface({ action: 'renew', interface: '7' })`, {
      standIn: true,
      env: { STAND_IN_NO_SERVER: '1' },
    });
    expect(json).toMatchObject([{ via: 'IpRenewAddress' }]);
    expect(stderr).toBe('IpRenewAddress 7 \\DEVICE\\TCPIP_WIRED\n');
  });

  test('a plain user is refused before anything is sent or changed, and a network operator is not', async () => {
    const user = await laptop('ipconfig add 10.1.0.50/24 -I 7', { env: { STAND_IN_GROUP: '545' } });
    expect(user).toMatchObject({ code: 3, stderr: expect.stringContaining('Run as administrator') });
    expect(user.stderr).not.toMatch(/Resolve|CreateUnicast/);
    expect((await laptop('ipconfig down -I 12', { env: { STAND_IN_GROUP: '556' } })).code).toBe(0);
  });

  test('netstat reads a large table, with the process that owns each socket', async () => {
    const { json } = await wine.script(
      `const rows = (await ersatz.createClient().netstat()).filter(({ protocol }) => protocol === 'tcp');
       return [rows.length, rows.find(({ localPort }) => localPort === 50000), process.pid];`,
      { standIn: true },
    );
    const [[count, row, pid]] = json;
    expect(count).toBe(50_000);
    expect(row).toMatchObject({
      localAddress: '10.1.0.10',
      remotePort: null,
      state: 'listen',
      pid,
      process: 'node.exe',
    });
  });

  test('64-bit counters stay exact', async () => {
    expect((await laptop('netstat -i --json')).stdout).toContain(
      '"inBytes":18446744073709551615,"inPackets":9007199254740993,"inErrors":2,"inDrops":3,' +
        '"outBytes":4,"outPackets":11,"outErrors":7,"outDrops":8',
    );
    const { stdout } = await laptop('netstat -s --json');
    expect(stdout).toContain('"inSegments":9007199254740993,"inErrors":0,"outSegments":23,"outResets":4294967295');
    expect(stdout).toContain('"inDatagrams":2,"inErrors":0,"noPorts":9,"outDatagrams":18446744073709551615');
  });
});

describe('commands, where koffi does not load', () => {
  const POWERSHELL = 'WindowsPowerShell/v1.0/powershell.exe';
  const dlls = 'arp.exe,netsh.exe,getmac.exe,powershell.exe,chcp.com=n';
  const bare = (args) => wine.ersatz(`${args} --json`, { dlls, env: { NODE_PATH: '' } });
  const argumentsOf = (name) => readFileSync(join(wine.system32, `${name}.args`), 'utf8');

  function install(name, output) {
    const path = join(wine.system32, name);
    for (const file of [path, `${path}.out`]) rmSync(file, { force: true });
    copyFileSync(join(BUILT, 'command.exe'), path);
    if (output) writeFileSync(`${path}.out`, output);
  }

  beforeAll(() => {
    install('chcp.com', samples.inCodePage850('Page de codes active\u00a0: 850\r\n'));
    install('getmac.exe', samples.inCodePage850(samples.GETMAC_FRENCH));
    install('netsh.exe', samples.inCodePage850(samples.NETSH_FRENCH));
    install('arp.exe', samples.ARP_CHINESE);
    install(POWERSHELL, '{abcdef00-0000-0000-0000-000000000007}\r\n');
  });

  test('arp -a answers a lookup', async () => {
    expect((await bare('mac -N 192.168.1.77')).json).toMatchObject([{ mac: mac(0x4d), method: 'arp-command' }]);
    expect(argumentsOf('arp.exe')).toMatch(/arp\.exe"? -a$/);
  });

  test('netsh takes over from a broken arp, and names survive the code page', async () => {
    install('arp.exe', null);
    expect((await bare('neighbors -4')).code).toBe(0);
    expect(argumentsOf('netsh.exe')).toMatch(/ interface ipv4 show neighbors$/);
    expect((await bare('neighbors -6')).json).toContainEqual(
      expect.objectContaining({ ip: 'fe80::1', mac: mac(1), interface: 'Connexion au réseau local* 2' }),
    );
  });

  test("PowerShell gives the default interface's GUID, and getmac its MAC", async () => {
    expect((await bare('mac')).json).toMatchObject([{ mac: mac(7), interface: WIRED, method: 'powershell-cim' }]);
    expect(argumentsOf(POWERSHELL)).toMatch(/-NonInteractive -Command "[^"]*Win32_IP4RouteTable[^"]*"$/);
  });
});
