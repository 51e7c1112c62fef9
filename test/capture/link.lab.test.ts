// The contract of `Link`, held against every back end.
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, onTestFinished, test } from 'vitest';
import { openLink } from '../../src/capture/index.js';
import { decodeFrame, formatMac } from '../../src/packets/index.js';
import { systemClock } from '../../src/support/clock.js';
import {
  ABSENT,
  capture,
  change,
  ersatz,
  openDescriptors,
  ROOT,
  ROUTER,
  SELF,
  sh,
  start,
  testClient,
  tshark,
  UNPRIVILEGED,
  waitFor,
} from '../lab/index.js';
import { ARP, askRouter, cable, frame, hex, ipv4, ipv6, listen } from './link-rig.js';

const runModule = (code) =>
  start([
    process.execPath,
    '--input-type=module',
    '-e',
    `import { openLink } from ${JSON.stringify(join(ROOT, 'dist/esm/capture.mjs'))}; ${code}`,
  ]);

describe.for(['packet-socket', 'libpcap', 'cap'])('%s', (backend) => {
  test("gets the router's MAC from the wire while the OS table holds a wrong one", async () => {
    change(
      `ip neigh replace ${ROUTER.ip} lladdr 02:de:ad:00:00:01 nud permanent dev eth0`,
      `ip neigh del ${ROUTER.ip} dev eth0`,
    );
    const recording = await capture('arp');
    const { code, json } = await ersatz(`arp ${ROUTER.ip} --backend ${backend} --json`);
    expect({ code, json }).toMatchObject({ code: 0, json: [{ mac: ROUTER.mac, method: 'wire' }] });
    const sent = tshark(await recording.stop(), `eth.src == ${SELF.mac}`, 'arp.dst.proto_ipv4', '_ws.expert');
    expect(sent[0]).toEqual([ROUTER.ip, '']);
  });

  test('stamps a frame with its arrival on the monotonic clock', async () => {
    const { link, frames, times } = await listen('eth0', { backend });
    const beforeMs = systemClock.now();
    expect(link.send([askRouter])).toBe(1);
    const replyAt = () =>
      frames.findIndex((each) => formatMac(decodeFrame(Buffer.from(each, 'hex')).arp?.senderMac ?? 0) === ROUTER.mac);
    await waitFor(() => replyAt() >= 0);
    // The slack is for reading two clocks one after the other.
    expect(times[replyAt()]).toBeGreaterThan(beforeMs - 1);
    expect(times[replyAt()]).toBeLessThanOrEqual(systemClock.now());
  });

  test('delivers ARP, ICMP and ICMPv6 byte for byte, with their tags, and nothing else', async () => {
    cable();
    const near = await listen('near0', { backend });
    const far = await listen('far0');
    const unwanted = [ipv4('06'), ipv4('11'), ipv6('06'), ipv6('11'), '88cc', '0026 424203'].map((rest) => frame(rest));
    const wanted = [
      ...[ARP, `8100 a02a ${ARP}`, `8100 0000 ${ARP}`, `88a8 0064 8100 002a ${ARP}`, `9100 002a ${ARP}`],
      ...[`0024 aaaa03 000000 ${ARP}`, `8100 002a 0024 aaaa03 000000 ${ARP}`],
      ...[ipv4('01'), ipv4('01', '00b9'), `8100 002a ${ipv4('01')}`, ipv6('3a'), ipv6('2c')],
    ].map((rest) => frame(rest));
    wanted.push(frame(ipv4('01'), 1514), frame(`8100 002a ${ipv4('01')}`, 1518));
    far.link.send([...unwanted, ...wanted]);
    await waitFor(() => near.frames.includes(hex(wanted.at(-1))));
    expect(near.frames).toEqual(wanted.map(hex));
    expect(near.link.drops()).toBe(0);
  });

  test('sends a batch in order, tags included, and all of it before closing', async () => {
    cable();
    const far = await listen('far0');
    const link = await openLink('near0', { backend });
    const batch = Array.from({ length: 100 }, (_, id) => frame(`8100 ${id.toString(16).padStart(4, '0')} ${ARP}`));
    expect(link.send([])).toBe(0);
    expect(link.send(batch)).toBe(batch.length);
    await link.close();
    await waitFor(() => far.frames.length >= batch.length);
    expect(far.frames).toEqual(batch.map(hex));
  });

  test('takes fewer frames when the queue is full, and loses none that it took', async () => {
    cable();
    sh('tc qdisc add dev near0 root tbf rate 2mbit burst 1600 limit 3200');
    const far = await listen('far0');
    const { link } = await listen('near0', { backend });
    const batch = Array.from({ length: 1500 }, (_, id) => frame(`${ARP} ${id.toString(16).padStart(4, '0')}`));
    let sent = link.send(batch);
    expect(sent).toBeLessThan(batch.length);
    await waitFor(() => {
      sent += link.send(batch.slice(sent));
      return far.frames.length >= batch.length;
    });
    expect(far.frames.toSorted()).toEqual(batch.map(hex));
  });

  test('is promiscuous only when asked, if it has the choice', async () => {
    const promiscuity = () => JSON.parse(sh('ip -d -j link show eth0'))[0].promiscuity;
    for (const promiscuous of [undefined, true]) {
      const { link } = await listen('eth0', { backend, promiscuous });
      expect(promiscuity()).toBe(promiscuous || backend === 'cap' ? 1 : 0);
      await link.close();
      expect(promiscuity()).toBe(0);
    }
  });

  test('can be closed from its own handler, and twice, with no event after', async () => {
    cable();
    const far = await listen('far0');
    const link = await openLink('near0', { backend });
    const events = [];
    link.receive({ frame: () => events.push(link.close()), error: (error) => events.push(error) });
    far.link.send(Array(50).fill(frame(ARP)));
    await waitFor(() => events.length > 0);
    await Promise.all([events[0], link.close()]);
    far.link.send([frame(ARP)]);
    await sleep(100);
    expect(events).toHaveLength(1);
    expect(() => link.send([frame(ARP)])).toThrow(expect.objectContaining({ code: 'CLOSED' }));
    expect(link.drops()).toBe(0);
  });

  test('leaks no descriptor when reopened 200 times', { timeout: 240_000 }, async () => {
    const cycle = async () => {
      const link = await openLink('eth0', { backend });
      link.receive({ frame() {}, error() {} });
      link.send([askRouter]);
      await link.close();
    };
    await cycle();
    const before = openDescriptors();
    for (let round = 0; round < 50; round++) await Promise.all([cycle(), cycle(), cycle(), cycle()]);
    await waitFor(() => openDescriptors() <= before);
    expect(sh('tail -n +2 /proc/net/packet')).toBe('');
  });

  test.for(['set near0 down', 'del near0'])('reports `ip link %s` once, and then rests', async (command) => {
    cable();
    const { link, errors } = await listen('near0', { backend });
    sh(`ip link ${command}`);
    await waitFor(() => errors.length > 0);
    const before = performance.eventLoopUtilization();
    await sleep(300);
    // A busy loop never idles.
    expect(performance.eventLoopUtilization(before).idle).toBeGreaterThan(30);
    expect(errors).toMatchObject([{ code: 'LINK_DOWN' }]);
    expect(() => link.send([frame(ARP)])).toThrow(expect.objectContaining({ code: 'LINK_DOWN' }));
  });

  test('settles every pending call when the link goes down, and works once it is back', async () => {
    const client = testClient({ backend });
    await client.arp(ROUTER.ip);
    const pending = Promise.allSettled([1, 2, 3].map(() => client.arp(ABSENT, { timeoutMs: 20_000 })));
    await sleep(100);
    sh('ip link set eth0 down');
    const outcomes = await pending;
    const opening = await openLink('eth0', { backend }).catch((error) => error);
    sh(`ip link set eth0 up; ip route add default via ${ROUTER.ip}`);
    expect([...outcomes.map(({ reason }) => reason?.code), opening.code]).toEqual(Array(4).fill('LINK_DOWN'));
    await waitFor(() => sh('ip link show eth0; bridge -n switch link show dev self').includes('forwarding'));
    expect(await client.arp(ROUTER.ip)).toMatchObject({ mac: ROUTER.mac });
  });

  test('keeps the process alive only when asked', async () => {
    const program = (keepAlive) =>
      runModule(`(await openLink('eth0', { backend: '${backend}', keepAlive: ${keepAlive} }))
        .receive({ frame() {}, error() {} });
        setTimeout(() => { console.log('alive'); process.exit(); }, ${keepAlive ? 200 : 20_000}).unref();`).finished;
    expect(await program(false)).toMatchObject({ code: 0, stdout: '', stderr: '' });
    expect(await program(true)).toMatchObject({ code: 0, stdout: 'alive\n', stderr: '' });
    await waitFor(() => sh('tail -n +2 /proc/net/packet') === '');
  });

  test('works in a worker, and leaves no socket when that ends', async () => {
    const inWorker = `require(${JSON.stringify(join(ROOT, 'dist/cjs/capture.cjs'))})
      .openLink('eth0', { backend: '${backend}', keepAlive: false })
      .then((link) => console.log(link.send([Buffer.from('${hex(askRouter)}', 'hex')])))`;
    const { output } = start([
      process.execPath,
      '-e',
      `new worker_threads.Worker(${JSON.stringify(inWorker)}, { eval: true })
        .on('exit', (code) => { console.log('exit', code); setTimeout(() => {}, 30_000); })`,
    ]);
    await waitFor(() => output.stdout.includes('exit'));
    expect(output).toEqual({ stdout: '1\nexit 0\n', stderr: '' });
    await waitFor(() => sh('tail -n +2 /proc/net/packet') === '');
  });

  test('leaves no socket when its worker is terminated while opening, receiving or closing', {
    timeout: 90_000,
  }, async () => {
    const inWorker = `const { openLink } = require(${JSON.stringify(join(ROOT, 'dist/cjs/capture.cjs'))});
      const open = () => openLink('eth0', { backend: '${backend}' });
      Promise.all([open(), open()]).then(([receiving, closing]) => {
        receiving.receive({ frame() {}, error() {} });
        closing.close();
        open();
        require('node:worker_threads').parentPort.postMessage('open');
      })`;
    const { output } = runModule(`import { once } from 'node:events';
      import { setTimeout as sleep } from 'node:timers/promises';
      import { Worker } from 'node:worker_threads';
      for (let round = 0; round < 8; round++) {
        const worker = new Worker(${JSON.stringify(inWorker)}, { eval: true, execArgv: [] });
        await once(worker, 'message');
        await sleep(5 * round);
        await worker.terminate();
      }
      console.log('done');
      await sleep(30_000);`);
    await waitFor(() => output.stdout + output.stderr !== '', 60_000);
    await waitFor(() => sh('tail -n +2 /proc/net/packet') === '', 5000);
    expect(output).toEqual({ stdout: 'done\n', stderr: '' });
  });

  test('says what to do without privilege', async () => {
    const { code, stderr } = await ersatz(`arp ${ROUTER.ip} --backend ${backend}`, { prefix: UNPRIVILEGED });
    expect(code).toBe(3);
    expect(stderr).toMatch(/Not permitted.*CAP_NET_RAW/s);
  });

  test('refuses an interface that does not carry Ethernet', async () => {
    await expect(openLink('lo', { backend })).rejects.toMatchObject({ code: 'UNSUPPORTED' });
  });
});

// The cap addon does not tell what the kernel dropped.
test.for(['packet-socket', 'libpcap'])('%s counts the frames that overflow its buffer', async (backend) => {
  cable();
  const near = await listen('near0', { backend });
  const far = await openLink('far0');
  onTestFinished(() => far.close());
  const sent = far.send(Array(40_000).fill(frame(ARP)));
  await waitFor(() => near.frames.length + near.link.drops() === sent);
  expect(near.link.drops()).toBeGreaterThan(0);
});

test.for([
  ['libpcap', /libpcap is not installed.*libpcap0\.8/s],
  ['cap', /cap package did not load.*npm rebuild cap/s],
])('%s says what is missing on a machine without libpcap', async ([backend, message]) => {
  const hide = 'for file in /usr/lib*/libpcap.so* /usr/lib/*/libpcap.so*; do mount --bind /dev/null $file; done 2>&-';
  const prefix = ['unshare', '--mount', 'bash', '-c', `${hide}; exec "$@"`, '-'];
  const result = await ersatz(`arp ${ROUTER.ip} --backend ${backend}`, { prefix });
  expect(result).toMatchObject({ code: 3, stderr: expect.stringMatching(message) });
});
