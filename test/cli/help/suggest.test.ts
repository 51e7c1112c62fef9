import { expect, test } from 'vitest';
import { COMMANDS } from '../../../src/cli/commands/index.js';
import { closest } from '../../../src/cli/help/suggest.js';

test.each([
  ['sacn', 'scan'],
  ['pnig', 'ping'],
  ['pin', 'ping'],
  ['device', 'devices'],
  ['dev', 'devices'],
  ['moniter', 'monitor'],
  ['neighbours', 'neighbors'],
  ['PING', 'ping'],
  // These are other words, and no slips.
  ['map', undefined],
  ['man', undefined],
  ['list', undefined],
  ['bind', undefined],
  ['ls', undefined],
  ['', undefined],
])('for the command `%s`, it suggests %s', (typed, meant) => {
  expect(closest(typed, Object.keys(COMMANDS))).toBe(meant);
});

test.each([
  ['--dryrun', '--dry-run'],
  ['--dry_run', '--dry-run'],
  ['--dry', '--dry-run'],
  ['--interfce', '--interface'],
  ['--inter', undefined],
  ['--ipv5', undefined],
])('for the flag `%s`, it suggests %s', (typed, meant) => {
  expect(closest(typed, ['--dry-run', '--interface', '--interval', '--ipv4', '--ipv6'])).toBe(meant);
});
