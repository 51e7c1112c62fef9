import type { SocketRow } from '../../index.js';
import { invalid } from '../../support/checks.js';
import { familyIn } from '../../targets/target.js';
import { type Command, type Context, EXIT } from '../context.js';
import { flag, shared, value } from '../options.js';
import { showInterfaceCounters, showProtocolCounters } from '../output/counters.js';

const endpoint = (address: string | null, port: number | null): string | null =>
  address && `${familyIn(address) === 6 ? `[${address}]` : address}:${port}`;

/** Both flags, like neither, mean both protocols. */
const protocolOf = ({ args }: Context): SocketRow['protocol'] | undefined =>
  args.flag('tcp') === args.flag('udp') ? undefined : args.flag('tcp') ? 'tcp' : 'udp';

async function sockets(context: Context): Promise<void> {
  const { args, out, client, signal } = context;
  const filter = { family: args.family(), listening: args.flag('listening'), port: args.integer('port') };
  const rows = await client.netstat({ signal, protocol: protocolOf(context), ...filter });
  if (args.flag('json')) for (const row of rows) out.json(row);
  else if (args.flag('quiet')) for (const row of rows) out.line(endpoint(row.localAddress, row.localPort) ?? '');
  else if (rows.length === 0) out.note('No sockets match.');
  else {
    out.table(
      ['PROTO', 'LOCAL', 'REMOTE', 'STATE', 'PROCESS'],
      rows.map((row) => [
        row.protocol,
        endpoint(row.localAddress, row.localPort),
        endpoint(row.remoteAddress, row.remotePort),
        row.state,
        row.process === null ? row.pid : `${row.pid}/${row.process}`,
      ]),
    );
  }
}

async function statistics(context: Context): Promise<void> {
  const { args, out, client, signal } = context;
  for (const name of ['interfaces', 'listening', 'port', 'quiet']) args.atMostOne('statistics', name);
  const all = await client.protocolCounters({ signal, family: args.family() });
  const rows = args.flag('tcp') || args.flag('udp') ? all.filter(({ protocol }) => args.flag(protocol)) : all;
  if (args.flag('json')) for (const row of rows) out.json(row);
  else showProtocolCounters(out, rows);
}

async function interfaces({ args, out, client, signal }: Context): Promise<void> {
  for (const name of ['tcp', 'udp', 'listening', 'port', 'ipv4', 'ipv6', 'quiet']) args.atMostOne('interfaces', name);
  const rows = await client.interfaceCounters({ signal, interface: args.text('interface') });
  if (args.flag('json')) for (const row of rows) out.json(row);
  else showInterfaceCounters(out, rows);
}

export const command: Command = {
  usage: '[options]',
  positionals: [0, 0],
  options: {
    tcp: flag('TCP only', 't'),
    udp: flag('UDP only', 'u'),
    listening: flag('Listeners and unconnected UDP only', 'l'),
    port: value('Only sockets with this port at either end'),
    statistics: flag('IP, ICMP, TCP and UDP counters', 's'),
    interfaces: flag("Each interface's counters", 'i'),
    ...shared('interface', 'ipv4', 'ipv6', 'quiet'),
    // What these ask of other netstats is always so here, and `-tulpn` is typed by habit.
    numeric: { ...flag('', ['n', 'a', 'p']), hidden: true },
  },
  examples: [
    ['ersatz netstat -tl', 'What is listening on TCP?'],
    ['ersatz netstat --port 443 --json', 'Sockets on one port, for a script'],
    ['ersatz netstat -s -4', 'IPv4 protocol counters'],
    ['ersatz netstat -i -I eth0', "One interface's traffic"],
  ],
  async run(context) {
    const { args } = context;
    if (args.text('interface') !== undefined && !args.flag('interfaces')) {
      throw invalid('-I chooses an interface for -i only', 'Add -i for its counters.');
    }
    await (args.flag('statistics') ? statistics : args.flag('interfaces') ? interfaces : sockets)(context);
    return EXIT.answered;
  },
};
