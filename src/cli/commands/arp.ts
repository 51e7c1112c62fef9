import type { MacResult, ProbeResult } from '../../index.js';
import { checkInteger, invalid } from '../../support/checks.js';
import { mapConcurrently } from '../../support/pool.js';
import { parseAddress } from '../../targets/target.js';
import { lookupOptions } from '../common-options.js';
import { type Command, type Context, EXIT, untilInterrupted } from '../context.js';
import { flag, LIST_OPTIONS, shared, value } from '../options.js';
import { type ArpRow, rowPrinter } from '../output/arp-columns.js';
import { ageLabel, cacheLabel, explainMiss, unconfirmedNote, withZone } from '../output/lookup.js';
import { formatMs, ownVendorLabel, plural, styled, type Text, vendorLabel } from '../output/text.js';
import { targetList } from '../target-list.js';

function timing(result: MacResult): Text {
  if (!result.fresh) return styled('yellow', cacheLabel(result) + ageLabel(result));
  if (result.method === 'local') return 'this machine';
  return result.rttMs === null ? 'confirmed' : formatMs(result.rttMs);
}

/** The active methods that fall back on the OS's table. */
const THROUGH_THE_OS = ['nudge', 'send-arp', 'resolve-entry'];

/** With traffic allowed, an entry that was not confirmed is shown, but counts only if the kernel has lately heard its host. */
function isAnswer({ mac, fresh, state, ageMs, method }: MacResult): boolean {
  if (mac === null) return false;
  if (fresh || !THROUGH_THE_OS.includes(method ?? '')) return true;
  return state === 'reachable' && ageMs !== null;
}

const labelOf = (result: Pick<MacResult, 'mac' | 'vendor' | 'locallyAdministered' | 'method'>): Text =>
  (result.method === 'local' ? ownVendorLabel : vendorLabel)(result);

function printResult({ args, out }: Context, result: MacResult, printRow: (row: ArpRow) => void): void {
  if (args.flag('json')) out.json(result);
  else if (args.flag('quiet')) {
    if (isAnswer(result)) out.line(`${result.mac}`);
    if (result.mac !== null && !result.fresh) out.note(unconfirmedNote(result));
  } else if (result.mac === null) out.note(explainMiss(result));
  else {
    const { ip, mac, fresh, conflict } = result;
    printRow({
      ip: `${ip}`,
      mac,
      interface: `${result.interface}`,
      timing: timing(result),
      fresh,
      conflict,
      vendor: labelOf(result),
    });
  }
}

async function ask(context: Context): Promise<number> {
  const { args, out, client, signal } = context;
  const list = targetList(context);
  const once = args.flag('once');
  const rounds = {
    count: args.integer('count'),
    intervalMs: args.durationMs('interval'),
    deadlineMs: args.durationMs('deadline'),
    once,
  };
  const asking = { vlan: args.integer('vlan'), fresh: args.flag('fresh'), to: args.text('to') };
  const repeating = (rounds.count ?? (rounds.deadlineMs === undefined && !once ? 1 : 2)) > 1;
  const tallies = new Map<string, { ip: string; asked: number; fresh: number; cached: number; answered: boolean }>();
  const printRow = rowPrinter(context, list);
  let results = 0;
  let unanswered = 0;
  await untilInterrupted(
    context,
    client.arping(list.words, { ...lookupOptions(context), ...list.options, ...rounds, ...asking }),
    (result) => {
      printResult(context, result, printRow);
      if (result.conflict) return;
      results++;
      if (!repeating || result.cutShort) {
        if (!isAnswer(result)) unanswered++;
        return;
      }
      const ip = result.ip ?? 'gateway';
      const target = withZone(ip, result.interface);
      const tally = tallies.get(target) ?? { ip, asked: 0, fresh: 0, cached: 0, answered: false };
      tally.asked++;
      if (result.mac !== null) tally[result.fresh ? 'fresh' : 'cached']++;
      tally.answered ||= isAnswer(result);
      tallies.set(target, tally);
    },
  );
  if (signal.aborted && !repeating) return EXIT.interrupted;
  const chatty = !once && !args.flag('json') && !args.flag('quiet');
  for (const [target, { ip, asked, fresh, cached, answered }] of tallies) {
    if (!answered) unanswered++;
    const counts = `${plural(asked, 'lookup')}, ${fresh} answered${cached > 0 ? `, ${cached} only cached` : ''}`;
    if (chatty) out.line(`${tallies.size > 1 ? target : ip}: ${counts}`);
  }
  return list.exitCode(results > 0 && unanswered === 0 ? EXIT.answered : EXIT.noAnswer);
}

