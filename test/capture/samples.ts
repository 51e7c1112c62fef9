// Frames and capture files written for these tests, from the drafts and without the product's writers.
import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';
import { tagsFor } from '../../src/packets/ethernet.js';
import { BROADCAST_MAC, EtherType, encodeArp, encodeEthernet, parseIpv4, parseMac } from '../../src/packets/index.js';

export const fixture = (name) => fileURLToPath(new URL(`../../pcaps/${name}`, import.meta.url));
export const FIXTURES = readdirSync(fixture('')).filter((name) => /\.pcap(ng)?$/.test(name));

export const A = '02:00:00:00:00:0a';
export const B = '02:00:00:00:00:0b';
export const C = '02:00:00:00:00:0c';

export const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');

export function arpFrame(ip, mac, { operation = 1, vlan = null, source = mac, snap = false } = {}) {
  const sender = { senderIp: typeof ip === 'number' ? ip : parseIpv4(ip), senderMac: parseMac(mac) };
  const payload = encodeArp({ operation, ...sender, targetMac: 0, targetIp: parseIpv4('10.0.0.254') });
  const header = { destination: BROADCAST_MAC, source: parseMac(source), vlans: tagsFor(vlan), snap };
  return Buffer.from(encodeEthernet({ ...header, etherType: EtherType.arp, payload }));
}

/** Integers of 2, 4 and 8 bytes in one byte order. */
function integers(little) {
  const sized = (size) => (value) => {
    const bytes = hex(
      BigInt.asUintN(size * 8, BigInt(value))
        .toString(16)
        .padStart(size * 2, '0'),
    );
    return little ? bytes.reverse() : bytes;
  };
  return { u16: sized(2), u32: sized(4), u64: sized(8) };
}

/** Each frame is bytes, or `{ bytes, seconds, fraction, captured, length }`. */
export function pcap(frames, { little = true, magic = 0xa1b2c3d4, linkType = 1, major = 2, extra = 0 } = {}) {
  const { u16, u32 } = integers(little);
  const records = frames.flatMap((frame) => {
    const {
      bytes,
      seconds = 0,
      fraction = 0,
      captured = bytes.length,
      length = bytes.length,
    } = frame.bytes ? frame : { bytes: frame };
    return [...[seconds, fraction, captured, length].map(u32), Buffer.alloc(extra), bytes];
  });
  return Buffer.concat([u32(magic), u16(major), u16(4), ...[0, 0, 65_535, linkType].map(u32), ...records]);
}

/** Builders of pcapng blocks. */
export function pcapng(little = true) {
  const { u16, u32, u64 } = integers(little);
  const pad = (bytes) => Buffer.concat([bytes, Buffer.alloc(-bytes.length & 3)]);
  const block = (type, ...fields) => {
    const body = pad(Buffer.concat(fields));
    return Buffer.concat([u32(type), u32(body.length + 12), body, u32(body.length + 12)]);
  };
  const option = (code, value) => Buffer.concat([u16(code), u16(value.length), pad(value)]);
  const timed = (bytes, ticks) => [...[BigInt(ticks) >> 32n, ticks, bytes.length, bytes.length].map(u32), bytes];
  return {
    block,
    u32,
    section: (major = 1) => block(0x0a0d0d0a, u32(0x1a2b3c4d), u16(major), u16(0), u64(-1)),
    iface: ({ linkType = 1, snapLength = 0, resolution = 6, offset = 0 } = {}) =>
      block(
        1,
        u16(linkType),
        u16(0),
        u32(snapLength),
        option(2, Buffer.from('eth\x1b0')),
        option(9, Buffer.of(resolution)),
        option(14, u64(offset)),
      ),
    enhanced: (bytes, ticks: number | bigint = 0, id = 0) => block(6, u32(id), ...timed(bytes, ticks)),
    obsolete: (bytes, ticks = 0, id = 0) => block(2, u16(id), u16(7), ...timed(bytes, ticks)),
    simple: (bytes, length = bytes.length) => block(3, u32(length), bytes),
  };
}

export async function* inPieces(bytes, size) {
  for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
}

/** A path in a folder that goes when the test ends. */
export function tempPath(name) {
  const folder = mkdtempSync(join(tmpdir(), 'ersatz-test-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return join(folder, name);
}

/** A link that the test plays: `receiver` is whoever listens, and `sent` is what it was given. */
export function fakeLink({ accepts = Infinity, loopsBack = false } = {}) {
  const link = {
    receiver: null,
    sent: [],
    closed: false,
    dropped: 0,
    send(frames) {
      const taken = frames.slice(0, accepts);
      link.sent.push(...taken);
      if (loopsBack) queueMicrotask(() => taken.map(link.hear));
      return taken.length;
    },
    hear: (frame) => link.receiver.frame(frame, Number(process.hrtime.bigint()) / 1e6),
    receive(receiver) {
      link.receiver = receiver;
    },
    async close() {
      link.closed = true;
    },
    drops: () => link.dropped,
  };
  return link;
}

/** The host on which the captures in pcaps/ were recorded, as the `network` of a client. */
export const onLink = (openLink) => ({
  openLink,
  mac: '02:00:00:00:01:0a',
  addresses: ['192.168.1.10/24', 'fd00:1::10/64'],
  gateway: '192.168.1.254',
});
