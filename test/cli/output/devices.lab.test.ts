import { writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { pcap } from '../../capture/samples.js';
import { CLI, ersatz, tempFolder } from '../../lab/index.js';
import { response, udpFrame } from '../../tools/devices/frames.js';
import { screenAfter } from '../terminal.js';

const NAMES = ['plain', '居間のテレビ', '📺 tv', 'cafe\u0301', '=1+1,"x"', '\x1b[2J\u202ex\ny'];

function capture() {
  const frames = NAMES.map((name, at) => {
    const from = `10.0.0.${at + 1}`;
    return udpFrame(response(['A', name, from]), { mac: `02:00:00:00:00:0${at + 1}`, from });
  });
  const file = `${tempFolder()}/names.pcap`;
  writeFileSync(file, pcap(frames));
  return file;
}

test('on a terminal, names in any script line up and stay text', async () => {
  const screen = await screenAfter(`NO_COLOR=1 ${process.execPath} ${CLI} devices --from ${capture()}`, 100);
  // Each CJK letter and the emoji take two columns, and the accent none.
  expect(screen.split('\n').slice(0, 8)).toEqual([
    'ADDRESS   MAC                NAME                     VENDOR',
    '10.0.0.1  02:00:00:00:00:01  plain                    (locally administered)',
    '10.0.0.2  02:00:00:00:00:02  居間のテレビ             (locally administered)',
    '10.0.0.3  02:00:00:00:00:03  📺 tv                    (locally administered)',
    '10.0.0.4  02:00:00:00:00:04  cafe\u0301                     (locally administered)',
    '10.0.0.5  02:00:00:00:00:05  =1+1,"x"                 (locally administered)',
    '10.0.0.6  02:00:00:00:00:06  \\u001b[2J\\u202ex\\u000ay  (locally administered)',
    'END',
  ]);
});

test('in CSV they stay whole, each in its cell, and none is a formula', async () => {
  const { stdout } = await ersatz(`devices --csv --from ${capture()}`);
  const nameCells = (line) => /^[^,]*,[^,]*,(.*\(mdns\)"?),/.exec(line)?.[1];
  expect(stdout.trimEnd().split('\n').slice(1).map(nameCells)).toEqual([
    ...NAMES.slice(0, 4).map((name) => `${name},${name} (mdns)`),
    `"'=1+1,""x""","'=1+1,""x"" (mdns)"`,
    '"\\u001b[2J\\u202ex\\u000ay","\\u001b[2J\\u202ex\\u000ay (mdns)"',
  ]);
});

test('at 80 columns a long name and the vendor each end in one ellipsis', async () => {
  const file = `${tempFolder()}/long.pcap`;
  const frame = udpFrame(response(['A', 'n'.repeat(50), '10.0.0.1']), { mac: '02:00:00:00:00:01', from: '10.0.0.1' });
  writeFileSync(file, pcap([frame]));
  const screen = await screenAfter(`NO_COLOR=1 ${process.execPath} ${CLI} devices --from ${file}`, 80);
  expect(screen.split('\n')[1]).toBe(`10.0.0.1  02:00:00:00:00:01  ${'n'.repeat(36)}…  (locally ad…`);
});