/** The options for --probe and --announce. */
function frameOptions({ args, signal }: Context, mode: string, ...foreign: string[]) {
  for (const name of ['method', 'port', 'fresh', 'to', ...foreign]) args.atMostOne(mode, name);
  return { signal, interface: args.text('interface'), vlan: args.integer('vlan') };
}

function printProbe({ args, out }: Context, result: ProbeResult): void {
  const holder = result.method === 'local' ? 'this machine' : result.mac;
  if (args.flag('json')) out.json(result);
  else if (args.flag('quiet')) {
    if (result.mac) out.line(result.mac);
  } else if (result.taken)
    out.line(`${result.ip} is `, styled('red', 'taken'), ` on ${result.interface} by ${holder}  `, labelOf(result));
  else out.line(`${result.ip} is `, styled('green', 'free'), ` on ${result.interface}`);
}

async function probe(context: Context): Promise<number> {
  const { args, client } = context;
  const list = targetList(context);
  const count = args.integer('count');
  args.atMostOne('count', 'retries');
  args.atMostOne('timeout', 'deadline');
  // For arping -D, the deadline is the whole wait.
  const timeoutMs = args.durationMs('timeout') ?? args.durationMs('deadline');
  const options = {
    ...frameOptions(context, 'probe', 'interval'),
    ...list.options,
    timeoutMs,
    retries: count === undefined ? args.integer('retries') : checkInteger('The count', count, 1, 101) - 1,
  };
  let results = 0;
  let taken = 0;
  for await (const result of client.probeAll(list.words, options)) {
    printProbe(context, result);
    results++;
    if (result.taken) taken++;
  }
  return list.exitCode(results > 0 && taken === 0 ? EXIT.answered : EXIT.noAnswer);
}

async function announce(context: Context): Promise<number> {
  const { args, out, client } = context;
  const rounds = { count: args.integer('count'), intervalMs: args.durationMs('interval') };
  const options = {
    ...frameOptions(context, 'announce', 'timeout', 'deadline', 'retries', 'once', 'file', 'exclude'),
    ...rounds,
  };
  if (args.positionals.length === 0)
    throw invalid('--announce needs an address', 'For example: ersatz arp --announce 192.168.1.50');
  args.positionals.forEach(parseAddress);
  for (const result of await mapConcurrently(args.positionals, 256, (address) => client.announce(address, options))) {
    if (args.flag('json')) out.json(result);
    else if (!args.flag('quiet'))
      out.line(
        `Announced that ${result.ip} is at ${result.mac} on ${result.interface} (${plural(result.sent, 'frame')})`,
      );
  }
  return EXIT.answered;
}

export const command: Command = {
  usage: '[target...] [options]',
  positionals: [0, Infinity],
  options: {
    ...shared(
      'interface',
      'count',
      'interval',
      'timeout',
      'deadline',
      'retries',
      'ipv4',
      'ipv6',
      'quiet',
      'wide',
      'vlan',
      'fresh',
    ),
    probe: flag('Is it free? Exit 0 if so, 1 if taken', 'D'),
    announce: flag('Tell the link of an address of ours', 'U'),
    once: flag('Ask until the first answer', ['o', 'f']),
    to: value('MAC', 'Send the request to this MAC alone'),
    ...shared('method', 'backend', 'port', 'vendors', 'write'),
    ...LIST_OPTIONS,
  },
  examples: [
    ['ersatz arp', 'The default gateway'],
    ['ersatz arp 192.168.1.20 fe80::1%eth0', 'Two hosts at once'],
    ['ersatz arp -c 5 192.168.1.20', 'Five round trips, as arping does'],
    ['ersatz arp --probe 192.168.1.50', 'Check before taking an address'],
  ],
  run(context) {
    const { args } = context;
    args.atMostOne('probe', 'announce');
    return args.flag('probe') ? probe(context) : args.flag('announce') ? announce(context) : ask(context);
  },
};
