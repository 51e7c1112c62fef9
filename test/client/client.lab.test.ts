import { expect, onTestFinished, test, vi } from 'vitest';
import { createClient, ErsatzError } from '../../src/index.js';
import { collect } from '../collect.js';
import {
  ABSENT,
  openDescriptors,
  PI,
  PRINTER,
  ROOT,
  ROUTER,
  secondInterface,
  sh,
  start,
  testClient,
  unplug,
  waitFor,
} from '../lab/index.js';
import { recordLateBindings } from '../native/late-bindings.js';

const runModule = (source) => start([process.execPath, '--input-type=module', '-e', source], { cwd: ROOT }).finished;

test('a thousand concurrent lookups share one link', async () => {
  const wrapLink = vi.fn((link) => link);
  const client = testClient({ wrapLink });
  const hosts = Array.from({ length: 1000 }, (_, at) => [PI, ROUTER, PRINTER][at % 3]);
  const results = await Promise.all(hosts.map(({ ip }) => client.arp(ip)));
  expect(results.map(({ mac }) => mac)).toEqual(hosts.map(({ mac }) => mac));
  expect(wrapLink).toHaveBeenCalledOnce();
});

test('twenty pings at once, half to a silent host, are ten replies and ten timeouts', async () => {
  const client = testClient();
  const runs = Array.from({ length: 20 }, (_, at) =>
    collect(client.ping(at % 2 ? PRINTER.ip : PI.ip, { count: 1, timeoutMs: 500 })),
  );
  const types = (await Promise.all(runs)).map((events) => events.map(({ type }) => type).join());
  expect(types).toEqual(Array(10).fill(['reply,summary', 'timeout,summary']).flat());
});

const longCalls = (client, ip, options, pingOptions) => [
  client.arp(ip, { timeoutMs: 60_000, ...options }),
  client.probe(ip, { timeoutMs: 60_000, ...options }),
  collect(client.ping(ip, { timeoutMs: 60_000, count: 2, ...options, ...pingOptions })),
  collect(client.scan(ip, { timeoutMs: 60_000, ...options })),
];
const reasons = async (calls) => (await Promise.allSettled(calls)).map(({ reason }) => reason);

/** A client, and a promise that settles once it has sent `frames` frames. */
function countingClient(frames) {
  let sent = 0;
  const wrapLink = (link) => ({
    send(batch) {
      sent += batch.length;
      return link.send(batch);
    },
    receive: (receiver) => link.receive(receiver),
    close: () => link.close(),
  });
  return { client: testClient({ wrapLink }), underWay: () => waitFor(() => sent >= frames) };
}

test("an abort rejects every kind of call with the signal's reason", async () => {
  const { client, underWay } = countingClient(4);
  const controller = new AbortController();
  const settled = reasons([
    ...longCalls(client, ABSENT, { signal: controller.signal }),
    client.arp(ABSENT, { method: 'nudge', timeoutMs: 60_000, signal: controller.signal }),
  ]);
  await underWay();
  controller.abort('stop');
  expect(await settled).toEqual(Array(5).fill('stop'));
});

test('closing a client settles its calls, and later ones', async () => {
  const { client, underWay } = countingClient(4);
  const settled = reasons(longCalls(client, ABSENT));
  await underWay();
  await client.close();
  expect([...(await settled), ...(await reasons([client.arp(PI.ip)]))]).toMatchObject(
    Array(5).fill({ code: 'CLOSED' }),
  );
});

test.each(['set eth1 down', 'del eth1'])(
  '`ip link %s` fails the calls under way, and it works again afterwards',
  async (action) => {
    const { client, underWay } = countingClient(4);
    const { ip, mac } = secondInterface();
    // Without its interface named, ping would follow the kernel to the default route.
    const settled = reasons(longCalls(client, '10.79.0.99', {}, { interface: 'eth1' }));
    await underWay();
    sh(`ip link ${action}`);
    const errors = await settled;
    expect(errors).toMatchObject(Array(4).fill({ code: 'LINK_DOWN' }));
    expect(errors[0]).toBeInstanceOf(ErsatzError);
    sh('ip link del eth1 || true');
    secondInterface();
    expect((await client.arp(ip)).mac).toBe(mac);
  },
);

test.each(['packet-socket', 'libpcap'])(
  'on %s a link that went down and came back unnoticed just works',
  async (backend) => {
    const client = testClient({ backend });
    const { ip, mac } = secondInterface();
    await client.arp(ip);
    sh('ip link set eth1 down; ip link set eth1 up; ip link show eth1; ip -n spare link show eth1');
    expect((await client.arp(ip)).mac).toBe(mac);
  },
);

test('a ping whose first link fails while the second opens is an error, and does not hang', async () => {
  let failFirst = null;
  const wrapLink = (link) => ({
    send: (frames) => link.send(frames),
    close: () => link.close(),
    receive(receiver) {
      failFirst?.(new ErsatzError('LINK_DOWN', 'gone'));
      failFirst ??= receiver.error;
      link.receive(receiver);
    },
  });
  const events = testClient({ wrapLink }).ping([PI.ip, secondInterface().ip], { count: 1 });
  await expect(collect(events)).rejects.toThrow('gone');
});

test('a cable pulled during a call is an error, not a timeout', async () => {
  const { client, underWay } = countingClient(4);
  const settled = reasons(longCalls(client, ABSENT, { timeoutMs: 1500 }));
  await underWay();
  unplug();
  expect(await settled).toMatchObject(Array(4).fill({ code: 'LINK_DOWN' }));
});

