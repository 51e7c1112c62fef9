import { writeFileSync } from 'node:fs';
import { PassThrough, Readable } from 'node:stream';
import { pathToFileURL } from 'node:url';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { readCapture } from '../../../src/capture/index.js';
import { collect } from '../../collect.js';
import { A, arpFrame, fixture, hex, inPieces, pcap, pcapng, tempPath } from '../samples.js';

const FRAME = arpFrame('10.0.0.1', A);
const ng = pcapng();
const file = (...blocks) => Buffer.concat(blocks);

async function read(source) {
  const result = { frames: [], warnings: [], error: null };
  try {
    for await (const frame of readCapture(source, { onWarning: (each) => result.warnings.push(each) }))
      result.frames.push(frame);
  } catch (error) {
    result.error = error;
  }
  return result;
}

describe.each([true, false])('little-endian: %s', (little) => {
  test.each([
    ['microseconds', { magic: 0xa1b2c3d4 }, '2106-02-07T06:28:15.000123Z'],
    ['nanoseconds', { magic: 0xa1b23c4d }, '2106-02-07T06:28:15.000000123Z'],
    ['the modified format', { magic: 0xa1b2cd34, extra: 8 }, '2106-02-07T06:28:15.000123Z'],
    ['a declared frame check sequence', { linkType: 0x2400_0001 }, '2106-02-07T06:28:15.000123Z'],
  ])('pcap with %s', async (_, options, time) => {
    const record = { bytes: FRAME, seconds: 2 ** 32 - 1, fraction: 123, length: 1000 };
    const frame = { time, length: 1000, linkType: 1, bytes: new Uint8Array(FRAME) };
    expect(await read(pcap([record, record], { little, ...options }))).toEqual({
      frames: [frame, frame],
      warnings: [],
      error: null,
    });
  });

  test('pcapng keeps a link type, resolution and offset for each interface of each section', async () => {
    const [one, other] = [pcapng(little), pcapng(!little)];
    const { frames, error } = await read(
      file(
        ...[
          one.section(),
          one.iface({ resolution: 9, snapLength: 21 }),
          one.iface({ linkType: 101, resolution: 0x8a, offset: -10 }),
        ],
        ...[
          one.enhanced(FRAME, 1_700_000_000_123_456_789n),
          one.block(0xbad, hex('010203')),
          one.obsolete(hex('45'), 1024 * 70 + 512, 1),
        ],
        one.simple(FRAME.subarray(0, 21), 60),
        ...[other.section(), other.iface({ linkType: 113, resolution: 3 }), other.enhanced(FRAME, 1500)],
      ),
    );
    expect(error).toBeNull();
    expect(frames.map(({ time, linkType, length, bytes }) => [time, linkType, length, bytes.length])).toEqual([
      ['2023-11-14T22:13:20.123456789Z', 1, 60, 60],
      ['1970-01-01T00:01:00.500000Z', 101, 1, 1],
      [null, 1, 60, 21],
      ['1970-01-01T00:00:01.500000Z', 113, 60, 60],
    ]);
  });
});

test('the content decides the format, whatever the source or its name', async () => {
  const bytes = pcap(Array.from({ length: 9000 }, (_, seconds) => ({ bytes: FRAME, seconds })));
  const times = async (source) => (await collect(readCapture(source))).map(({ time }) => time);
  const expected = await times(bytes);
  const path = tempPath('capture.txt');
  const halves = [bytes.subarray(0, 1001), bytes.subarray(1001)];
  writeFileSync(path, file(...halves.map((half) => gzipSync(half, { level: 0 }))));
  expect(expected).toHaveLength(9000);
  for (const source of [path, pathToFileURL(path), Readable.from(halves), inPieces(gzipSync(bytes), 1)]) {
    expect(await times(source)).toEqual(expected);
  }
});

test.each([
  ['pcap', pcap([FRAME, FRAME, FRAME]).subarray(0, -1), 2],
  ['pcapng', file(ng.section(), ng.iface(), ng.enhanced(FRAME), ng.enhanced(FRAME)).subarray(0, -5), 1],
  ['gzip, between frames', gzipSync(pcap(Array(5000).fill(FRAME))).subarray(0, -8), 5000],
])('a cut %s gives what came before, with a warning', async (_, bytes, count) => {
  const { frames, warnings, error } = await read(bytes);
  expect([frames.length, error]).toEqual([count, null]);
  expect(warnings).toMatchObject([{ type: 'truncated', message: expect.stringContaining('cut off after frame') }]);
});

const start = [ng.section(), ng.iface()];
const badCrc = gzipSync(pcap([FRAME]));
badCrc[badCrc.length - 6] ^= 1;

