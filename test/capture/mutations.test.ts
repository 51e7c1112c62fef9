// `npm run fuzz` runs these for longer, from another seed.
import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { openReplayLink, readCapture } from '../../src/capture/index.js';
import { deviceTable } from '../../src/cli/output/devices.js';
import { frameLine } from '../../src/cli/output/frames.js';
import { createClient } from '../../src/index.js';
import { collect } from '../collect.js';
import { cdpFrame, lldpFrame, netbiosDatagram, response, udpFrame } from '../tools/devices/frames.js';
import { A, arpFrame, FIXTURES, fixture, inPieces, pcap, pcapng } from './samples.js';

const { FUZZ_SEED = '5227', FUZZ_MS } = process.env;
const PROPERTIES = 6;
const limitMs = Number(FUZZ_MS ?? 0) / PROPERTIES;
const settings = {
  seed: Number(FUZZ_SEED),
  ...(FUZZ_MS ? { numRuns: 2 ** 30, interruptAfterTimeLimit: limitMs } : { numRuns: 300 }),
};

const property = (name, arbitraries, holds) =>
  test(
    name,
    () => fc.assert(fc.asyncProperty(...arbitraries, holds), { ...settings, timeout: 20_000 }),
    limitMs + 60_000,
  );

const client = createClient();
const ng = pcapng(false);
const snap = arpFrame('10.0.0.1', A, { snap: true, vlan: 7 });
const FILES = [
  ...FIXTURES.map((name) => readFileSync(fixture(name))),
  Buffer.concat([
    ng.section(),
    ng.iface({ resolution: 9 }),
    ng.simple(snap),
    ng.obsolete(snap),
    ng.section(),
    ng.iface(),
    ng.enhanced(snap),
  ]),
];
const FRAMES = (await Promise.all(FILES.map((bytes) => collect(readCapture(bytes))))).flat();

/** Overwrites a few places, often with the values that break length fields, and may cut the end off. */
const mutated = (originals) =>
  fc
    .tuple(
      fc.constantFrom(...originals),
      fc.array(
        fc.tuple(
          fc.nat(),
          fc.array(fc.oneof(fc.constantFrom(0, 0x7f, 0x80, 0xff), fc.nat(255)), { minLength: 1, maxLength: 4 }),
        ),
        { maxLength: 6 },
      ),
      fc.option(fc.nat(), { freq: 2 }),
    )
    .map(([original, edits, cut]) => {
      const bytes = Buffer.from(original);
      for (const [at, values] of edits) Buffer.from(values).copy(bytes, at % bytes.length);
      return bytes.subarray(0, cut === null ? bytes.length : cut % bytes.length);
    });

/** What a stream gives before it ends or refuses the file. Any other error is a crash. */
async function outcome(items) {
  const all = [];
  try {
    for await (const item of items) all.push(item);
  } catch (error) {
    if (error.code !== 'BAD_FILE') throw error;
    return { all, refusal: error.message };
  }
  return { all, refusal: null };
}

property(
  'a mutated file reads the same in pieces of any size, in bounded memory',
  [mutated(FILES), fc.integer({ min: 1, max: 200 })],
  async (bytes, size) => {
    const before = process.memoryUsage().arrayBuffers;
    const whole = await outcome(readCapture(bytes));
    expect(process.memoryUsage().arrayBuffers - before).toBeLessThan(2 ** 20);
    expect(whole.all.reduce((sum, frame) => sum + frame.bytes.length, 0)).toBeLessThanOrEqual(bytes.length);
    expect(await outcome(readCapture(inPieces(bytes, size)))).toEqual(whole);
  },
);

property(
  'a mutated file, gzipped or not, is learned from or refused',
  [mutated([...FILES, ...FILES.map((bytes) => gzipSync(bytes))])],
  async (bytes) => {
    const table = await outcome(client.replay(bytes));
    const events = await outcome(client.replayEvents(bytes));
    const keys = ({ all }) => new Set(all.map(({ ip, mac, vlan }) => `${ip} ${mac} ${vlan}`));
    expect(keys(events)).toEqual(keys(table));
    expect(keys(table).size).toBe(table.all.length);
  },
);

property(
  'a truncated file gives a prefix of its frames',
  [fc.constantFrom(...FILES), fc.nat(), fc.boolean()],
  async (original, cut, zipped) => {
    const bytes = zipped ? gzipSync(original) : original;
    const { all } = await outcome(readCapture(bytes.subarray(0, cut % bytes.length)));
    expect(all).toEqual((await collect(readCapture(original))).slice(0, all.length));
  },
);

const frames = fc.array(mutated(FRAMES.map(({ bytes }) => bytes)), { maxLength: 20 });

property(
  'mutated frames decode under every link type, each by itself',
  [frames, fc.constantFrom(1, 1, 1, 0, 9, 101, 113, 276)],
  async (list, linkType) => {
    const decoded = await collect(client.replayFrames(pcap(list, { linkType })));
    expect(decoded.map(({ capturedLength }) => capturedLength)).toEqual(list.map(({ length }) => length));
    expect(JSON.stringify(decoded.map(frameLine))).not.toMatch(/undefined|NaN/);
    // The learner reads in place, so it must not be swayed by the bytes that follow a frame.
    const counts = async (sources) =>
      (await collect(client.replay(sources))).map(({ ip, mac, count }) => `${ip} ${mac} ${count}`);
    expect(await counts(pcap(list, { linkType }))).toEqual(
      await counts([pcap([]), ...list.map((frame) => pcap([frame], { linkType }))]),
    );
  },
);

const NAMING = (await collect(readCapture(fixture('names.pcap')))).map(({ bytes }) => bytes);
const ANNOUNCEMENTS = [
  lldpFrame([5, 'sw1'], [6, 'USW-24'], [7, '\0\x04\0\x04'], [127, '\0\x12\xbb\x0aT46S']),
  cdpFrame([1, 'S1'], [6, 'cisco WS-C3560'], [20, 'attic']),
  netbiosDatagram('FRONTDESK'),
  udpFrame(response(['PTR', '1.0.0.10.in-addr.arpa', 'pc'], ['A', 'pc', '10.0.0.1']), { port: 5355 }),
];
const mutatedName = fc.oneof(mutated(NAMING), mutated(ANNOUNCEMENTS));

property(
  'mutated frames among real ones give bounded names, and lose no device',
  [fc.array(fc.tuple(fc.nat(NAMING.length - 1), mutatedName), { minLength: 1, maxLength: 30 })],
  async (insertions) => {
    const list = [...NAMING];
    for (const [at, frame] of insertions) list.splice(at, 0, frame);
    const rows = await collect(client.devices(undefined, { from: pcap(list) }));
    expect(rows.length).toBeGreaterThanOrEqual(6);
    for (const { names } of rows) {
      expect(names.length).toBeLessThanOrEqual(16);
      for (const { name } of names) expect(name).toMatch(/^.{1,255}$/su);
    }
    const lines = [];
    const out = { terminal: true, tableWidth: 80, row: (line) => lines.push(line) };
    deviceTable({ args: { text() {}, flag: () => false }, out }).print(rows);
    expect(lines.length).toBeGreaterThan(rows.length);
    expect(JSON.stringify(lines)).not.toMatch(/undefined|NaN/);
  },
);

property(
  'a replay link of a mutated file takes mutated requests',
  [mutated(FILES), frames],
  async (bytes, requests) => {
    const link = await openReplayLink(bytes).catch((error) => expect(error.code).toBe('BAD_FILE') && null);
    if (!link) return;
    expect(link.send(requests)).toBe(requests.length);
    await link.close();
  },
);