test('leaving loops early and closing releases every descriptor and timer', async () => {
  const use = async () => {
    const client = createClient();
    for await (const _ of client.ping([PI.ip, '127.0.0.1'])) break;
    for await (const _ of client.scan()) break;
    await client.arp(PI.ip, { method: 'nudge' });
    await client.close();
  };
  // Once first, for what Node itself opens lazily.
  await use();
  const before = openDescriptors();
  for (let round = 0; round < 5; round++) await use();
  expect(openDescriptors()).toBe(before);
});

test('a step of the wall clock affects neither timers nor round trips', async () => {
  vi.useFakeTimers({ toFake: ['Date'] });
  onTestFinished(() => void vi.useRealTimers());
  const events = [];
  for await (const event of testClient().ping(PI.ip, { count: 3, intervalMs: 10 })) {
    vi.setSystemTime(Date.now() - 3_600_000);
    events.push(event);
  }
  expect(events.at(-1)).toMatchObject({ received: 3 });
  expect(events.at(-1).minMs).toBeGreaterThan(0);
  expect(events.at(-1).elapsedMs).toBeLessThan(60_000);
});

test('importing loads no native code, and an unclosed client lets the process end', async () => {
  const { code, stdout } = await runModule(`
    import { readFileSync } from 'node:fs';
    import { arp } from 'ersatz-net';
    import 'ersatz-net/capture';
    const native = () => readFileSync('/proc/self/maps', 'utf8').includes('.node');
    console.log(native(), (await arp()).mac, native());`);
  expect([code, stdout]).toEqual([0, `false ${ROUTER.mac} true\n`]);
});

test('it works in the main thread and two workers at once, and the workers leave no socket', async () => {
  const { code, stdout } = await runModule(`
    import { once } from 'node:events';
    import { readFileSync } from 'node:fs';
    import { Worker } from 'node:worker_threads';
    import { createClient } from 'ersatz-net';
    const source = "import('ersatz-net').then(async ({ arp }) => console.log((await arp()).mac))";
    const workers = [1, 2].map(() => once(new Worker(source, { eval: true }), 'exit'));
    const client = createClient();
    console.log((await client.arp()).mac);
    await Promise.all([...workers, client.close()]);
    process.exitCode = readFileSync('/proc/net/packet', 'utf8').trim().split('\\n').length - 1;`);
  expect([code, stdout]).toEqual([0, `${ROUTER.mac}\n`.repeat(3)]);
});

test('terminating a busy worker neither crashes the process nor leaves its socket', async () => {
  const { code, stdout } = await runModule(`
    import { once } from 'node:events';
    import { readFileSync } from 'node:fs';
    import { Worker } from 'node:worker_threads';
    const source = \`import { parentPort } from 'node:worker_threads';
      import { ping } from 'ersatz-net';
      for await (const { seq } of ping('${PI.ip}', { intervalMs: 0, count: 1e6 })) if (seq === 500) parentPort.postMessage(1);\`;
    for (let round = 0; round < 10; round++) {
      const worker = new Worker(source, { eval: true });
      await once(worker, 'message');
      await worker.terminate();
    }
    console.log(readFileSync('/proc/net/packet', 'utf8').trim().split('\\n').length - 1);`);
  expect([code, stdout]).toEqual([0, '0\n']);
});

test("a host's answer to a nudge counts, though the event loop is held past the wait for it", async () => {
  const { stdout } = await runModule(`
    import { Socket } from 'node:dgram';
    import { setImmediate } from 'node:timers/promises';
    import { arp } from 'ersatz-net';
    await arp('${PRINTER.ip}', { method: 'nudge' });
    const { send } = Socket.prototype;
    Socket.prototype.send = function (...args) {
      send.apply(this, args);
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 400);
    };
    await setImmediate();
    console.log((await arp('${PRINTER.ip}', { method: 'nudge' })).fresh);`);
  expect(stdout).toBe('true\n');
});

// koffi crashes the process if the worker is terminated during a binding.
test.each([
  ['sendmmsg', { backend: 'packet-socket' }],
  ['pcap_sendpacket', { backend: 'libpcap' }],
])('a worker binds nothing after its first %s', async (sender, options) => {
  const source = `${recordLateBindings(`${ROOT}/node_modules/koffi`, sender)}
    const client = require('ersatz-net').createClient(${JSON.stringify(options)});
    (async () => {
      for await (const _ of client.ping(['${PI.ip}', '${PRINTER.ip}', '${ABSENT}'], { count: 2, intervalMs: 10, timeoutMs: 100 }));
      await client.close();
      console.log(JSON.stringify(late));
    })();`;
  const { code, stdout } = await runModule(`import { Worker } from 'node:worker_threads';
    new Worker(${JSON.stringify(source)}, { eval: true, execArgv: [] });`);
  expect([code, stdout]).toEqual([0, '[]\n']);
});

test.each(['packet-socket', 'libpcap'])(
  'a frame that arrives on %s as the process ends does no harm',
  async (backend) => {
    const { code, stderr } = await runModule(`
    import { execSync } from 'node:child_process';
    import { createClient } from 'ersatz-net';
    await createClient({ backend: '${backend}' }).arp();
    process.on('exit', () => execSync('ping -c1 ${PI.ip}'));`);
    expect([code, stderr]).toEqual([0, '']);
  },
);
