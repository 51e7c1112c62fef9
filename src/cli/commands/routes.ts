import type { Route } from '../../index.js';
import { targetOptions } from '../common-options.js';
import { type Command, EXIT } from '../context.js';
import { shared } from '../options.js';
import { addressColumn, type Column, Table } from '../output/table.js';

const COLUMNS: Column<Route>[] = [
  addressColumn('DESTINATION', (row) => `${row.destination}/${row.prefixLength}`),
  addressColumn('GATEWAY', ({ gateway }) => gateway),
  { title: 'INTERFACE', cell: (row) => row.interface, cut: 'end', cutTo: 15 },
  { ...addressColumn('SOURCE', ({ source }) => source), dropOrder: 1 },
  { title: 'METRIC', cell: ({ metric }) => metric, dropOrder: 2 },
  {
    title: 'TABLE',
    cell: ({ table }) => table,
    shown: (rows) => rows.some(({ table }) => table !== null && table !== 'main'),
    dropOrder: 3,
  },
];

export const command: Command = {
  usage: '[options]',
  positionals: [0, 0],
  options: shared('interface', 'ipv4', 'ipv6', 'quiet', 'wide', 'sort', 'method'),
  examples: [
    ['ersatz routes', 'Every unicast route'],
    ['ersatz routes -4 --json', 'IPv4 routes for a script'],
  ],
  async run(context) {
    const { args, out, client } = context;
    const table = new Table(context, COLUMNS);
    const rows = table.sorted(await client.routes(targetOptions(context)));
    if (args.flag('json')) for (const row of rows) out.json(row);
    else if (args.flag('quiet')) for (const row of rows) out.line(`${row.destination}/${row.prefixLength}`);
    else table.print(rows);
    return EXIT.answered;
  },
};
