import { type Command, EXIT } from '../context.js';
import { shared } from '../options.js';
import { vendorLabel } from '../output/text.js';

export const command: Command = {
  usage: '<mac or prefix...> [options]',
  positionals: [1, Infinity],
  options: shared('quiet', 'vendors'),
  examples: [
    ['ersatz vendor b8:27:eb:00:00:14', 'From the bundled IEEE list'],
    ['ersatz vendor b8:27:eb', 'The owner of a prefix'],
    ['ersatz vendor b827.eb00.0014 --vendors oui.csv', 'From a newer list'],
  ],
  async run({ args, out, client, signal }) {
    const results = await Promise.all(args.positionals.map((mac) => client.vendor(mac, { signal })));
    const width = results.reduce((most, { mac }) => Math.max(most, mac.length), 0);
    for (const result of results) {
      if (args.flag('json')) out.json(result);
      // Scripts compare this with a manufacturer's name, so it is never the kind.
      else if (args.flag('quiet')) out.line(vendorLabel({ ...result, macKind: null }));
      else out.line(`${result.mac.padEnd(width)}  `, vendorLabel(result));
    }
    const isKnown = results.every((result) => result.vendor !== null || result.locallyAdministered);
    return isKnown ? EXIT.answered : EXIT.noAnswer;
  },
};
