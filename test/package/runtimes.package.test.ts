import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, inject, test } from 'vitest';
import {
  ABSENT,
  change,
  flushNeighbors,
  PI,
  PRINTER,
  ROUTER,
  sh,
  start,
  tempFolder,
  UNPRIVILEGED,
  waitFor,
} from '../lab/index.js';

const { fromTarball, bun, deno } = inject('installed');
const BIN = 'node_modules/.bin/ersatz';
const CLEAN = { code: 0, stderr: '' };

// /run is the lab's own, so the runtimes' caches go with it.
const launch = (command) =>
  start(command, {
    cwd: fromTarball,
    env: { XDG_CACHE_HOME: '/run/cache', DENO_NO_UPDATE_CHECK: '1', DO_NOT_TRACK: '1' },
  });
const ersatz = (runtime, args) => launch([...runtime, BIN, ...args.split(' ')]).finished;

function runModule(runtime, source) {
  writeFileSync(join(fromTarball, 'program.mjs'), source);
  return launch([...runtime, 'program.mjs']).finished;
}

const allowPingSockets = () =>
  change('sysctl -w net.ipv4.ping_group_range="0 0"', 'sysctl -w net.ipv4.ping_group_range="1 0"');

/** Source for the number of packet, raw, ping and netlink sockets that the program has open. */
const COUNT_SOCKETS = `
  import { readdirSync, readFileSync, readlinkSync } from 'node:fs';
  function countSockets() {
    const tables = ['packet', 'raw', 'icmp', 'netlink'].map((name) => readFileSync('/proc/net/' + name, 'utf8'));
    const words = new Set(tables.join(' ').split(/\\s+/));
    return readdirSync('/proc/self/fd').filter((fd) => {
      try { return words.has(/^socket:\\[(\\d+)/.exec(readlinkSync('/proc/self/fd/' + fd))?.[1]); } catch { return false; }
    }).length;
  }`;

