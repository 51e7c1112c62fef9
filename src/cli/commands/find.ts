import type { Device } from '../../index.js';
import { quote } from '../../support/checks.js';
import { type Command, EXIT } from '../context.js';
import { inventoryPath } from '../inventory-options.js';
import { deviceTable, printDevices } from '../output/devices.js';
import { withZone } from '../output/lookup.js';
import { DEVICE_OPTIONS, sweepWarner } from '../sweep-options.js';

const bare = (device: Device): string[] => device.addresses.map((ip) => withZone(ip, device.interface));

export const command: Command = {
  usage: '<MAC, prefix or name> [options]',
  positionals: [1, 1],
  options: DEVICE_OPTIONS,
  examples: [
    ['ersatz find -q b8:27:eb:00:00:14', 'The address of this MAC'],
    ['ersatz find b8:27:eb', 'The devices whose MACs start like this'],
    ['ersatz find printer', 'By part of a name or label'],
    ['ersatz find raspberry', 'By vendor or model, if no name matches'],
  ],
  async run(context) {
    const { args, out, client, options } = context;
    args.atMostOne('json', 'csv', 'quiet');
    const [query = ''] = args.positionals;
    const table = deviceTable(context);
    const inventory = inventoryPath(context);
    const rows = await client.find(query, { ...options, inventory, onWarning: sweepWarner(context) });
    printDevices(context, table, rows, bare);
    if (rows.length > 0) return EXIT.answered;
    out.note(`No device that answers matches ${quote(query)}`);
    return EXIT.noAnswer;
  },
};