test.each([
  ['nothing', hex(''), /not a capture file: it is empty/],
  ['text', Buffer.from('12:00:00 ARP, Request'), /not a capture file/],
  ['gzipped text', gzipSync('hello, world'), /not a capture file/],
  ['Zstandard', hex('28b52ffd 0000'), /compressed with Zstandard/],
  ['half a header', pcap([]).subarray(0, 10), /ends inside its header/],
  ['a later pcap', pcap([], { major: 3 }), /version 3/],
  ['reserved bits', pcap([], { linkType: 0x0001_0001 }), /reserved bits/],
  ['radiotap', pcap([], { linkType: 127 }), /link type 127 \(802\.11 with radiotap\)/],
  ['only USB', file(ng.section(), ng.iface({ linkType: 220 }), ng.enhanced(FRAME)), /link type 220 \(USB\)/],
  ['a later pcapng', ng.section(2), /version 2/],
  ['no byte order', ng.block(0x0a0d0d0a, Buffer.alloc(16)), /byte-order/],
  ['a huge block', file(...start, ng.u32(6), ng.u32(2 ** 32 - 4), ng.u32(0)), /claims 4,294,967,292 bytes/],
  ['a block of no length', file(...start, Buffer.alloc(12)), /impossible length 0/],
  ['two lengths', file(...start, ng.enhanced(FRAME).subarray(0, -4), ng.u32(8)), /length fields differ/],
  ['a frame longer than its block', file(...start, ng.simple(FRAME, 100)), /too short/],
  ["an earlier section's interface", file(...start, ng.section(), ng.enhanced(FRAME)), /interface 0/],
  ['a wrong gzip checksum', badCrc, /gzip reports/],
])('refuses %s', async (_, bytes, message) => {
  expect((await read(bytes)).error).toMatchObject({ code: 'BAD_FILE', message: expect.stringMatching(message) });
});

test.each([1, 5000])('gzip with a bad tail gives each of its %d frames', async (count) => {
  const good = gzipSync(pcap(Array(count).fill(FRAME)));
  const outcome = async (...parts) => {
    const { frames, warnings, error } = await read(inPieces(file(...parts), 97));
    return [frames.length, ...warnings.map(({ message }) => message), error?.message];
  };
  expect(await outcome(good, Buffer.alloc(512))).toEqual([count, undefined]);
  expect(await outcome(good, Buffer.from('<html>'))).toEqual([count, expect.stringContaining('not gzip'), undefined]);
  expect(await outcome(good.subarray(0, -8), Buffer.alloc(8))).toEqual([count, expect.stringContaining('checksum')]);
});

test('reads past every optional field of a gzip header', async () => {
  const header = hex('1f8b 081e 00000000 0003  0200 0000  6100  6200  ffff');
  const bytes = file(header, gzipSync(pcap([FRAME])).subarray(10));
  for (const source of [bytes, inPieces(bytes, 1)])
    expect(await read(source)).toMatchObject({ frames: [{ length: FRAME.length }], warnings: [], error: null });
});

test('an absurd length is refused at once, after the frames before it', async () => {
  const endless = new PassThrough();
  endless.write(pcap([FRAME, { bytes: FRAME, captured: 2 ** 32 - 1 }]));
  const { frames, error } = await read(endless);
  expect(frames).toHaveLength(1);
  expect(error.message).toMatch(/damaged after frame 1: a frame claims 4,294,967,295 bytes/);
  expect(endless.destroyed).toBe(true);
});

test('one unsupported interface among others is skipped with a warning', async () => {
  const { frames, warnings } = await read(
    file(...start, ng.iface({ linkType: 201 }), ng.enhanced(FRAME, 0, 1), ng.enhanced(FRAME)),
  );
  expect(frames).toHaveLength(1);
  expect(warnings).toMatchObject([{ type: 'unsupported', count: 1, message: expect.stringContaining('Bluetooth') }]);
});

test('names what is wrong with a source', async () => {
  expect((await read(fixture('absent.pcap'))).error.message).toMatch(/no such file/);
  expect((await read(fixture(''))).error.code).toBe('BAD_FILE');
  expect((await read(42)).error.code).toBe('INVALID_INPUT');
  expect((await read(Readable.from(['text']))).error.code).toBe('INVALID_INPUT');
});

test.each([
  ['plain', (bytes) => bytes],
  ['gzipped', (bytes) => gzipSync(bytes).subarray(0, -8)],
])('a silent %s stream is released by an abort, and by leaving the loop', async (_, encode) => {
  for (const leave of [false, true]) {
    const silent = new PassThrough();
    silent.write(encode(pcap([FRAME])));
    const controller = new AbortController();
    const frames = readCapture(silent, { signal: controller.signal });
    await frames.next();
    if (leave) await frames.return();
    else {
      const waiting = frames.next();
      controller.abort(new Error('enough'));
      await expect(waiting).rejects.toThrow('enough');
    }
    expect(silent.destroyed).toBe(true);
  }
});
