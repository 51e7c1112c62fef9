// Our real bindings against the stand-ins, for the lookups and capture calls that Wine lacks.
import { copyFileSync, mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { change } from '../lab/index.js';
import { requireBuilt, WITHOUT_NPCAP } from './index.js';
import { mac, pick, useLaptop, WIFI, WIRED } from './laptop.js';
import { BUILT } from './paths.mjs';

const { wine, laptop } = useLaptop();

describe('tables', () => {
  test("routes count the interface's metric, and leave out Windows' own", async () => {
    expect(pick((await laptop('routes --json')).json, 'destination', 'gateway', 'interface', 'metric').sort()).toEqual([
      ['0.0.0.0', '10.1.0.1', WIRED, 35],
      ['0.0.0.0', '10.2.0.1', WIFI, 50],
      ['10.1.0.0', null, WIRED, 281],
      ['10.2.0.0', null, WIFI, 306],
      ['fd00:7::', null, WIRED, 282],
    ]);
    expect((await laptop('mac --json')).json).toMatchObject([{ mac: mac(7), interface: WIRED }]);
  });

  test('a failed entry and a 4-byte address are not answers', async () => {
    expect(pick((await laptop('neighbors --json')).json, 'ip', 'mac', 'state')).toEqual([
      ['10.1.0.1', mac(0xa1), 'reachable'],
      ['10.1.0.2', null, 'failed'],
      ['10.1.0.3', null, 'incomplete'],
      ['10.1.0.4', mac(0xa4), 'permanent'],
      ['10.1.0.63', '03:77:00:00:00:a7', 'stale'],
      ['fe80::1', mac(0xa6), 'stale'],
    ]);
  });

  test('an entry has its age, unless it is permanent or Windows gives none', async () => {
    const { json } = await wine.script(
      `const ips = ['10.1.0.1', '10.1.0.4', '10.1.0.63'];
       return Promise.all(ips.map((ip) => ersatz.lookupMac({ ip, networkRequest: false })));`,
      { standIn: true },
    );
    expect(json[0].map(({ ageMs }) => ageMs)).toEqual([4000, null, null]);
  });

  test('"not found" is an empty table', async () => {
    const { json } = await laptop('mac -N 10.1.0.1 --json', { env: { STAND_IN_EMPTY: '1' } });
    expect(json).toMatchObject([{ reason: 'not-cached', method: 'ip-helper' }]);
  });

  test('beyond the gateway is off-link, and an unplugged adapter is down', async () => {
    expect((await laptop('arp 10.7.0.1 --json')).json).toMatchObject([{ mac: null, reason: 'off-link' }]);
    expect(await laptop('arp 10.1.0.5 -I Dock')).toMatchObject({ code: 3, stderr: expect.stringContaining('Dock') });
  });
});

describe('resolving without Npcap', () => {
  test('ResolveIpNetEntry2 gets the interface and source of the best route', async () => {
    const { json, stderr } = await laptop(['arp', '10.2.0.5', '-W', '10', '--json']);
    expect(json).toMatchObject([{ mac: mac(5), interface: WIFI, method: 'resolve-entry', fresh: true }]);
    expect(stderr).toContain('ResolveIpNetEntry2 10.2.0.5 on 12 from 10.2.0.10');
    const linkLocal = await laptop(['arp', 'fe80::6', '-I', WIRED, '-W', '10', '--json']);
    expect(linkLocal.json).toMatchObject([{ mac: mac(6) }]);
    expect(linkLocal.stderr).toContain('ResolveIpNetEntry2 fe80::6 on 7 from fe80::10');
  });

  test("a cluster's multicast MAC is an answer", async () => {
    expect((await laptop('arp 10.1.0.63 -W 10 --json')).json).toMatchObject([{ mac: '03:77:00:00:00:3f' }]);
  });

  test('an age that stands still does not confirm a host', async () => {
    const { code, json } = await laptop('arp 10.1.0.1 --method nudge --json');
    expect([code, json]).toMatchObject([0, [{ fresh: false, state: 'reachable', ageMs: 4000 }]]);
  });

  test('the command ends at its timeout, though the call is still blocked', async () => {
    const { code, stderr } = await laptop('arp 10.1.0.250 -W 500ms');
    expect([code, stderr]).toEqual([1, expect.stringContaining('ResolveIpNetEntry2 10.1.0.250')]);
    expect(stderr).not.toContain('The blocked call returned');
  });

  test('scan -6 takes the repliers that it cannot hear from the table, and says that some may be missing', async () => {
    // The datagrams of nudge go through Wine to the lab.
    change('ip route add fd00:7::/64 dev eth0', 'ip route del fd00:7::/64');
    const { json, stderr } = await laptop('scan fd00:7::/64 --json -v');
    expect(pick(json, 'ip').flat().sort(), stderr).toEqual(['fd00:7::21', 'fd00:7::22']);
    expect(stderr).toContain('only the first reply');
  });

  test('ping -b names the zone, and says that it hears one host', async () => {
    const { json, stderr } = await laptop('ping -b -c 1 -W 10 ff02::1 -I 7 --json');
    expect(json[0], stderr).toMatchObject({ type: 'reply', from: 'fd00:7::21' });
    expect(stderr).toContain('only the first reply');
  });

  test('a static entry is not flushed, and not called fresh', async () => {
    const { json, stderr } = await laptop('arp 10.1.0.4 --json');
    expect(json).toMatchObject([{ mac: mac(0xa4), method: 'resolve-entry', fresh: false }]);
    expect(stderr).not.toContain('ResolveIpNetEntry2');
  });

  test('SendARP is next, and is not fresh for an address in the table', async () => {
    const without = ['ResolveIpNetEntry2'];
    const { code, json, stderr } = await laptop('arp 10.1.0.1 10.1.0.5 -W 10 --json', { without });
    expect([code, json[0].ageMs]).toEqual([0, 4000]);
    expect(pick(json, 'mac', 'method', 'fresh')).toEqual([
      [mac(1), 'send-arp', false],
      [mac(5), 'send-arp', true],
    ]);
    expect(stderr).toContain('SendARP 0a010005 from 0a01000a into 8 bytes');
  });

  test.for(['resolve-entry', 'send-arp'])('%s: no reply is a miss, and a blocked call times out', async (method) => {
    const { code, json } = await laptop(`arp 10.1.0.100 10.1.0.200 -W 500ms --method ${method} --json`);
    expect([code, ...pick(json, 'mac', 'reason')]).toEqual([1, [null, 'timeout'], [null, 'timeout']]);
  });

  test("blocked calls take two of Node's threads, and the other targets move on", async () => {
    const { json, stderr } = await wine.script(
      `const hosts = [201, 202, 203, 204, 205, 206].map((host) => '10.1.0.' + host);
       const results = await Promise.all(hosts.map((ip) => ersatz.arp(ip, { timeoutMs: 2000 })));
       await fs.promises.stat('.');
       console.log(JSON.stringify(results.map(({ method }) => method).sort()));
       process.exit();`,
      { standIn: true, ...WITHOUT_NPCAP },
    );
    expect(json).toEqual([[...Array(4).fill('nudge'), ...Array(2).fill('resolve-entry')]]);
    expect(stderr.match(/ResolveIpNetEntry2|SendARP/g)).toHaveLength(2);
  });

  test('Icmp6SendEcho2: a reply, an error, silence and a refusal', async () => {
    const targets = [1, 2, 3, 4].map((host) => `fd00:7::${host}`);
    const { json, stderr } = await laptop(`ping -c 1 -t 9 -s 100 -W 3 --method icmp-api --json ${targets.join(' ')}`);
    const events = json.filter(({ type }) => type !== 'summary');
    expect(pick(events, 'ip', 'type', 'from', 'reason').sort()).toEqual([
      ['fd00:7::1', 'reply', 'fd00:7::1', undefined],
      ['fd00:7::2', 'error', 'fd00:7::fe', 'prohibited'],
      ['fd00:7::3', 'timeout', undefined, undefined],
      ['fd00:7::4', 'error', 'fd00:7::10', 'unreachable'],
    ]);
    expect(stderr).toContain('Icmp6SendEcho2 fd00:7::1%0 from ::, 100 bytes, hop limit 9');
    const linkLocal = await laptop('ping -c 1 -W 10 --method icmp-api -I 7 fe80::1');
    expect(linkLocal).toMatchObject({ code: 0, stderr: expect.stringContaining('fe80::1%7 from fe80::10') });
  });
});

describe('Npcap in its own folder', () => {
  const folder = join(wine.system32, 'Npcap');
  const options = (env = {}) => ({ standIn: true, dlls: 'wpcap=n', env });
  beforeAll(() => {
    mkdirSync(folder);
    for (const name of ['wpcap.dll', 'Packet.dll']) copyFileSync(join(BUILT, name), join(folder, name));
  });
  afterAll(() => rmSync(folder, { recursive: true }));

  test('opens the device of the default route, in immediate mode and not promiscuous', async () => {
    const { json, stderr } = await laptop('arp -W 10 --json', options());
    expect(json).toMatchObject([{ ip: '10.1.0.1', mac: mac(1), method: 'wire' }]);
    expect(stderr).toContain('pcap_create \\Device\\NPF_{ABCDEF00-0000-0000-0000-000000000007}');
    expect(stderr).toContain('pcap_set_promisc 0\npcap_set_immediate_mode 1');
  });

  test('sends a batch through the queue, and singly what that leaves', async () => {
    const { json, stderr } = await laptop('scan --rate 0 --retries 0 -W 3 --json', options());
    // Of 254 addresses one is the laptop's. One is answered with the laptop's MAC, which a peer may share.
    expect(json.filter(({ ip, mac: found }) => found === mac(Number(ip.split('.')[3])))).toHaveLength(253);
    expect(stderr).toContain('pcap_sendqueue_transmit 5 frames');
  });

  test('waits on the event instead of polling, and counts drops', async () => {
    const { code, json, stderr } = await wine.script(
      `const link = await capture.openLink('7');
       link.receive({ frame() {}, error() {} });
       await require('timers/promises').setTimeout(500);
       const drops = link.drops();
       await link.close();
       return [drops];`,
      options(),
    );
    expect({ code, json }).toEqual({ code: 0, json: [[42]] });
    expect(stderr).toMatch(/pcap_close after \d reads/);
  });

  test('a worker can end while it waits', async () => {
    const program = `${requireBuilt('index')}.arp('10.1.0.9', { timeoutMs: 10000 })
      .then(({ mac }) => require('worker_threads').parentPort.postMessage(mac))`;
    const { code, json, stderr } = await wine.script(
      `const worker = new worker_threads.Worker(${JSON.stringify(program)}, { eval: true });
       const [[mac]] = await Promise.all([events.once(worker, 'message'), events.once(worker, 'exit')]);
       return [mac, (await ersatz.arp('10.1.0.8', { timeoutMs: 10000 })).mac];`,
      options(),
    );
    expect({ code, json }, stderr).toEqual({ code: 0, json: [[mac(9), mac(8)]] });
  });

  test('a worker that is terminated while it waits leaves no handle open', async () => {
    const program = `${requireBuilt('index')}.scan('10.1.0.0/24', { rate: 200 }).next()
      .then(() => require('worker_threads').parentPort.postMessage(1))`;
    const { json, stderr } = await wine.script(
      `// The stand-ins have threads of their own, so they must not be unloaded with the worker.
       await capture.openLink('7');
       const worker = new worker_threads.Worker(${JSON.stringify(program)}, { eval: true });
       await events.once(worker, 'message');
       return [await worker.terminate()];`,
      options(),
    );
    expect([json, stderr.match(/pcap_close/g)], stderr).toEqual([[[1]], ['pcap_close']]);
  });

  test.for([
    ['is not Ethernet', '10.1.0.5', { STAND_IN_RAW: '1' }, /does not carry Ethernet/],
    ['it cannot open', '10.2.0.5', {}, /Npcap has no device for 无线网络/],
  ])('a device that %s is explained, and passed over unless forced', async ([, ip, env, message]) => {
    const forced = await laptop(`arp ${ip} --backend libpcap`, options(env));
    expect(forced).toMatchObject({ code: 3, stderr: expect.stringMatching(message) });
    expect((await laptop(`arp ${ip} -W 10 --json`, options(env))).json).toMatchObject([{ method: 'resolve-entry' }]);
  });

  test('--vlan is refused before Npcap 1.81, and after it silence is explained', async () => {
    const args = 'arp 10.1.0.5 -I 7 --vlan 5 -W 100ms';
    const old = await laptop(args, options({ STAND_IN_NPCAP: '1.80' }));
    expect(old).toMatchObject({ code: 3, stderr: expect.stringContaining('Npcap 1.81') });
    const current = await laptop(args, options());
    expect(current).toMatchObject({ code: 1, stderr: expect.stringContaining('adapter is set up for') });
  });

  test.for(['arp --probe', 'scan --free'])('%s calls nothing free on a VLAN that it may not hear', async (command) => {
    const result = await laptop(`${command} 10.1.0.5 -I 7 --vlan 5 -W 100ms`, options());
    expect(result).toMatchObject({ code: 3, stdout: '', stderr: expect.stringContaining('Cannot tell') });
  });

  describe('for administrators only', () => {
    const key = 'HKLM\\SYSTEM\\CurrentControlSet\\Services\\npcap\\Parameters';
    const asUser = (answer) => options({ STAND_IN_GROUP: '556', STAND_IN_PROMPT: answer });
    beforeAll(() => wine.run(['wine', 'reg', 'add', key, '/v', 'AdminOnly', '/t', 'REG_DWORD', '/d', '1', '/f']));
    afterAll(() => wine.run(['wine', 'reg', 'delete', key, '/f']));

    test('what does not ask for frames raises no prompt, and does not stop a later call that does', async () => {
      const { json, stderr } = await wine.script(
        `const all = Array.fromAsync;
         const warnings = [];
         await ersatz.getMacAddress({ ip: '10.1.0.6' });
         await all(ersatz.scan('10.1.0.6', { timeoutMs: 50, onWarning: ({ message }) => warnings.push(message) }));
         const seen = {
           warnings,
           arp: (await ersatz.arp('10.1.0.5', { timeoutMs: 10000 })).method,
           ping: (await all(ersatz.ping('fd00:7::1', { count: 1 }))).at(-1).method,
           doctor: (await ersatz.doctor()).find(({ name }) => name === 'libpcap').reason,
           add: await ersatz.changeInterface({ action: 'add', interface: '7', address: '10.1.0.50/24' })
             .catch(({ message }) => message),
         };
         console.error('Now by frames');
         return { ...seen, forced: (await ersatz.arp('10.1.0.5', { method: 'wire', timeoutMs: 10000 })).mac };`,
        asUser('yes'),
      );
      const why = expect.stringContaining('for administrators only');
      expect(json, stderr).toEqual([
        { warnings: [why], arp: 'resolve-entry', ping: 'icmp-api', doctor: why, add: why, forced: mac(5) },
      ]);
      expect(stderr).toMatch(/Now by frames.*UAC prompt/s);
    });

    test('an administrator gets frames without a prompt', async () => {
      const { json, stderr } = await laptop('arp 10.1.0.5 -W 10 --json', options());
      expect(json).toMatchObject([{ method: 'wire' }]);
      expect(stderr).not.toContain('UAC prompt');
    });

    test('a declined prompt is named', async () => {
      const { code, stderr } = await laptop('arp 10.1.0.5 --backend libpcap', asUser('no'));
      expect([code, stderr]).toEqual([3, expect.stringMatching(/UAC prompt.*Not permitted.*accept its prompt/s)]);
    });

    test('a call that asks for frames waits for the prompt, but its abort and a close do not', async () => {
      const { json, stderr } = await wine.script(
        `const client = ersatz.createClient();
         const controller = new AbortController();
         const { signal } = controller;
         const wire = { method: 'wire', signal };
         const ends = Promise.allSettled([
           client.arp('10.1.0.5', wire),
           client.arp('10.1.0.5', { vlan: 5, interface: '7', signal }),
           client.probe('10.1.0.5', { signal }),
           client.announce('10.1.0.10', { signal }),
           client.ping('10.1.0.5', wire).next(),
           client.scan('10.1.0.5', wire).next(),
           client.watch({ interface: '7', signal })[Symbol.asyncIterator]().next(),
         ]);
         for (let tries = 0; tries < 100 && !fs.existsSync('C:/unanswered'); tries++) {
           await require('timers/promises').setTimeout(300);
         }
         controller.abort();
         await client.close();
         console.log(JSON.stringify((await ends).map(({ reason }) => reason?.name)));
         process.kill(process.pid);`,
        asUser('none'),
      );
      expect(json, stderr).toEqual([Array(7).fill('AbortError')]);
      expect(stderr).toContain('UAC prompt');
      expect(stderr).not.toContain('The blocked call returned');
    });
  });

  test('a removed adapter is a link that is down, in any language', async () => {
    const removed = await laptop('arp 10.1.0.5 -W 10', options({ STAND_IN_REMOVED: '1' }));
    expect(removed).toMatchObject({ code: 3, stderr: expect.stringContaining(`${WIRED} is gone`) });
  });
});
