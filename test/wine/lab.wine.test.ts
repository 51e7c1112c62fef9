// The built command on Windows' Node, through Wine's IP Helper and wpcap.dll, against the lab's kernel peers.
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { hostname } from 'node:os';
import { describe, expect, onTestFinished, test } from 'vitest';
import { ABSENT, change, FAR, ersatz as onLinux, PI, PRINTER, ROOT, ROUTER, SELF, sh } from '../lab/index.js';
import { recordLateBindings } from '../native/late-bindings.js';
import { requireBuilt, useWine, WITHOUT_NPCAP, windowsPath } from './index.js';

const { ersatz, script } = useWine();

const pick = (rows, fields) => rows.map((row) => fields.map((field) => row[field])).sort();
const wrongEntry = () =>
  change(
    `ip neigh replace ${ROUTER.ip} lladdr 02:de:ad:00:00:01 nud permanent dev eth0`,
    `ip neigh del ${ROUTER.ip} dev eth0`,
  );

describe('through wpcap.dll', () => {
  test("arp gets the router's MAC from the wire, by any of the interface's names", async () => {
    wrongEntry();
    const { guid, index } = (await ersatz('ipconfig eth0 --json')).json.at(-1);
    expect(guid).toMatch(/^\{[0-9A-F-]{36}\}$/);
    for (const name of [null, 'ETH0', `${index}`, guid.toLowerCase(), `\\Device\\NPF_${guid}`]) {
      const { code, json } = await ersatz(`arp ${ROUTER.ip} --backend libpcap --json${name ? ` -I ${name}` : ''}`);
      expect({ code, json }).toMatchObject({ code: 0, json: [{ mac: ROUTER.mac, interface: 'eth0', method: 'wire' }] });
    }
  });

  test.for([
    ['arp', ['ip', 'mac', 'method']],
    [`arp ${PI.ip6} ${PRINTER.ip} ${ABSENT} ${FAR.ip} ${SELF.ip} 127.0.0.1`, ['ip', 'mac', 'reason', 'vendor']],
    [`ping -c 1 -W 5 ${PI.ip} ${PI.ip6} ${FAR.ip}`, ['type', 'ip', 'ttl', 'mac', 'via', 'received', 'method']],
    [`ping -c 1 -W 5 -s 4000 ${PI.ip}`, ['type', 'bytes', 'mac']],
    ['scan', ['ip', 'mac', 'vendor', 'conflict']],
    ['mac', ['mac', 'interface']],
    [`mac ${PRINTER.ip}`, ['ip', 'mac']],
    [`mac -N ${ABSENT}`, ['mac', 'reason']],
    ['routes -4', ['destination', 'prefixLength', 'gateway', 'interface']],
    ['replay pcaps/arp.pcap', ['ip', 'mac', 'vendor', 'vlan']],
  ])('%s gives what it gives on Linux', async ([args, fields]) => {
    const expected = await onLinux(`${args} --json`);
    const actual = await ersatz(`${args} --json`);
    expect(expected.json).not.toEqual([]);
    // Each OS has its own way to hand an echo to the kernel.
    const rows = expected.json.map((row) => (row.method === 'icmp-raw' ? { ...row, method: 'icmp-api' } : row));
    expect([actual.code, pick(actual.json, fields)]).toEqual([expected.code, pick(rows, fields)]);
  });

  test('doctor finds the back end, and says what is missing', async () => {
    const usable = Object.fromEntries(pick((await ersatz('doctor --json')).json, ['name', 'usable']));
    expect(usable).toMatchObject({ 'ip-helper': true, libpcap: true, 'icmp-api': true, 'resolve-entry': false });
  });

  test('a lingering link does not keep the process alive', async () => {
    const { code, json } = await script(`return ersatz.arp('${PI.ip}')`);
    expect({ code, json }).toMatchObject({ code: 0, json: [{ mac: PI.mac }] });
  });
});

