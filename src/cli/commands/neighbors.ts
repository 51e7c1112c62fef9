import type { NeighborEntry } from '../../index.js';
import type { Command } from '../context.js';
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
  options: shared('interface', 'ipv4', 'ipv6', 'quiet', 'wide', 'sort', 'method', 'vendors'),
  examples: [
    ['ersatz neighbors', 'Every entry'],
    ['ersatz neighbors -4 -I eth0 --json', "One interface's ARP entries"],
  ],
  async run(context) {
    new Table(context, COLUMNS).print(await context.client.neighbors(context.options), {
      quiet: (rows) => rows.flatMap(({ ip, mac }) => (mac ? `${ip} ${mac}` : [])),
      ifEmpty: () => context.out.note('The table is empty. `ersatz scan` finds the hosts on the link.'),
    });
  },
};
