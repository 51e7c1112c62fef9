import { expect, test } from 'vitest';
import { parseFlags } from '../../src/cli/flags.js';
import { GLOBAL_OPTIONS, HELP_OPTIONS, shared } from '../../src/cli/options.js';

const options = { ...GLOBAL_OPTIONS, ...HELP_OPTIONS, ...shared('count', 'interface', 'quiet', 'ipv4', 'file') };
const parse = (line) => parseFlags(line.split(' '), options, '');

test.each(['-c 5', '-c5', '-c=5', '--c 5', '--count 5', '--count=5'])('`%s` is a count of 5', (line) => {
  expect(parse(line)).toEqual({ values: { count: ['5'] }, positionals: [], unknown: [] });
});

test.each([
  ['-4qc5 a', { ipv4: true, quiet: true, count: ['5'] }, ['a']],
  ['-Ieth0 --interface eth1', { interface: ['eth0', 'eth1'] }, []],
  ['-qIq=b', { quiet: true, interface: ['q=b'] }, []],
  ['--no-net --N -N', { 'no-network-requests': true }, []],
  ['--file - -', { file: ['-'] }, ['-']],
  ['--file=-q -c -1', { file: ['-q'], count: ['-1'] }, []],
  ['-1.5 --- 0x10 -- -q', {}, ['-1.5', '---', '0x10', '-q']],
  ['-c --help', { help: true }, []],
])('`%s` keeps its meaning', (line, values, positionals) => {
  expect(parse(line)).toEqual({ values, positionals, unknown: [] });
});

test.each([
  ['-c', 'Not enough arguments following: c'],
  ['--file --json', 'Not enough arguments following: file'],
  ['--json=0', '--json takes no value'],
  ['-qN=1', '-N takes no value'],
  ['-N false', '-N takes no value'],
])('`%s` is refused', (line, message) => {
  expect(() => parse(line)).toThrow(message);
});

test('an unknown flag is listed once, even if objects have a property of its name', () => {
  expect(parse('--constructor -xx --__proto__=1').unknown).toEqual(['constructor', 'x', '__proto__']);
});
