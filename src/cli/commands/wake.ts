import { type Command, EXIT } from '../context.js';
import { inventoryPath, rethrowWithHint } from '../inventory-options.js';
import { shared, value } from '../options.js';

export const command: Command = {
  usage: '<MAC, name or label> [options]',
  positionals: [1, 1],
  options: {
    deadline: value('DURATION', 'Repeat until it answers, for this long at most', 'w'),
    ...shared('interface', 'quiet', 'inventory'),
  },
  examples: [
    ['ersatz wake b8:27:eb:00:00:14', 'Send Wake-on-LAN to this MAC'],
    ['ersatz wake nas -w 2m', 'Wait until it answers, and print its address'],
  ],
  async run(context) {
    const { args, out, client, options } = context;
    args.atMostOne('json', 'quiet');
    const waking = client.wake(args.positionals[0] ?? '', {
      ...options,
      inventory: inventoryPath(context),
      onWarning: ({ type, message }) => type !== 'unprivileged' && out.warn(message),
    });
    const result = await waking.catch((error) => rethrowWithHint(context, error));
    const { mac, ip, answered } = result;
    if (args.flag('json')) out.json(result);
    else if (ip) out.line(args.flag('quiet') ? ip : `${mac} answers at ${ip}`);
    else if (answered === false)
      out.note(`${mac} did not answer on ${result.interface}. Check that Wake-on-LAN is switched on in it.`);
    else if (!args.flag('quiet')) out.line(`Sent Wake-on-LAN to ${mac} on ${result.interface}`);
    return answered === false ? EXIT.noAnswer : EXIT.answered;
  },
};
