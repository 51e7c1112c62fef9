import { COMMON_OPTIONS } from '../options.js';
import type { Output } from '../output/output.js';
import { styled, type Text } from '../output/text.js';
import { wrap } from '../output/wrap.js';
import { listedFlags, pageOf } from './pages.js';

const MAX_WIDTH = 80;
/** A longer flag has its description on the next line. */
const MAX_FLAG_WIDTH = 26;

type Row = readonly [term: string, meaning: string];

/** The examples are written for Linux. Elsewhere these words are replaced, and an example that comes out empty is left out. */
const LOCAL_WORDS: Partial<Record<NodeJS.Platform, [RegExp, string][]>> = {
  darwin: [
    [/\beth0\b/, 'en0'],
    [/\bwlan0\b/, 'en1'],
  ],
  win32: [
    [/\beth0\b/, 'Ethernet'],
    [/\bwlan0\b/, 'Wi-Fi'],
    [/\.\/notify/, 'notify.cmd'],
    // Its shells expand no wildcard, and have neither sudo nor tcpdump.
    [/\*\.pcap\.gz/, 'a.pcap.gz b.pcap.gz'],
    [/^(sudo|tcpdump) .*/, ''],
    // PowerShell 5 drops an empty argument.
    [/""/, '" "'],
  ],
};

function localExample([command, meaning]: Row): Row[] {
  const local = (LOCAL_WORDS[process.platform] ?? []).reduce((text, [word, own]) => text.replace(word, own), command);
  return local === '' ? [] : [[local, meaning]];
}

/** `--help`, for the program or for the command and the subcommand that `path` names. */
export async function showHelp(out: Output, path: readonly string[]): Promise<void> {
  const { usage, summary, about, subcommands = {}, options, ...page } = await pageOf(path);
  const examples = page.examples.flatMap(localExample);
  const width = Math.min(MAX_WIDTH, out.tableWidth);
  const print = (...parts: Text[]): void => {
    for (const line of wrap(parts, width)) out.line(...line);
  };
  const section = (title: string, rows: readonly Row[], maxTermWidth: number): void => {
    if (rows.length === 0) return;
    const column = Math.max(4, ...rows.map(([term]) => term.length).filter((length) => length <= maxTermWidth));
    print();
    print(`${title}:`);
    for (const [term, meaning] of rows) {
      if (term.length > column) print('  ', styled('command', term));
      const beside = term.length > column ? '' : term;
      print('  ', styled('command', beside), ' '.repeat(column - beside.length + 2), meaning);
    }
  };
  const name = ['ersatz', ...path].join(' ');
  print(`Usage: ${name} ${usage}`);
  print();
  print(`${summary}.`);
  if (about) print(about);
  const commands = Object.entries(subcommands).map(([word, each]): Row => [word, each.summary]);
  section(path.length === 0 ? 'Commands' : 'Subcommands, each with its own --help', commands, MAX_FLAG_WIDTH);
  const flags = listedFlags({ ...options, ...COMMON_OPTIONS }).map(
    ([spelled, value, describe]): Row => [`${spelled.replace(/^--/, '    --')} ${value}`.trimEnd(), describe],
  );
  section('Options', flags, MAX_FLAG_WIDTH);
  const longest = (side: 0 | 1): number => Math.max(...examples.map((row) => row[side].length));
  section('Examples', examples, longest(0) + longest(1) + 4 <= width ? width : 0);
}
