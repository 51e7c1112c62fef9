import type { Route } from '../../index.js';
import type { Command } from '../context.js';
import { shared } from '../options.js';
import { addressColumn, type Column, Table } from '../output/table.js';

const destinationOf = (route: Route): string => `${route.destination}/${route.prefixLength}`;
const isOutsideMain = ({ table }: Route): boolean => table !== null && table !== 'main';

const COLUMNS: Column<Route>[] = [
  addressColumn('DESTINATION', destinationOf),
  addressColumn('GATEWAY', ({ gateway }) => gateway),
  { title: 'INTERFACE', cell: (row) => row.interface, cut: 'end', cutTo: 15 },
  { ...addressColumn('SOURCE', ({ source }) => source), dropOrder: 1 },
  { title: 'METRIC', cell: ({ metric }) => metric, dropOrder: 2 },
  { title: 'TABLE', cell: ({ table }) => table, shown: (rows) => rows.some(isOutsideMain), dropOrder: 3 },
];

export const command: Command = {
  options: shared('interface', 'ipv4', 'ipv6', 'quiet', 'wide', 'sort', 'method'),
  examples: [
    ['ersatz routes', 'Every unicast route'],
    ['ersatz routes -4 --json', 'IPv4 routes for a script'],
  ],
  async run(context) {
    const table = new Table(context, COLUMNS);
    table.print(await context.client.routes(context.options), { quiet: (rows) => rows.map(destinationOf) });
  },
};