describe('without wpcap.dll', () => {
  test('arp moves past the calls that Wine lacks', async () => {
    sh('ip neigh flush all');
    const { json, stderr } = await ersatz(`arp ${PI.ip} -W 10 --json -v`, WITHOUT_NPCAP);
    expect(json).toMatchObject([{ mac: PI.mac, method: 'nudge' }]);
    expect(stderr).toMatch(/Npcap is not installed.*resolve-entry: skipped.*send-arp: failed/s);
  });

  test('nudge never hears a refusal, so only an echo confirms a host that is in the table', async () => {
    for (const { ip, mac } of [ROUTER, PRINTER]) {
      change(`ip neigh replace ${ip} lladdr ${mac} nud reachable dev eth0`, `ip neigh del ${ip} dev eth0`);
    }
    const nudge = async (args) => (await ersatz(`arp ${args} --method nudge -W 2 --json`, WITHOUT_NPCAP)).json;
    expect(await nudge(ROUTER.ip)).toMatchObject([{ mac: ROUTER.mac, fresh: true }]);
    expect(await nudge(`${PRINTER.ip} --fresh`)).toMatchObject([{ mac: null }]);
  });

  test.for(['', ' -I eth0'])('ping%s answers through the ICMP API', async (flags) => {
    const { code, json } = await ersatz(`ping -c 50 -i 5ms -W 10 ${PI.ip} --json${flags}`, WITHOUT_NPCAP);
    expect(json[0]).toMatchObject({ type: 'reply', ttl: 64, bytes: 64, mac: PI.mac });
    expect([code, json.at(-1)]).toMatchObject([0, { method: 'icmp-api', sent: 50, received: 50, duplicates: 0 }]);
  });

  test('hundreds of echoes can end while the event loop is held', async () => {
    change('ip -n router route add blackhole 10.88.8.0/22', 'ip -n router route del 10.88.8.0/22');
    const { code, json, stderr } = await script(
      `const targets = Array.from({ length: 400 }, (_, n) => '10.88.' + (8 + (n >> 7)) + '.' + (1 + (n & 127)));
       setTimeout(() => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5000), 2900);
       let timeouts = 0;
       for await (const { type } of ersatz.ping(targets, { count: 1, rate: 0, timeoutMs: 3000 })) {
         if (type === 'timeout') timeouts++;
       }
       return [timeouts];`,
      WITHOUT_NPCAP,
    );
    expect({ code, json }, stderr).toEqual({ code: 0, json: [[400]] });
  });

  test('an ICMP error is not a reply, and nor is silence', async () => {
    const expired = await ersatz(`ping -c 1 -t 1 -W 10 ${FAR.ip} --json`, WITHOUT_NPCAP);
    expect(expired).toMatchObject({ code: 1, json: [{ from: ROUTER.ip, reason: 'ttl-expired' }, { received: 0 }] });
    const silent = await ersatz(`ping -c 1 -W 300ms ${PRINTER.ip} --json`, WITHOUT_NPCAP);
    expect(silent).toMatchObject({ code: 1, json: [{ type: 'timeout' }, { received: 0 }] });
  });

  test('scan finds the hosts through the OS', async () => {
    const { json } = await ersatz('scan --json', WITHOUT_NPCAP);
    expect(pick(json, ['ip', 'mac'])).toEqual(pick([PI, PRINTER, ROUTER], ['ip', 'mac']));
  });

  test.for(['watch -w 1', 'arp --backend libpcap'])('%s says where to get Npcap', async (args) => {
    const { code, stderr } = await ersatz(args, WITHOUT_NPCAP);
    expect([code, stderr]).toEqual([3, expect.stringContaining('https://npcap.com')]);
  });
});

describe.for([
  ['current', []],
  ['older', ['GetAdaptersAddresses', 'GetIpNetTable2', 'GetIpForwardTable2', 'GetBestRoute2']],
])('the %s IP Helper calls', ([, without]) => {
  test('read the neighbour table', async () => {
    sh('ip neigh flush all');
    wrongEntry();
    const { json } = await ersatz('neighbors -4 --json', { without });
    const fields = ['ip', 'mac', 'interface', 'state'];
    expect(pick(json, fields)).toContainEqual([ROUTER.ip, '02:de:ad:00:00:01', 'eth0', 'permanent']);
    const cached = await ersatz(`mac -N ${ROUTER.ip} --json`, { without });
    expect(cached.json).toMatchObject([{ mac: '02:de:ad:00:00:01', method: 'ip-helper' }]);
  });

  test.for([
    [600, 50, PI.ip],
    [50, 600, ROUTER.ip],
  ])('choose between default routes of metrics %i and %i', async ([routerMetric, piMetric, best]) => {
    change(
      `ip route del default; ip route add default via ${ROUTER.ip} metric ${routerMetric}
       ip route add default via ${PI.ip} metric ${piMetric}`,
      `ip route flush exact 0/0; ip route add default via ${ROUTER.ip}`,
    );
    expect((await ersatz('arp --json', { without })).json).toMatchObject([{ ip: best, method: 'wire' }]);
  });

  test('list an adapter that is down', async () => {
    change('ip link add idle0 address 02:77:00:00:00:63 type veth peer name idle1', 'ip link del idle0');
    expect((await ersatz('mac idle0 -q', { without })).stdout).toBe('02:77:00:00:00:63\n');
  });
});

