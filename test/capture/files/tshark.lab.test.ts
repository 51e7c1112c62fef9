import { existsSync, readdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import { expect, test } from 'vitest';
import { collect } from '../../collect.js';
import { ersatz, ROOT, testClient, tshark } from '../../lab/index.js';
import { FIXTURES, fixture } from '../samples.js';

const SHARED = join(ROOT, '../shared/captures');
const others = existsSync(SHARED)
  ? readdirSync(SHARED, { recursive: true }).filter((name) => /\.pcap(ng)?$/.test(name))
  : [];
const files = [...FIXTURES.map(fixture), ...others.map((name) => join(SHARED, name))].map((path) => [
  basename(path),
  path,
]);
const isArcnet = ([name]) => name.startsWith('arcnet');

const epoch = (time) =>
  time === null ? '' : `${Math.floor(Date.parse(time) / 1000)}.${/\.(\d+)/.exec(time)[1].padEnd(9, '0')}`;

test.each(files.filter((file) => !isArcnet(file)))('%s reads as it does in tshark', async (_, path) => {
  const client = testClient();
  // tshark also lists pcapng's custom blocks, which have no link type.
  const fields = ['frame.time_epoch', 'frame.len', 'frame.cap_len', 'arp.src.proto_ipv4', 'arp.src.hw_mac'];
  const expected = tshark(path, 'frame.encap_type', ...fields);
  const frames = await collect(client.replayFrames(path));
  expect(
    frames.map(({ time, length, capturedLength, arp }) => [
      epoch(time),
      `${length}`,
      `${capturedLength}`,
      arp?.senderIp ?? '',
      arp?.senderMac ?? '',
    ]),
  ).toEqual(expected);

  const senders = expected
    .filter(([, , , ip]) => ip !== '' && ip !== '0.0.0.0')
    .map(([, , , ip, mac]) => `${ip} ${mac}`);
  const learned = (await collect(client.replay(path))).filter(({ ip }) => !ip.includes(':'));
  expect(learned.flatMap(({ ip, mac, count }) => Array(count).fill(`${ip} ${mac}`)).sort()).toEqual(senders.sort());
});

for (const [name, path] of files.filter(isArcnet)) {
  test(`${name} is refused by the name of its link type`, async () => {
    expect(await ersatz(['replay', path])).toMatchObject({ code: 2, stderr: expect.stringContaining('ARCNET') });
  });
}