describe.each([
  ['Bun', [bun]],
  ['Deno', [deno, 'run', '--allow-all']],
])('on %s', (name, runtime) => {
  test.each([
    ['by a packet socket', [], { backend: 'packet-socket' }, 'wire'],
    ['by libpcap', [], { backend: 'libpcap' }, 'wire'],
    ['without privilege', UNPRIVILEGED, {}, 'nudge'],
  ])('the library answers call after call %s, closes its sockets and lets go', async (_, prefix, options, method) => {
    allowPingSockets();
    flushNeighbors();
    const { json, ...result } = await runModule(
      [...prefix, ...runtime],
      `import { createClient, ipconfig } from 'ersatz-net';
      ${COUNT_SOCKETS}
      const client = createClient(${JSON.stringify(options)});
      for (let round = 0; round < 3; round++) {
        const { mac, method } = await client.arp('${PI.ip}');
        const echoes = await Array.fromAsync(client.ping(['${PI.ip}', '${PI.ip6}'], { count: 2, intervalMs: 10 }));
        const hosts = await Array.fromAsync(client.scan(['${PI.ip}', '${PRINTER.ip}'], { timeoutMs: 100 }));
        const replies = echoes.filter(({ type }) => type === 'reply').length;
        console.log(JSON.stringify({ mac, method, replies, hosts: hosts.map(({ mac }) => mac).sort() }));
      }
      const held = countSockets() > 0;
      await client.close();
      console.log(JSON.stringify({ held, left: countSockets() }));
      // The default client stays open.
      await ipconfig();`,
    );
    expect(result).toMatchObject(CLEAN);
    const round = { mac: PI.mac, method, replies: 4, hosts: [PRINTER.mac, PI.mac] };
    expect(json).toEqual([round, round, round, { held: true, left: 0 }]);
  });

  test.each([
    ['as root', []],
    ['without privilege', UNPRIVILEGED],
  ])('the commands answer %s', async (_, prefix) => {
    allowPingSockets();
    flushNeighbors();
    const run = (args) => ersatz([...prefix, ...runtime], args);
    expect(await run(`arp -q ${PI.ip} ${ROUTER.ip}`)).toMatchObject({ ...CLEAN, stdout: `${PI.mac}\n${ROUTER.mac}\n` });
    expect(await run(`arp -q -W0.1 ${ABSENT}`)).toMatchObject({ code: 1, stdout: '' });
    expect(await run(`ping -c3 -i0.01 --rate 0 ${PI.ip}`)).toMatchObject({
      ...CLEAN,
      stdout: expect.stringContaining('3 received'),
    });
    expect(await run(`scan --json -W0.1 ${PRINTER.ip}`)).toMatchObject({ code: 0, json: [{ mac: PRINTER.mac }] });
    const { stdout } = await ersatz([...prefix, process.execPath], 'ipconfig eth0');
    expect(await run('ipconfig eth0')).toMatchObject({ ...CLEAN, stdout });
  });

  test('watch hears one host after another, and replay reads its recording from a file or a pipe', async () => {
    const file = join(tempFolder(), 'heard.pcapng');
    const { child, output, finished } = launch([...runtime, BIN, 'watch', '--write', file]);
    await waitFor(() => output.stderr !== '');
    for (const [host, { mac }] of Object.entries({ pi: PI, printer: PRINTER })) {
      flushNeighbors();
      sh(`ip netns exec ${host} ping -c1 ${ROUTER.ip}`);
      await waitFor(() => output.stdout.includes(mac) || child.signalCode !== null, 5000);
    }
    child.kill('SIGINT');
    expect((await finished).code).toBe(0);
    const replayed = { ...CLEAN, stdout: expect.stringMatching(`${PI.mac}[^]*${PRINTER.mac}`) };
    expect(await ersatz(runtime, `replay ${file}`)).toMatchObject(replayed);
    sh(`mkfifo ${file}.pipe`);
    start(['cp', file, `${file}.pipe`]);
    expect(await ersatz(runtime, `replay ${file}.pipe`)).toMatchObject(replayed);
  });

  test.each(['packet-socket', 'libpcap'])(
    'a worker that uses %s leaves no socket, however it ends',
    async (backend) => {
      const result = await runModule(
        runtime,
        `import { once } from 'node:events';
      import { setTimeout as sleep } from 'node:timers/promises';
      import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';
      import { createClient } from 'ersatz-net';
      ${COUNT_SOCKETS}
      if (isMainThread) {
        for (const count of [5, 100_000, 5, 100_000]) {
          const worker = new Worker(new URL(import.meta.url), { workerData: count });
          const ended = once(worker, 'exit');
          console.log(...(await once(worker, 'message')));
          await (count > 5 ? worker.terminate() : ended);
        }
        for (let tries = 0; tries < 500 && countSockets() > 0; tries++) await sleep(10);
        console.log(String(countSockets()));
      } else {
        const echoes = createClient({ backend: '${backend}' }).ping('${PI.ip}', { count: workerData, intervalMs: 1 });
        for await (const { type, seq } of echoes) if (seq === 5) parentPort.postMessage(type);
      }`,
      );
      expect(result).toMatchObject({ ...CLEAN, stdout: `${'reply\n'.repeat(4)}0\n` });
    },
  );

  test('doctor says that the optional addons need Node', async () => {
    const { json } = await ersatz(runtime, 'doctor --json');
    const addons = ['cap', 'raw-socket'];
    expect(json.filter((entry) => addons.includes(entry.name))).toMatchObject(
      addons.map((addon) => ({ usable: false, reason: `The ${addon} package needs Node, not ${name}` })),
    );
  });
});

describe("Deno's refusals", () => {
  test.each([
    ['--no-prompt', 'arp', /not granted these permissions: env, ffi, net, read, run, sys, write$/],
    ['-RE', 'ipconfig', /permissions: ffi, net, run, sys, write/],
    ['-A --deny-net', `arp --method nudge ${PI.ip}`, /permissions: net/],
  ])('with %s, `%s` exits 3 with the fix', async (flags, args, reason) => {
    const { code, stderr } = await ersatz([deno, 'run', ...flags.split(' ')], args);
    expect(code).toBe(3);
    expect(stderr.split('\n')).toEqual([expect.stringMatching(reason), 'Run it with `deno run --allow-all`.', '']);
  });

  test('the library throws PERMISSION_DENIED, and replays with no more than read and env', async () => {
    const file = join(tempFolder(), 'asked.pcapng');
    await ersatz([process.execPath], `arp --write ${file} ${PI.ip}`);
    const result = await runModule(
      [deno, 'run', '-RE'],
      `import { arp, replay } from 'ersatz-net';
      import { openLink } from 'ersatz-net/capture';
      for (const call of [arp, () => openLink('eth0')]) await call().catch(({ code }) => console.log(code));
      console.log((await Array.fromAsync(replay('${file}'))).at(-1).mac);`,
    );
    expect(result).toMatchObject({ ...CLEAN, stdout: `PERMISSION_DENIED\nPERMISSION_DENIED\n${PI.mac}\n` });
  });
});
