import { PassThrough } from 'node:stream';
import { expect, test } from 'vitest';
import { readCapture } from '../../../src/capture/index.js';
import { createClient } from '../../../src/index.js';
import { BROADCAST_MAC, encodeEcho, encodeEthernet, encodeIpv4 } from '../../../src/packets/index.js';
import { A, arpFrame, B, fixture, pcap } from '../../capture/samples.js';
import { collect } from '../../collect.js';

const { replay, replayEvents, replayFrames } = createClient({ networkRequest: false });
const SELF = '192.168.1.10 02:00:00:00:01:0a';
const ROUTER = '192.168.1.254 02:00:00:00:01:fe';
const PI = '192.168.1.20 b8:27:eb:00:00:14';
const BOTH_FAMILIES = [SELF, PI, 'fd00:1::10 02:00:00:00:01:0a', 'fd00:1::20 b8:27:eb:00:00:14'];

const table = async (source) =>
  (await collect(replay(source))).map(({ ip, mac, vlan, conflict, replaced }) =>
    [ip, mac, vlan, conflict && 'conflict', replaced && 'replaced'].filter(Boolean).join(' '),
  );

test.each([
  ['arp.pcap', [SELF, PI, ROUTER]],
  ['routed-ping.pcap', [SELF, ROUTER]],
  ['icmp-errors.pcap', [SELF, ROUTER]],
  ['ndp.pcap', [...BOTH_FAMILIES.slice(2), 'fd00:1::fe 02:00:00:00:01:fe']],
  ['cooked-v1.pcap', BOTH_FAMILIES],
  ['cooked-v2.pcap', BOTH_FAMILIES],
  ['vlan.pcap', [SELF, PI, `${SELF} 10`, '192.168.1.20 02:00:00:00:0a:14 10']],
])('the table of %s', async (name, rows) => expect(await table(fixture(name))).toEqual(rows));

test('a change is told from a conflict', async () => {
  expect((await table(fixture('conflict.pcap'))).sort()).toEqual([
    SELF,
    '192.168.1.20 02:00:00:00:01:63 conflict',
    `${PI} conflict`,
    '192.168.1.30 02:00:00:00:01:1e replaced',
    '192.168.1.30 02:00:00:00:02:1e',
  ]);
  const events = await collect(replayEvents(fixture('conflict.pcap')));
  expect(events.map(({ type }) => type)).toEqual(['new', 'changed', 'new', 'new', 'conflict']);
  expect(events[1]).toMatchObject({ ip: '192.168.1.30', mac: '02:00:00:00:02:1e', previousMac: '02:00:00:00:01:1e' });
});

test('several files make one table, with times, counts and a foreign source', async () => {
  const at = (seconds, source) =>
    pcap([{ bytes: arpFrame('10.0.0.1', 'b8:27:eb:00:00:01', { source }), seconds, fraction: 999_999 }]);
  expect(await collect(replay([at(1_700_000_000, undefined), at(1_700_100_000, B)]))).toEqual([
    {
      ip: '10.0.0.1',
      mac: 'b8:27:eb:00:00:01',
      vendor: 'Raspberry Pi Foundation',
      locallyAdministered: false,
      vlan: null,
      interface: null,
      conflict: false,
      replaced: false,
      firstSeen: '2023-11-14T22:13:20.999999Z',
      lastSeen: '2023-11-16T02:00:00.999999Z',
      count: 2,
      frameSource: B,
    },
  ]);
});

test('a probe, a group address and reverse ARP teach nothing', async () => {
  const frames = [
    arpFrame('0.0.0.0', A),
    arpFrame('10.0.0.1', 'ff:ff:ff:ff:ff:ff'),
    arpFrame('10.0.0.1', A, { operation: 3 }),
  ];
  expect(await table(pcap(frames))).toEqual([]);
});

test('a full table keeps the latest, and says how many it forgot', async () => {
  const warnings = [];
  const file = pcap([1, 2, 1, 3, 4].map((last) => arpFrame(`10.0.0.${last}`, A)));
  const rows = await collect(replay(file, { maxEntries: 3, onWarning: (each) => warnings.push(each) }));
  expect(rows.map(({ ip }) => ip)).toEqual(['10.0.0.1', '10.0.0.3', '10.0.0.4']);
  expect(warnings).toMatchObject([{ type: 'evicted', count: 1 }]);
});

