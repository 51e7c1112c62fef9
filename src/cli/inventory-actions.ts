import { invalid, quote } from '../support/checks.js';
import { type Context, EXIT, type Subcommand } from './context.js';
import { hintAtOtherInventory, inventoryPath, rethrowWithHint } from './inventory-options.js';
import { type Flags, flag, shared, value } from './options.js';
import { HISTORY_FORMS, historyTable } from './output/history.js';
import { plural } from './output/text.js';

interface Action extends Omit<Subcommand, 'run' | 'options'> {
  options?: Flags;
  run(context: Context, options: Context['options'] & { inventory: string }): ReturnType<Subcommand['run']>;
}

const DEVICE = 'DEVICE is a MAC, an address, a name or a label.';

/** Adds the flags that every action has, and hands it the call's options with the inventory's path. */
const action = ({ options, run, ...rest }: Action): Subcommand => ({
  ...rest,
  options: { ...options, ...shared('inventory', 'quiet') },
  async run(context) {
    context.args.atMostOne('json', 'csv', 'quiet');
    const inventory = inventoryPath(context);
    if (inventory === undefined) throw invalid('This command needs an inventory', 'Name one with --inventory.');
    const running = run(context, { ...context.options, inventory });
    return (await running.catch((error) => rethrowWithHint(context, error))) ?? EXIT.answered;
  },
});

function report({ args, out }: Context, result: object, ...lines: string[]): void {
  if (args.flag('json')) out.json(result);
  else if (!args.flag('quiet')) for (const line of lines) out.line(line);
}

/** What `devices` does with the inventory alone, by its first word. */
export const ACTIONS: Record<string, Subcommand> = {
  label: action({
    summary: 'Give a device your own name for it',
    usage: 'DEVICE TEXT',
    about: DEVICE,
    positionals: [2, Infinity],
    examples: [
      ['ersatz devices label 192.168.1.20 Garage', 'Name a device'],
      ['ersatz devices label Garage ""', 'Remove its label'],
    ],
    async run(context, { inventory }) {
      const [given = '', ...text] = context.args.positionals;
      const result = await context.client.labelDevice(given, text.join(' '), {
        inventory,
        onWarning({ message }) {
          context.out.warn(message);
          hintAtOtherInventory(context);
        },
      });
      report(context, result, `${result.mac} ${result.label === null ? 'has no label' : `is "${result.label}"`}`);
    },
  }),
  forget: action({
    summary: 'Remove a device, with its history and label',
    usage: 'DEVICE',
    about: DEVICE,
    positionals: [1, 1],
    examples: [['ersatz devices forget b8:27:eb:00:00:14', 'Remove this device']],
    async run(context, options) {
      const result = await context.client.forgetDevice(context.args.positionals[0] ?? '', options);
      report(context, result, `${result.mac} is ${result.forgotten ? 'forgotten' : 'not in the inventory'}`);
      if (!result.forgotten) hintAtOtherInventory(context);
      return result.forgotten ? EXIT.answered : EXIT.noAnswer;
    },
  }),
  history: action({
    summary: 'Who had which address, and who came and went',
    usage: '[DEVICE] [options]',
    about: `${DEVICE} TIME is like yesterday, "tuesday 14:30", "3 h ago" or 2026-03-17.`,
    positionals: [0, 1],
    options: {
      at: value('TIME', 'Who had the address at this time'),
      since: value('TIME', 'Only what happened since this time'),
      count: value('N', 'Only the latest so many; by default 1000', 'c'),
      ...shared('csv', 'wide', 'sort'),
    },
    examples: [
      ['ersatz devices history --at yesterday', 'Who had which address then?'],
      ['ersatz devices history Garage --since 3d', 'When did it come and go?'],
    ],
    async run(context, options) {
      const { args, out, client } = context;
      const table = historyTable(context);
      const times = { at: args.text('at'), since: args.text('since') };
      const entries = await client.deviceHistory(args.positionals[0], { ...options, ...times });
      table.print(entries, HISTORY_FORMS);
      if (entries.length > 0) return EXIT.answered;
      out.note(`No such history in ${options.inventory}`);
      hintAtOtherInventory(context);
      return EXIT.noAnswer;
    },
  }),
  import: action({
    summary: 'Add the devices in a file to the inventory',
    usage: 'FILE',
    positionals: [1, 1],
    options: {
      force: flag('Replace labels that differ'),
      encoding: value('NAME', 'Of a file that is not Unicode, such as windows-1251'),
      ...shared('keep-days'),
    },
    examples: [['ersatz devices import devices.csv', 'From a spreadsheet']],
    async run(context, options) {
      const { args, client } = context;
      const [file = ''] = args.positionals;
      const result = await client.importDevices(file, { ...options, encoding: args.text('encoding') });
      const { devices, addresses, names, labels, columns } = result;
      const details = `${plural(addresses, 'address', 'addresses')} and ${plural(names, 'name')}`;
      const sources = Object.entries(columns).map(
        ([field, titles]) => `${field} from ${titles.map(quote).join(' and ')}`,
      );
      report(
        context,
        result,
        `Imported ${plural(devices, 'device')} and ${plural(labels, 'label')}, with ${details}`,
        ...(sources.length > 0 ? [`Took ${sources.join(', ')}`] : []),
      );
      return result.devices > 0 ? EXIT.answered : EXIT.noAnswer;
    },
  }),
  path: action({
    summary: 'Print the path of the inventory',
    examples: [['ersatz devices path', 'Where is the file?']],
    async run({ args, out }, { inventory: path }) {
      if (args.flag('json')) out.json({ path });
      else out.line(path);
    },
  }),
};
