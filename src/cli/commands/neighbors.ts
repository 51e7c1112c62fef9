import { targetOptions } from '../common-options.js';
import { type Command, EXIT } from '../context.js';
import { shared } from '../options.js';
import { vendorLabel } from '../output/text.js';

export const command: Command = {
  usage: '[options]',
  positionals: [0, 0],
  options: shared('interface', 'ipv4', 'ipv6', 'quiet', 'method', 'vendors'),
  examples: [
    ['ersatz neighbors', 'Every entry'],
    ['ersatz neighbors -4 -I eth0 --json', "One interface's ARP entries"],
  ],
  async run(context) {
    const { args, out, client } = context;
    const rows = await client.neighbors(targetOptions(context));
    if (args.flag('json')) for (const row of rows) out.json(row);
    else if (args.flag('quiet')) for (const { ip, mac } of rows.filter((row) => row.mac)) out.line(`${ip} ${mac}`);
    else if (rows.length === 0) out.note('The table is empty. `ersatz scan` finds the hosts on the link.');
    else {
      const cells = rows.map((row) => [
        row.ip,
        row.mac,
        row.interface,
        row.state,
        row.mac === null ? '' : vendorLabel(row),
      ]);
      out.table(['ADDRESS', 'MAC', 'INTERFACE', 'STATE', 'VENDOR'], cells);
    }
    return EXIT.answered;
  },
};
