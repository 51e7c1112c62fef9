import { type Command, EXIT } from '../context.js';
import { shared } from '../options.js';
import { vendorLabel } from '../output/text.js';

export const command: Command = {
  usage: '<mac...> [options]',
  positionals: [1, Infinity],
  options: shared('quiet', 'vendors'),
  examples: [
    ['ersatz vendor b8:27:eb:00:00:14', 'From the bundled IEEE list'],
    ['ersatz vendor b827.eb00.0014 --vendors oui.csv', 'From a newer list'],
  ],
  async run({ args, out, client, signal }) {
    const results = await Promise.all(args.positionals.map((mac) => client.vendor(mac, { signal })));
    for (const result of results) {
      if (args.flag('json')) out.json(result);
      else out.line(args.flag('quiet') ? '' : `${result.mac}  `, vendorLabel(result));
    }
    return results.every((result) => result.vendor !== null || result.locallyAdministered)
      ? EXIT.answered
      : EXIT.noAnswer;
  },
};
