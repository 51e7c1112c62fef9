import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { COMMANDS } from '../../../src/cli/commands/index.js';
import { adviceFor } from '../../../src/cli/habits/advice.js';
import { NOT_TARGETS, TOOLS } from '../../../src/cli/habits/list.js';
import { GLOBAL_OPTIONS } from '../../../src/cli/options.js';

const commandFor = (line) => adviceFor(line.split(' '))?.command.replace('ersatz ', '') ?? null;

test.each([
  ['arp -a', 'neighbors'],
  ['--json arp -an -i eth0', 'neighbors -I eth0 --json'],
  ['arp /a 10.0.0.1', 'mac -N 10.0.0.1'],
  ['netstat -rn', 'routes'],
  ['netstat -e', 'netstat -i'],
  ['arping -fc3 -I eth0 pi', 'arp -f -c 3 -I eth0 pi'],
  ['arp-scan --interface=eth0 --localnet -r 3 -t 200', 'scan -I eth0 -l --retries 2 -W 200ms'],
  ['arp-scan -T 2:0:0:0:0:1 pi', 'arp --to 2:0:0:0:0:1 pi'],
  ['fping a b', 'ping --once -c 4 a b'],
  ['fping -r 1 a', 'ping --once -c 2 a'],
  ['fping -aqg 10.0.0.0/24', 'ping --alive -q 10.0.0.0/24'],
  ['fping -g 10.0.0.0/24 -r 1 -a', 'ping --alive --retries 1 10.0.0.0/24'],
  ['fping -u -g 10.0.0.1 10.0.0.9', 'ping --unreachable 10.0.0.1-10.0.0.9'],
  ['fping -c 5 -p 200 -i 4 -f -', 'ping -c 5 -i 200ms --rate 250 --file -'],
  ['ping -t pi', 'ping pi'],
  ['ping pi -t', 'ping pi'],
  ['ping /n 4 /w 500 pi', 'ping -c 4 -W 500ms pi'],
  ['ping -f -l 1472 pi', 'ping -c 4 -s 1472 --dont-fragment pi'],
  ['traceroute -In -q 5 -m 20 pi', 'trace -n -c 5 -m 20 pi'],
  ['tracert /d -h 9 -w 500 pi', 'trace -n -m 9 -W 500ms pi'],
  ['mtr -rw -c 100 -i 0.2 pi', 'trace -c 100 -i 0.2 pi'],
  ['mtr --report --udp pi', 'trace -c 10 --udp pi'],
  ['nmap -sn -n 10.0.0.0/24', 'scan 10.0.0.0/24'],
  ['getmac -4 10.0.0.1 --no-net', 'mac --ip 10.0.0.1 -N'],
  ['ifconfig eth0 down', 'ipconfig down -I eth0'],
  ['ip -4 n show dev eth0', 'neighbors -4 -I eth0'],
  ['ip addr add 10.0.0.5/24 dev eth0', 'ipconfig add 10.0.0.5/24 -I eth0'],
  ['ip -4 addr', 'ipconfig'],
  ['ip -6 a show eth0', 'ipconfig eth0'],
  ['ip link show up', 'ipconfig --help'],
  ['fping --iface=eth0 --vcount 2 --quiet --stats pi', 'ping -c 2 -I eth0 -q pi'],
  ['route print', 'routes'],
  ['ss -tulpn', 'netstat -t -u -l'],
  ['ping -c 1 B8-27-EB-00-00-14', 'find B8-27-EB-00-00-14'],
  ['arping b8:27:eb:00:00:14', 'find b8:27:eb:00:00:14'],
  ['ping -c 1 https://me:secret@example.com:8443/a?b', 'ping -c 1 example.com'],
  ['arp [fd00::1]:80 10.0.0.1:22', 'arp fd00::1 10.0.0.1'],
  ["ifconfig a';$(b)", "ipconfig 'a'\\'';$(b)'"],
  ['ifconfig constructor', 'ipconfig constructor'],
  // The 2 must not become a host.
  ['fping -B 2 pi', 'ping --help'],
  ['nmap -p 80 pi', 'scan --help'],
])('`%s` is `%s`', (typed, ours) => expect(commandFor(typed)).toBe(ours));

test.each([
  'ping -t 300 pi',
  'ping -t 5',
  'ping -n nowhere',
  'ping fd00::1:80',
  'arp -i x pi',
  'arp -d pi',
  'arp --to b8:27:eb:00:00:14 nowhere',
  'netstat -x',
  'sacn',
  '--json',
])('`%s` is no habit', (typed) => expect(commandFor(typed)).toBeNull());

const SAMPLES = { N: '8', HOST: 'pi', 'HOST...': 'pi' };
const typed = (pattern) =>
  pattern.replace(/\|\S+|[[\]]/g, '').replace(/(?<= )[A-Z]\S*/g, (word) => SAMPLES[word] ?? 'x');

test.each(TOOLS)('every form and flag of $title is reached, and filled in', ({ forms, flags = {}, same = [] }) => {
  for (const [theirs, ours] of Object.entries(forms))
    expect(commandFor(typed(theirs))).toBe(typed(ours.replace('N+1', '9')));
  const usual = Object.keys(forms).find((form) => !form.includes('--destaddr'));
  for (const flag of [...Object.keys(flags), ...same]) {
    const command = commandFor(`${typed(usual)} ${typed(flag)}`);
    expect(command, flag).toMatch(/^(?!.*(--help|undefined| [A-Z]))/);
  }
});

test.each(TOOLS)('what is advised for $title has only flags that our command takes', async (tool) => {
  for (const form of Object.keys(tool.forms)) {
    for (const flag of [...Object.keys(tool.flags ?? {}), ...(tool.same ?? [])]) {
      const line = `${typed(form)} ${typed(flag)}`;
      const [name, ...words] = commandFor(line).split(' ');
      const { options } = (await COMMANDS[name].load()).command;
      const known = Object.entries({ help: {}, ...GLOBAL_OPTIONS, ...options }).flatMap(([long, { alias }]) =>
        [long, alias].flat(),
      );
      const used = words.flatMap((word) => /^--?(.+)/.exec(word)?.[1] ?? []);
      expect(known, line).toEqual(expect.arrayContaining(used));
    }
  }
});

test('the manual has the list as its table', () => {
  const code = (text) => `\`${text.replace(/\|\S+/g, '')}\``;
  const rows = TOOLS.flatMap(({ title, forms, flags = {}, same = [] }) => {
    const needless = Object.keys(flags).filter((flag) => flags[flag] === '');
    const pairs = [...Object.entries(forms), ...Object.entries(flags).filter(([, ours]) => ours !== '')];
    return [
      ...pairs.map((pair) => pair.map(code)),
      [same.map(code).join(', '), 'the same'],
      [needless.map(code).join(', '), 'not needed'],
    ]
      .filter(([theirs]) => theirs !== '')
      .map((cells, at) => `|${at === 0 ? ` ${title}` : ''} | ${cells.join(' | ')} |\n`);
  });
  const targets = Object.values(NOT_TARGETS).map(
    (each) => `| any | ${each.typed} as the target | ${code(each.ours)} |\n`,
  );
  const page = readFileSync(new URL('../../../docs/commands.md', import.meta.url), 'utf8');
  expect(/\| tool \|.*\n.*\n((?:\|.*\n)*)/.exec(page)?.[1]).toBe([...rows, ...targets].join(''));
});
