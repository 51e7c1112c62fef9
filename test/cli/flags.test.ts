import { expect, test } from 'vitest';
import { parseFlags } from '../../src/cli/flags.js';
import { COMMON_OPTIONS, shared } from '../../src/cli/options.js';
import { parseCommandLine } from '../../src/cli/parse.js';

const options = { ...COMMON_OPTIONS, ...shared('count', 'interface', 'quiet', 'ipv4', 'file') };
const parse = (line) => parseFlags(line.split(' '), options, '');

test.each(['-c 5', '-c5', '-c=5', '--c 5', '--count 5', '--count=5'])('`%s` is a count of 5', (line) => {
  expect(parse(line)).toEqual({ values: { count: ['5'] }, positionals: [], unknown: [] });
});

test.each([
  ['-4qc5 a', { ipv4: [], quiet: [], count: ['5'] }, ['a']],
  ['-Ieth0 --interface eth1', { interface: ['eth0', 'eth1'] }, []],
  ['-qIq=b', { quiet: [], interface: ['q=b'] }, []],
  ['--no-net --N -N', { 'no-network-requests': [] }, []],
  ['--file - -', { file: ['-'] }, ['-']],
  ['--file=-q -c -1', { file: ['-q'], count: ['-1'] }, []],
  ['-1.5 --- 0x10 -- -q', {}, ['-1.5', '---', '0x10', '-q']],
  ['-4c1 true', { ipv4: [], count: ['1'] }, ['true']],
])('`%s` keeps its meaning', (line, values, positionals) => {
  expect(parse(line)).toEqual({ values, positionals, unknown: [] });
});

test.each([
  ['-c', 'Not enough arguments following: c'],
  ['--file --json', 'Not enough arguments following: file'],
  ['--json=0', '--json takes no value'],
  ['-qN=1', '-N takes no value'],
  ['-q-json', '-q takes no value'],
  ['-N false', '-N takes no value'],
])('`%s` is refused', async (line, message) => {
  await expect(parseCommandLine(['arp', ...line.split(' ')])).rejects.toThrow(message);
});

test('a flag without its value does not hide a request for help', async () => {
  const lines = [];
  await parseCommandLine(['arp', '-c', '--help'], { tableWidth: 80, line: (text) => lines.push(text) });
  expect(lines[0]).toMatch(/^Usage: ersatz arp /);
});

test('an unknown flag is listed once, even if objects have a property of its name', () => {
  expect(parse('--constructor -xx --__proto__=1').unknown).toEqual(['constructor', 'x', '__proto__']);
});
