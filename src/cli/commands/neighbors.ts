import type { NeighborEntry } from '../../index.js';
import { targetOptions } from '../common-options.js';
import { type Command, EXIT } from '../context.js';
import { shared } from '../options.js';
import { addressColumn, type Column, MAC_COLUMN, Table, VENDOR_COLUMN } from '../output/table.js';
import { vendorLabel } from '../output/text.js';

const COLUMNS: Column<NeighborEntry>[] = [
  addressColumn('ADDRESS', ({ ip }) => ip),
  MAC_COLUMN,
  { title: 'INTERFACE', cell: (row) => row.interface, cut: 'end', cutTo: 15, dropOrder: 2 },
  { title: 'STATE', cell: ({ state }) => state, dropOrder: 3 },
  { ...VENDOR_COLUMN, cell: (row) => (row.mac === null ? '' : vendorLabel(row)), dropOrder: 1 },
];

export const command: Command = {
  usage: '[options]',
  positionals: [0, 0],
  options: shared('interface', 'ipv4', 'ipv6', 'quiet', 'wide', 'sort', 'method', 'vendors'),
  examples: [
    ['ersatz neighbors', 'Every entry'],
    ['ersatz neighbors -4 -I eth0 --json', "One interface's ARP entries"],
  ],
  async run(context) {
    const { args, out, client } = context;
    const table = new Table(context, COLUMNS);
    const rows = table.sorted(await client.neighbors(targetOptions(context)));
    if (args.flag('json')) for (const row of rows) out.json(row);
    else if (args.flag('quiet')) for (const { ip, mac } of rows.filter((row) => row.mac)) out.line(`${ip} ${mac}`);
    else if (rows.length === 0) out.note('The table is empty. `ersatz scan` finds the hosts on the link.');
    else table.print(rows);
    return EXIT.answered;
  },
};
