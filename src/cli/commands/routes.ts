import { targetOptions } from '../common-options.js';
import { type Command, EXIT } from '../context.js';
import { shared } from '../options.js';

export const command: Command = {
  usage: '[options]',
  positionals: [0, 0],
  options: shared('interface', 'ipv4', 'ipv6', 'quiet', 'method'),
  examples: [
    ['ersatz routes', 'Every unicast route'],
    ['ersatz routes -4 --json', 'IPv4 routes for a script'],
  ],
  async run(context) {
    const { args, out, client } = context;
    const rows = await client.routes(targetOptions(context));
    if (args.flag('json')) for (const row of rows) out.json(row);
    else if (args.flag('quiet')) for (const row of rows) out.line(`${row.destination}/${row.prefixLength}`);
    else {
      const policy = rows.some(({ table }) => table !== null && table !== 'main');
      out.table(
        ['DESTINATION', 'GATEWAY', 'INTERFACE', 'SOURCE', 'METRIC', policy ? 'TABLE' : ''],
        rows.map((row) => [
          `${row.destination}/${row.prefixLength}`,
          row.gateway,
          row.interface,
          row.source,
          row.metric,
          policy ? row.table : '',
        ]),
      );
    }
    return EXIT.answered;
  },
};
