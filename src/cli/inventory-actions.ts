import { invalid } from '../support/checks.js';
import { type Context, EXIT } from './context.js';
import { inventoryPath } from './inventory-options.js';
import { printHistory } from './output/history.js';
import { plural } from './output/text.js';

interface Action {
  usage: string;
  words: readonly [min: number, max: number];
  /** Those of `devices` that mean something here. */
  flags: readonly string[];
  run(context: Context, words: string[], inventory: string): Promise<number>;
}

function tell({ args, out }: Context, result: object, text: string): number {
  if (args.flag('json')) out.json(result);
  else if (!args.flag('quiet')) out.line(text);
  return EXIT.answered;
}

/** What `devices` does with the inventory alone, by its first word. */
export const ACTIONS: Record<string, Action> = {
  label: {
    usage: 'MAC TEXT',
    words: [2, Infinity],
    flags: [],
    async run(context, [given = '', ...text], inventory) {
      const result = await context.client.labelDevice(given, text.join(' '), { inventory });
      return tell(context, result, `${result.mac} ${result.label === null ? 'has no label' : `is "${result.label}"`}`);
    },
  },
  forget: {
    usage: 'MAC',
    words: [1, 1],
    flags: [],
    async run(context, [given = ''], inventory) {
      const result = await context.client.forgetDevice(given, { inventory });
      tell(context, result, `${result.mac} is ${result.forgotten ? 'forgotten' : 'not in the inventory'}`);
      return result.forgotten ? EXIT.answered : EXIT.noAnswer;
    },
  },
  history: {
    usage: '[MAC or IP] [--at TIME]',
    words: [0, 1],
    flags: ['at', 'count', 'csv'],
    async run(context, [of], inventory) {
      const { args, out, client } = context;
      const entries = await client.deviceHistory(of, {
        inventory,
        at: args.text('at'),
        count: args.integer('count'),
        onWarning: ({ message }) => out.warn(message),
      });
      printHistory(context, entries);
      if (entries.length > 0) return EXIT.answered;
      out.note(`No such history in ${inventory}`);
      return EXIT.noAnswer;
    },
  },
  import: {
    usage: 'FILE',
    words: [1, 1],
    flags: ['force', 'keep-days'],
    async run(context, [file = ''], inventory) {
      const { args, out, client, signal } = context;
      const result = await client.importDevices(file, {
        inventory,
        signal,
        force: args.flag('force'),
        keepDays: args.integer('keep-days'),
        onWarning: ({ message }) => out.warn(message),
      });
      tell(context, result, `Imported ${plural(result.devices, 'device')} and ${plural(result.labels, 'label')}`);
      return result.devices > 0 ? EXIT.answered : EXIT.noAnswer;
    },
  },
  path: {
    usage: '',
    words: [0, 0],
    flags: [],
    async run({ args, out }, _, path) {
      if (args.flag('json')) out.json({ path });
      else out.line(path);
      return EXIT.answered;
    },
  },
};

/** `flags` are all those of `devices`. One that would be ignored is refused. */
export function runAction(context: Context, name: string, action: Action, flags: string[]): Promise<number> {
  const { args } = context;
  const words = args.positionals.slice(1);
  const usage = `Usage: ersatz devices ${name} ${action.usage}`.trim();
  if (words.length < action.words[0] || words.length > action.words[1]) throw invalid(usage);
  const stray = flags.find(
    (flag) => args.list(flag).length > 0 && !['inventory', 'quiet', ...action.flags].includes(flag),
  );
  if (stray) throw invalid(`--${stray} does not go with \`devices ${name}\``, usage);
  args.atMostOne('json', 'csv', 'quiet');
  const inventory = inventoryPath(context);
  if (inventory === undefined) throw invalid(`\`devices ${name}\` needs an inventory`, 'Name one with --inventory.');
  return action.run(context, words, inventory);
}
