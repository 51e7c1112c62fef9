import type { MacResult, ProbeResult } from '../../index.js';
import { checkInteger, invalid } from '../../support/checks.js';
import { mapConcurrently } from '../../support/pool.js';
import { parseAddress } from '../../targets/target.js';
import { type Command, type Context, EXIT, untilInterrupted } from '../context.js';
import { flag, LIST_OPTIONS, shared, value } from '../options.js';
import { labelOf, rowPrinter } from '../output/arp-columns.js';
import { attemptReporter, explainMiss, unconfirmedNote, withZone } from '../output/lookup.js';
import { plural, styled } from '../output/text.js';
import { targetList } from '../target-list.js';

/** The active methods that fall back on the OS's table. */
const THROUGH_THE_OS = ['nudge', 'send-arp', 'resolve-entry'];

/** With traffic allowed, an entry that was not confirmed is shown, but counts only if the kernel has lately heard its host. */
function isAnswer({ mac, fresh, state, ageMs, method }: MacResult): boolean {
  if (mac === null) return false;
  if (fresh || !THROUGH_THE_OS.includes(method ?? '')) return true;
  return state === 'reachable' && ageMs !== null;
}

function printResult({ args, out }: Context, result: MacResult, printRow: (row: MacResult) => void): void {
  if (args.flag('json')) out.json(result);
  else if (args.flag('quiet')) {
    if (isAnswer(result)) out.line(`${result.mac}`);
    if (result.mac !== null && !result.fresh) out.note(unconfirmedNote(result));
  } else if (result.mac === null) out.note(explainMiss(result));
  else printRow(result);
}

async function ask(context: Context): Promise<number> {
  const { args, out, client, signal } = context;
  const list = targetList(context);
  const once = args.flag('once');
  const asking = { once, vlan: args.integer('vlan'), to: args.text('to') };
  const { count, deadlineMs } = list.options;
  const repeating = (count ?? (deadlineMs === undefined && !once ? 1 : 2)) > 1;
  const tallies = new Map<string, { ip: string; asked: number; fresh: number; cached: number; answered: boolean }>();
  const printRow = rowPrinter(context, list);
  const answers = client.arping(list.words, { ...list.options, ...asking, onAttempt: attemptReporter(context) });
  await untilInterrupted(context, answers, (result) => {
    printResult(context, result, printRow);
    if (result.conflict) return;
    if (!repeating || result.cutShort) return list.count(isAnswer(result));
    const ip = result.ip ?? 'gateway';
    const target = withZone(ip, result.interface);
    const tally = tallies.get(target) ?? { ip, asked: 0, fresh: 0, cached: 0, answered: false };
    tally.asked++;
    if (result.mac !== null) tally[result.fresh ? 'fresh' : 'cached']++;
    tally.answered ||= isAnswer(result);
    tallies.set(target, tally);
  });
  if (signal.aborted && !repeating) return EXIT.interrupted;
  const chatty = !once && !args.flag('json') && !args.flag('quiet');
  for (const [target, { ip, asked, fresh, cached, answered }] of tallies) {
    list.count(answered);
    const counts = `${plural(asked, 'lookup')}, ${fresh} answered${cached > 0 ? `, ${cached} only cached` : ''}`;
    if (chatty) out.line(`${tallies.size > 1 ? target : ip}: ${counts}`);
  }
  return list.exitCode();
}

/** These choose how a MAC is looked up, so they go with neither --probe nor --announce. */
const LOOKUP_FLAGS = ['method', 'port', 'fresh', 'to'];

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
  const { count, retries, timeoutMs, deadlineMs } = list.options;
  args.atMostOne('count', 'retries');
  args.atMostOne('timeout', 'deadline');
  for (const name of [...LOOKUP_FLAGS, 'interval']) args.atMostOne('probe', name);
  const options = {
    ...list.options,
    vlan: args.integer('vlan'),
    // For arping -D, the deadline is the whole wait.
    timeoutMs: timeoutMs ?? deadlineMs,
    retries: count === undefined ? retries : checkInteger('The count', count, 1, 101) - 1,
  };
  for await (const result of client.probeAll(list.words, options)) {
    printProbe(context, result);
    list.count(!result.taken);
  }
  return list.exitCode();
}

async function announce({ args, out, client, options: common }: Context): Promise<void> {
  for (const name of [...LOOKUP_FLAGS, 'timeout', 'deadline', 'retries', 'once', 'file', 'exclude'])
    args.atMostOne('announce', name);
  const options = { ...common, vlan: args.integer('vlan') };
  if (args.positionals.length === 0)
    throw invalid('--announce needs an address', 'For example: ersatz arp --announce 192.168.1.50');
  args.positionals.forEach(parseAddress);
  for (const result of await mapConcurrently(args.positionals, 256, (address) => client.announce(address, options))) {
    const place = `${result.ip} is at ${result.mac} on ${result.interface}`;
    if (args.flag('json')) out.json(result);
    else if (!args.flag('quiet')) out.line(`Announced that ${place} (${plural(result.sent, 'frame')})`);
  }
}

export const command: Command = {
  usage: '[target...] [options]',
  positionals: [0, Infinity],
  options: {
    ...shared('interface', 'count', 'interval', 'timeout', 'deadline', 'retries'),
    ...shared('ipv4', 'ipv6', 'quiet', 'wide', 'vlan', 'fresh'),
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