test('damage gives the table so far, and then the error', async () => {
  const rows = replay(pcap([arpFrame('10.0.0.1', A), { bytes: arpFrame('10.0.0.2', A), captured: 2 ** 30 }]));
  expect((await rows.next()).value.ip).toBe('10.0.0.1');
  await expect(rows.next()).rejects.toMatchObject({ code: 'BAD_FILE' });
});

test('closing the client ends a replay that waits for input', async () => {
  const client = createClient();
  const input = new PassThrough();
  input.write(pcap([arpFrame('10.0.0.1', A)]));
  const events = client.replayEvents(input);
  await events.next();
  const waiting = expect(events.next()).rejects.toMatchObject({ code: 'CLOSED' });
  await client.close();
  await waiting;
  expect(input.destroyed).toBe(true);
});

test.each([[[]], [['-', '-']], [undefined], [[null]]])('refuses the sources %j', async (sources) => {
  await expect(collect(replay(sources))).rejects.toMatchObject({ code: 'INVALID_INPUT' });
});

test('replies and errors are paired with their requests', async () => {
  const pairs = async (source) =>
    (await collect(replayFrames(source))).flatMap(({ number, request }) => (request ? [[request.number, number]] : []));
  expect(await pairs(fixture('ping.pcap'))).toEqual([
    [3, 4],
    [5, 6],
    [7, 8],
  ]);
  expect(await pairs(fixture('icmp-errors.pcap'))).toEqual([
    [3, 4],
    [5, 6],
    [7, 8],
  ]);

  const [, , request, reply, , other] = (await collect(readCapture(fixture('ping.pcap')))).map(({ bytes }) => bytes);
  const frames = await collect(
    replayFrames(pcap([request, other, reply, reply].map((bytes, index) => ({ bytes, fraction: index * 250 })))),
  );
  expect(frames.map((frame) => frame.request)).toEqual([
    null,
    null,
    { number: 1, rttMs: 0.5, duplicate: false },
    { number: 1, rttMs: 0.75, duplicate: true },
  ]);
});

test("a host's second reply to a broadcast echo is a duplicate, though another host replied in between", async () => {
  const echo = (source, destination, reply) => {
    const message = encodeEcho({ reply, id: 1, seq: 1, payload: new Uint8Array(8) }, { source, destination });
    const payload = encodeIpv4({ source, destination, protocol: 1, payload: message });
    return encodeEthernet({ destination: reply ? 2 : BROADCAST_MAC, source: 2 * source, etherType: 0x0800, payload });
  };
  const capture = pcap([echo(1, 0xffff_ffff, false), ...[2, 3, 2, 3].map((host) => echo(host, 1, true))]);
  const [, ...replies] = await collect(replayFrames(capture));
  expect(replies.map(({ request }) => request.duplicate)).toEqual([false, false, true, true]);
});

test.each([replay, replayEvents, replayFrames])('a bad file does not stop the others: %#', async (read) => {
  const [empty, text] = [Buffer.alloc(0), Buffer.from('hello')];
  const good = pcap([arpFrame('10.0.0.1', A)]);
  const outcome = async (...sources) => {
    const result = { items: 0, warnings: [], error: null };
    try {
      for await (const _ of read(sources, { onWarning: ({ message }) => result.warnings.push(message) }))
        result.items++;
    } catch ({ message }) {
      result.error = message;
    }
    return result;
  };
  const [isEmpty, isText, isAbsent] = ['is empty', 'neither pcap', 'no such file'].map((text) =>
    expect.stringContaining(text),
  );
  expect(await outcome(empty, good)).toEqual({ items: 1, warnings: [isEmpty], error: null });
  expect(await outcome(empty)).toEqual({ items: 0, warnings: [], error: isEmpty });
  expect(await outcome(text, fixture('absent.pcap'), good)).toEqual({ items: 1, warnings: [isAbsent], error: isText });
});
