import { writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { collect } from '../collect.js';
import { ABSENT, PI, PRINTER, ROOT, ROUTER, SELF, start, tempFolder, testClient } from '../lab/index.js';

const QUICK = { intervalMs: 20, timeoutMs: 300 };

test('pingHost gives the summary, also of a host that is not there', async () => {
  const { pingHost } = testClient();
  expect(await pingHost(PI.ip, QUICK)).toMatchObject({ type: 'summary', sent: 4, received: 4, mac: PI.mac });
  expect(await pingHost('pi.lab', { once: true })).toMatchObject({ sent: 1, received: 1 });
  expect(await pingHost(PRINTER.ip, { ...QUICK, retries: 1 })).toMatchObject({ received: 0, present: true });
  expect(await pingHost(ABSENT, { ...QUICK, once: true })).toMatchObject({ sent: 4, received: 0, present: false });
  expect((await pingHost(PI.ip, { ...QUICK, deadlineMs: 1000 })).sent).toBeGreaterThan(4);
});

test('pingHost refuses several hosts, and rejects when it is aborted', async () => {
  const { pingHost } = testClient();
  for (const target of ['192.168.1.0/24', '192.168.1.20-30', [PI.ip], undefined])
    await expect(pingHost(target)).rejects.toMatchObject({ code: 'INVALID_INPUT' });
  await expect(pingHost(PI.ip, { signal: AbortSignal.timeout(200) })).rejects.toMatchObject({ name: 'TimeoutError' });
});

test('getMacAddress takes an address, a name or an interface', async () => {
  const { getMacAddress } = testClient();
  const macs = [PI.ip, PI.ip6, 'pi.lab', 'eth0', ABSENT].map((target) => getMacAddress(target, { timeoutMs: 300 }));
  expect(await Promise.all(macs)).toEqual([PI.mac, PI.mac, PI.mac, SELF.mac, null]);
  await expect(getMacAddress('')).rejects.toMatchObject({ code: 'INVALID_INPUT' });
});

test('devices takes its options first', async () => {
  const { devices } = testClient();
  const rows = await collect(devices({ exclude: PI.ip, nameSources: 'hosts', timeoutMs: 200, rate: 0 }));
  expect(rows.map(({ mac }) => mac)).toEqual([PRINTER.mac, ROUTER.mac]);
  await expect(collect(devices({ networkRequest: false }))).rejects.toMatchObject({ code: 'NETWORK_FORBIDDEN' });
});

const PROGRAM = `
import * as ersatz from '${ROOT}dist/types/index.js';

interface Noted extends ersatz.MonitorEvent { note: string }
const text = (value: string) => value;

export async function use(noted: Noted, echo: ersatz.PingEvent) {
  const released: [ersatz.Monitor, ersatz.Watch, ersatz.MonitorEvent] = [ersatz.monitor(), ersatz.watch(), noted];
  const options: Parameters<typeof ersatz.getMacAddress>[0] = { ip: '10.0.0.1' };
  ersatz.monitor().devices();
  ersatz.monitor({ interface: ['eth0', 'eth1'] }).links();
  (await ersatz.importDevices('a.csv', { inventory: 'a.db' })).columns;
  // @ts-expect-error: an option is misspelled.
  ersatz.devices({ family: 4, timeout: 1 });
  // @ts-expect-error: a target is text.
  ersatz.getMacAddress(4);
  for await (const event of ersatz.monitor()) {
    if (event.type === 'moved') text((event satisfies ersatz.DeviceMoved).previousIp);
    if (event.type === 'conflict') text(event.conflictsWith + text(event.text));
    // @ts-expect-error: only a move has one.
    if (event.type === 'left') text(event.previousIp);
  }
  for await (const event of ersatz.watch()) if (event.type === 'changed') text(event.previousMac);
  for await (const event of ersatz.replayEvents('a.pcap')) if (event.type === 'mismatch') text(event.frameSource);
  if (echo.type === 'reply') echo satisfies ersatz.PingReply;
  if (echo.type === 'timeout') echo satisfies ersatz.PingTimeout;
  (await ersatz.pingHost('pi', { count: 1 })) satisfies ersatz.PingSummary;
  return [released, ersatz.getMacAddress('pi'), ersatz.getMacAddress(options), ersatz.devices({ family: 4 })];
}

// What a program's own tests may have written against f164ab1.
type Stream<T> = AsyncGenerator<T, void, undefined>;
declare const device: ersatz.Device;
declare function streamOf<T>(...items: T[]): Stream<T>;
declare const neighbors: Stream<ersatz.NeighborEvent>;
const event: ersatz.MonitorEvent = { ...device, type: 'moved', time: '', ip: null, previousIp: null, conflictsWith: null };
const monitor: ersatz.Monitor = Object.assign(streamOf(event), { devices: () => [] });
const watch: ersatz.Watch = Object.assign(neighbors, { table: () => [] });
const standIn: ersatz.Client = {
  ...ersatz.createClient(),
  monitor: (options?: ersatz.MonitorOptions) => (text(options?.interface ?? ''), monitor),
  watch: () => watch,
  replayEvents: () => neighbors,
  importDevices: async () => ({ devices: 1, labels: 0 }),
  getMacAddress: async (options?: ersatz.MacOptions) => options?.ip ?? null,
  devices: (_targets?: string | readonly string[], _options?: ersatz.DevicesOptions) => streamOf(device),
  doctor: async (): Promise<ersatz.Diagnosis[]> => [],
  ping: (_targets: string | readonly string[], _options?: ersatz.PingOptions) => streamOf<ersatz.PingEvent>(),
};
const returned: [ReturnType<typeof ersatz.monitor>, ReturnType<typeof ersatz.watch>] = [monitor, watch];
const imported: Awaited<ReturnType<typeof ersatz.importDevices>> = { devices: 1, labels: 0 };
const inferred: Partial<ersatz.Client>[] = [
  { getMacAddress: (options) => ersatz.getMacAddress(options) },
  { monitor: (options) => (options?.sweepMs, monitor) },
  { watch: (options) => (options?.count, watch) },
  { devices: (targets, options) => ersatz.devices(targets, options) },
  { importDevices: async (path, { inventory }) => ({ devices: text(path + inventory).length, labels: 0 }) },
];`;

test('each kind of event has a type and narrows, and older stand-ins still compile', { timeout: 120_000 }, async () => {
  const cwd = tempFolder();
  writeFileSync(`${cwd}/use.mts`, PROGRAM);
  const flags = `--noEmit --strict --skipLibCheck --module node16 --types node --typeRoots ${ROOT}node_modules/@types`;
  const tsc = start([`${ROOT}node_modules/.bin/tsc`, ...flags.split(' '), 'use.mts'], { cwd });
  expect(await tsc.finished).toMatchObject({ code: 0, stdout: '' });
});
