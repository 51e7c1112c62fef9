import type { SocketRow } from '../../index.js';
import { invalid } from '../../support/checks.js';
import { familyIn } from '../../targets/target.js';
import type { Command, Context } from '../context.js';
import { flag, shared, value } from '../options.js';
import { showInterfaceCounters, showProtocolCounters } from '../output/counters.js';
import { addressKey, type Column, Table } from '../output/table.js';

const endpoint = (address: string | null, port: number | null): string | null =>
  address && `${familyIn(address) === 6 ? `[${address}]` : address}:${port}`;

/** An IPv4 address with its port is never cut. Endpoints sort by address, and then by port. */
const endpointColumn = (title: string, end: 'local' | 'remote'): Column<SocketRow> => ({
  title,
  cell: (row) => endpoint(row[`${end}Address`], row[`${end}Port`]),
  key(row) {
    const address = addressKey(row[`${end}Address`]);
    return address === null ? null : BigInt(address) * 65_536n + BigInt(row[`${end}Port`] ?? 0);
  },
  cut: 'middle',
  cutTo: '255.255.255.255:65535'.length,
});

const ownerOf = ({ pid, process }: SocketRow) => (process === null ? pid : `${pid}/${process}`);

const COLUMNS: Column<SocketRow>[] = [
  { title: 'PROTO', cell: ({ protocol }) => protocol },
  endpointColumn('LOCAL', 'local'),
  endpointColumn('REMOTE', 'remote'),
  { title: 'STATE', cell: ({ state }) => state, dropOrder: 1 },
  { title: 'PROCESS', cell: ownerOf, key: ({ process }) => process, cut: 'end', cutTo: 12, dropOrder: 2 },
];

/** Both flags, like neither, mean both protocols. */
const protocolOf = ({ args }: Context): SocketRow['protocol'] | undefined =>
  args.flag('tcp') === args.flag('udp') ? undefined : args.flag('tcp') ? 'tcp' : 'udp';

async function sockets(context: Context): Promise<void> {
  const { args, out, client, options } = context;
  const filter = { protocol: protocolOf(context), listening: args.flag('listening') };
  new Table(context, COLUMNS).print(await client.netstat({ ...options, ...filter }), {
    quiet: (rows) => rows.map((row) => endpoint(row.localAddress, row.localPort) ?? ''),
    ifEmpty: () => out.note('No sockets match.'),
  });
}

async function statistics({ args, out, client, options }: Context): Promise<void> {
  for (const name of ['interfaces', 'listening', 'port', 'quiet', 'sort']) args.atMostOne('statistics', name);
  const all = await client.protocolCounters(options);
  const rows = args.flag('tcp') || args.flag('udp') ? all.filter(({ protocol }) => args.flag(protocol)) : all;
  if (args.flag('json')) for (const row of rows) out.json(row);
  else showProtocolCounters(out, rows);
}

async function interfaces(context: Context): Promise<void> {
  const { args, out, client, options } = context;
  for (const name of ['tcp', 'udp', 'listening', 'port', 'ipv4', 'ipv6', 'quiet']) args.atMostOne('interfaces', name);
  // The table has two rows for each JSON object, so its order cannot be theirs.
  args.atMostOne('json', 'sort');
  const rows = await client.interfaceCounters(options);
  if (args.flag('json')) for (const row of rows) out.json(row);
  else showInterfaceCounters(context, rows);
}

/** Windows' `/ano`, the `-p tcp` of Windows and the BSDs, and the `e` of Linux's `-tulpen`. */
function respell(given: readonly string[]): string[] {
  const words = given.map((word) => word.replace(/^\/(?=[a-z]+$)/, '-'));
  return words.flatMap((word, at) => {
    const [, protocol, six] = /^([tu])(?:cp|dp)(v?6)?$/.exec(word.toLowerCase()) ?? [];
    if (protocol && /^-[a-z]*p$/.test(words[at - 1] ?? '')) return six ? [`-${protocol}`, '-6'] : `-${protocol}`;
    // Beside these it only asks for more columns. Alone, it is Windows' interface counters.
    return /^-[aelnoptu]+$/.test(word) && /[alptu]/.test(word) ? word.replaceAll('e', '') : word;
  });
}

export const command: Command = {
  options: {
    tcp: flag('TCP only', 't'),
    udp: flag('UDP only', 'u'),
    listening: flag('Listeners and unconnected UDP only', 'l'),
    port: value('PORT', 'Only sockets with this port at either end'),
    statistics: flag('IP, ICMP, TCP and UDP counters', 's'),
    interfaces: flag("Each interface's counters", 'i'),
    ...shared('interface', 'ipv4', 'ipv6', 'quiet', 'sort'),
    wide: flag('Every column, uncut, whatever the width', 'W'),
    // What these ask of other netstats is always so here, and `-tulpn` and `-ano` are typed by habit.
    numeric: { ...flag('', ['n', 'a', 'p', 'o', 'b', 'all', 'programs']), hidden: true },
  },
  examples: [
    ['ersatz netstat -tl', 'What is listening on TCP?'],
    ['ersatz netstat --port 443 --json', 'Sockets on one port, for a script'],
    ['ersatz netstat -s -4', 'IPv4 protocol counters'],
    ['ersatz netstat -i -I eth0', "One interface's traffic"],
  ],
  respell,
  async run(context) {
    const { args } = context;
    if (args.text('interface') !== undefined && !args.flag('interfaces'))
      throw invalid('-I chooses an interface for -i only', 'Add -i for its counters.');
    if (args.flag('statistics')) await statistics(context);
    else if (args.flag('interfaces')) await interfaces(context);
    else await sockets(context);
  },
};
