import type { Diagnosis } from '../../index.js';
import type { Command } from '../context.js';
import { styled } from '../output/text.js';

const SECTIONS: [title: string, includes: (row: Diagnosis<'inventory'>) => boolean][] = [
  ['Passive methods (send nothing)', (row) => row.type === 'method' && !row.networkRequest],
  ['Active methods', (row) => row.type === 'method' && row.networkRequest],
  ['Capture back ends', (row) => row.type === 'backend'],
  ['Ping without frames', (row) => row.type === 'ping'],
  ['Sources of names', (row) => row.type === 'names'],
  ['The inventory', (row) => row.type === 'inventory'],
];

export const command: Command = {
  options: {},
  examples: [
    ['ersatz doctor', 'What works for this user'],
    ['sudo ersatz doctor', 'What root would add'],
  ],
  async run({ args, out, client, signal }) {
    const rows = await client.doctor({ signal, sqlite: true });
    if (args.flag('json')) for (const row of rows) out.json(row);
    else {
      for (const [title, includes] of SECTIONS) {
        out.line(styled('bold', title));
        for (const { name, usable, lookups, reason, fix } of rows.filter(includes)) {
          const [detail = '', ...more] = (reason ?? lookups.join(', ')).split('\n');
          const mark = usable ? styled('green', 'ok') : styled('red', 'no');
          out.line('  ', mark, `  ${name.padEnd(15)} ${detail}`.trimEnd());
          for (const line of more) out.line(' '.repeat(22), line);
          for (const line of fix?.split('\n') ?? [])
            out.line(' '.repeat(6), styled('dim', 'fix: '), styled('dim', line));
        }
      }
    }
  },
};