describe('the host', () => {
  test('ipconfig agrees with ip', async () => {
    const [host, ...adapters] = (await ersatz('ipconfig --all --json')).json;
    expect(host).toMatchObject({ type: 'host', dnsServers: [ROUTER.ip], forwarding: false });
    expect(host.name.toLowerCase()).toBe(hostname().split('.')[0].toLowerCase());
    const links = JSON.parse(sh('ip -j addr'));
    // Wine goes on listing the interfaces that earlier tests deleted, with no MTU.
    const present = adapters.filter(({ mtu }) => mtu !== null);
    expect(pick(present, ['name', 'mtu'])).toEqual(pick(links, ['ifname', 'mtu']));
    const eth0 = adapters.find(({ name }) => name === 'eth0');
    expect(eth0).toMatchObject({ mac: SELF.mac, up: true, state: 'up', default: true, gateways: [ROUTER.ip] });
    expect(pick(eth0.addresses, ['ip', 'prefixLength'])).toEqual(
      pick(links.find(({ ifname }) => ifname === 'eth0').addr_info, ['local', 'prefixlen']),
    );
  });

  test("netstat lists the lab's sockets", async () => {
    const server = createServer().listen(8123, '::');
    await once(server, 'listening');
    const client = connect({ port: 8123, host: SELF.ip6, localPort: 8124 });
    const udp = createSocket('udp4').bind(8125, SELF.ip);
    onTestFinished(() => void [client.destroy(), server.close(), udp.close()]);
    await Promise.all([once(client, 'connect'), once(udp, 'listening')]);
    const fields = ['protocol', 'localAddress', 'localPort', 'remoteAddress', 'remotePort', 'state'];
    expect(pick((await ersatz('netstat --json')).json, fields)).toEqual([
      ['tcp', '::', 8123, null, null, 'listen'],
      ['tcp', SELF.ip6, 8123, SELF.ip6, 8124, 'established'],
      ['tcp', SELF.ip6, 8124, SELF.ip6, 8123, 'established'],
      ['udp', SELF.ip, 8125, null, null, null],
    ]);
  });

  test('each protocol has a count in every field that it has on Linux', async () => {
    const shapes = async (run) =>
      (await run('netstat -s -4 --json')).json.map(({ family, ...row }) =>
        Object.entries(row).map(([field, value]) => `${field}: ${typeof value}`),
      );
    const windows = await shapes(ersatz);
    expect(windows).toHaveLength(4);
    expect(windows).toEqual(await shapes(onLinux));
  });

  test("counters lie between two readings of the kernel's", async () => {
    const read = async (run) => {
      const rows = [...(await run('netstat -s --json')).json, ...(await run('netstat -i --json')).json];
      const of = (protocol) => rows.find((row) => row.protocol === protocol && row.family !== 6);
      const { inBytes, outBytes, outPackets } = rows.find((row) => row.interface === 'eth0');
      const [ip, icmp, udp] = ['ip', 'icmp', 'udp'].map(of);
      return [inBytes, outBytes, outPackets, ip.inReceives, icmp.inMessages, icmp.inByType[0], udp.outDatagrams];
    };
    await ersatz(`ping -c 1 -W 10 ${PI.ip}`, WITHOUT_NPCAP);
    const [before, during, after] = [await read(onLinux), await read(ersatz), await read(onLinux)];
    for (const [at, value] of during.entries()) {
      expect(value).toBeGreaterThanOrEqual(before[at]);
      expect(value).toBeLessThanOrEqual(after[at]);
    }
  });
});

test("the inventory is in the user's local application data", async () => {
  const options = { env: { ERSATZ_INVENTORY: '' } };
  const { code, stdout, stderr } = await ersatz('devices path', options);
  expect({ code, stdout, stderr }).toEqual({
    code: 0,
    stdout: expect.stringMatching(/^C:.*\\AppData\\Local\\ersatz\\inventory\.db$/m),
    stderr: '',
  });
  await ersatz(`devices label ${PI.mac} Garage`, options);
  const { json } = await ersatz(`devices --json -W0.3 --names hosts ${PI.ip}`, options);
  expect(json).toMatchObject([{ mac: PI.mac, label: 'Garage' }]);
});

// Keep it last: once a process has ended with echoes pending, Wine's IP Helper hangs for every later one.
test('a worker binds nothing once it has sent, and can be terminated while its echoes are under way', async () => {
  const program = `${recordLateBindings(windowsPath(`${ROOT}/node_modules/koffi`), 'IcmpSendEcho2')}
    ${requireBuilt('index')}.ping('${ABSENT}', { method: 'icmp-api', intervalMs: 100, timeoutMs: 1000 })
    .next().then(() => setTimeout(() => require('worker_threads').parentPort.postMessage(late), 300))`;
  const { json, stderr } = await script(
    `const worker = new worker_threads.Worker(${JSON.stringify(program)}, { eval: true });
     const [late] = await events.once(worker, 'message');
     const code = await worker.terminate();
     await require('timers/promises').setTimeout(2000);
     return { code, late };`,
  );
  expect(json, stderr).toEqual([{ code: 1, late: [] }]);
});
