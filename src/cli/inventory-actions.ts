import { invalid } from '../support/checks.js';
import { type Context, EXIT, type Subcommand } from './context.js';
import { INVENTORY_OPTION, inventoryPath, KEEP_OPTION } from './inventory-options.js';
import { flag, shared, value } from './options.js';
import { historyTable, printHistory } from './output/history.js';
import { plural } from './output/text.js';

interface Action extends Omit<Subcommand, 'run'> {
  run(context: Context, words: string[], inventory: string): Promise<number>;
}

/** Adds the flags that every action has, and hands it the inventory's path. */
const action = ({ options, run, ...rest }: Action): Subcommand => ({
  ...rest,
  options: { ...options, ...INVENTORY_OPTION, ...shared('quiet') },
  run(context) {
    context.args.atMostOne('json', 'csv', 'quiet');
    const inventory = inventoryPath(context);
    if (inventory === undefined) throw invalid('This command needs an inventory', 'Name one with --inventory.');
    return run(context, context.args.positionals, inventory);
  },
});

function tell({ args, out }: Context, result: object, text: string): number {
  if (args.flag('json')) out.json(result);
  else if (!args.flag('quiet')) out.line(text);
  return EXIT.answered;
}

/** What `devices` does with the inventory alone, by its first word. */
export const ACTIONS: Record<string, Subcommand> = {
  label: action({
    summary: 'Give a device your own name for it',
    usage: 'MAC TEXT',
    positionals: [2, Infinity],
    options: {},
    examples: [
      ['ersatz devices label b8:27:eb:00:00:14 Garage', 'Name a device'],
      ['ersatz devices label b8:27:eb:00:00:14 ""', 'Remove its label'],
    ],
    async run(context, [given = '', ...text], inventory) {
      const result = await context.client.labelDevice(given, text.join(' '), { inventory });
      return tell(context, result, `${result.mac} ${result.label === null ? 'has no label' : `is "${result.label}"`}`);
    },
  }),
  forget: action({
    summary: 'Remove a device, with its history and label',
    usage: 'MAC',
    positionals: [1, 1],
    options: {},
    examples: [['ersatz devices forget b8:27:eb:00:00:14', 'Remove this device']],
    async run(context, [given = ''], inventory) {
      const result = await context.client.forgetDevice(given, { inventory });
      tell(context, result, `${result.mac} is ${result.forgotten ? 'forgotten' : 'not in the inventory'}`);
      return result.forgotten ? EXIT.answered : EXIT.noAnswer;
    },
  }),
  history: action({
    summary: 'Who had which address, and who came and went',
    usage: '[MAC or IP] [--at TIME]',
    positionals: [0, 1],
    options: {
      at: value('TIME', 'Who had the address at this time'),
      count: value('N', 'Only the latest so many; by default 1000', 'c'),
      csv: flag('Comma-separated values'),
      ...shared('wide', 'sort'),
    },
    examples: [['ersatz devices history --at 3d', 'Who had which address then?']],
    async run(context, [of], inventory) {
      const { args, out, client } = context;
      const table = historyTable(context);
      const entries = await client.deviceHistory(of, {
        inventory,
        at: args.text('at'),
        count: args.integer('count'),
        onWarning: ({ message }) => out.warn(message),
      });
      printHistory(context, table, entries);
      if (entries.length > 0) return EXIT.answered;
      out.note(`No such history in ${inventory}`);
      return EXIT.noAnswer;
    },
  }),
  import: action({
    summary: 'Add the devices in a file to the inventory',
    usage: 'FILE',
    positionals: [1, 1],
    options: { force: flag('Replace labels that differ'), ...KEEP_OPTION },
    examples: [['ersatz devices import devices.csv', 'From a spreadsheet']],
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
  }),
  path: action({
    summary: 'Print the path of the inventory',
    usage: '[options]',
    positionals: [0, 0],
    options: {},
    examples: [['ersatz devices path', 'Where is the file?']],
    async run({ args, out }, _, path) {
      if (args.flag('json')) out.json({ path });
      else out.line(path);
      return EXIT.answered;
    },
  }),
};
