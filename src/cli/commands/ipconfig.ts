import type { ChangeOptions, ChangeResult } from '../../index.js';
import { invalid, quote } from '../../support/checks.js';
import type { Command, Context, Subcommand } from '../context.js';
import { type Flags, flag, shared } from '../options.js';
import { showHost, showInterface } from '../output/adapters.js';
import { styled } from '../output/text.js';

type Action = ChangeOptions['action'];

/** What a dry run would do and what a real one did. `@` is the address. */
const WORDING: Record<Action, readonly [would: string, did: string]> = {
  add: ['add @ to', 'Added @ to'],
  delete: ['delete @ from', 'Deleted @ from'],
  up: ['bring up', 'Brought up'],
  down: ['take down', 'Took down'],
  release: ['release the DHCP lease on', 'Asked to release the DHCP lease on'],
  renew: ['renew the DHCP lease on', 'Asked to renew the DHCP lease on'],
};

function showChange({ args, out }: Context, result: ChangeResult): void {
  const [would, did] = WORDING[result.action];
  const what = (result.dryRun ? `Would ${would}` : did).replace('@', `${result.ip}/${result.prefixLength}`);
  const check = result.dryRun ? ', unless a probe finds it taken' : '; a probe found it free';
  const probe = result.probed ? check : ', without a probe';
  out.line(`${what} ${result.interface}${result.action === 'add' ? probe : ''}.`);
  const ofLease = result.action === 'release' || result.action === 'renew';
  if (result.dryRun || args.flag('verbose') || ofLease) out.line('  ', styled('command', result.via));
  if (!ofLease) out.line('The change does not survive a reboot.');
}

async function change(context: Context, action: Action): Promise<void> {
  const { args, out, client, options } = context;
  if (options.force && action !== 'add') throw invalid('--force is only for add');
  const wanted = { action, address: args.positionals[0], dryRun: args.flag('dry-run') };
  const result = await client.changeInterface({ ...options, ...wanted, interface: options.interface ?? '' });
  if (args.flag('json')) out.json(result);
  else if (!args.flag('quiet')) showChange(context, result);
}

const OPTIONS = {
  ...shared('interface', 'quiet', 'backend', 'vendors'),
  all: flag('Show every detail', 'a'),
  'dry-run': flag('Describe the change without making it'),
  force: flag('Add the address without probing for it'),
};

/** Every form accepts every flag, and lists those that it uses. */
const listing = (...used: string[]): Flags =>
  Object.fromEntries(Object.entries(OPTIONS).map(([name, each]) => [name, { ...each, hidden: !used.includes(name) }]));

function changeCommand(action: Action, summary: string): Subcommand {
  const hasAddress = action === 'add' || action === 'delete';
  const example = `ersatz ipconfig ${action} ${hasAddress ? '10.0.0.5/24 ' : ''}-I eth0`;
  return {
    summary,
    usage: `${hasAddress ? 'ADDRESS/PREFIX ' : ''}-I IFACE [options]`,
    positionals: [0, 1],
    options: listing('interface', 'dry-run', 'quiet', ...(action === 'add' ? ['force', 'backend'] : [])),
    examples: [
      [`${example} --dry-run`, 'What would it do?'],
      [example, 'Do it'],
    ],
    run: (context) => change(context, action),
  };
}

async function show({ args, out, client, options }: Context): Promise<void> {
  const [named, extra] = args.positionals;
  const hint = `The changes are ${Object.keys(WORDING).join(', ')}.`;
  if (extra !== undefined || (named !== undefined && options.interface !== undefined))
    throw invalid(`There is no change ${quote(named)}`, hint);
  if (args.flag('dry-run') || args.flag('force')) throw invalid('--dry-run and --force are only for changes', hint);
  const only = named ?? options.interface;
  const { host, interfaces } = await client.ipconfig({ ...options, interface: only });
  if (args.flag('json')) {
    for (const entry of only === undefined ? [host, ...interfaces] : interfaces) out.json(entry);
  } else if (args.flag('quiet')) {
    for (const { ip, prefixLength } of interfaces.flatMap(({ addresses }) => addresses))
      out.line(`${ip}/${prefixLength}`);
  } else {
    if (only === undefined) showHost(out, host, args.flag('all'));
    for (const entry of interfaces) {
      if (only === undefined) out.line();
      showInterface(out, entry, args.flag('all'));
    }
  }
}

/** Windows' `/all`, `/release [adapter]` and `/renew [adapter]`, which it takes in any case and with a hyphen too. */
function respell(words: readonly string[]): string[] {
  return words.flatMap((word, at) => {
    if (/^\/((flush|display|register)dns|(show|set)classid6?|(release|renew)6|allcompartments)$/i.test(word))
      throw invalid(`Nothing here matches ${word}`, "Of Windows' switches, this takes /all, /release and /renew.");
    const name = /^[/-](all|release|renew)$/i.exec(word)?.[1]?.toLowerCase();
    if (name === undefined) return word;
    if (name === 'all') return '--all';
    return /^[^/-]/.test(words[at + 1] ?? '') ? [name, '-I'] : name;
  });
}

export const command: Command = {
  usage: '[interface] [options]',
  positionals: [0, 2],
  completes: 'IFACE',
  options: listing('interface', 'all', 'quiet', 'vendors'),
  subcommands: {
    add: changeCommand('add', 'Add an address, if no other host has it'),
    delete: changeCommand('delete', 'Delete an address'),
    up: changeCommand('up', 'Bring an interface up'),
    down: changeCommand('down', 'Take an interface down'),
    release: changeCommand('release', 'Release the DHCP lease'),
    renew: changeCommand('renew', 'Renew the DHCP lease'),
  },
  examples: [
    ['ersatz ipconfig', 'The host and each adapter, in short'],
    ['ersatz ipconfig eth0 --all', 'Everything about one adapter'],
    ['ersatz ipconfig add 10.0.0.5/24 -I eth0', 'Add an address, if it is free'],
    ['ersatz ipconfig renew -I eth0 --dry-run', 'What would renew the lease?'],
  ],
  respell,
  run: show,
};
