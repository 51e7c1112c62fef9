import { requireNetwork } from '../../methods/gate.js';
import { formatIp, parseIp } from '../../packets/ip.js';
import { type Mac, parseMac } from '../../packets/mac.js';
import { sleep } from '../../support/abort.js';
import { checkDeadline, checkDuration, checkInteger, checkVlan, invalid, quote } from '../../support/checks.js';
import { ErsatzError, hasCode } from '../../support/errors.js';
import type { Sink } from '../../support/stream.js';
import { addressOf } from '../../system/locate.js';
import { expandList } from '../../system/resolve-list.js';
import { type FileWarning, listTargets, reportTarget, type TargetListOptions } from '../../targets/gather.js';
import { type Address, parseTarget } from '../../targets/target.js';
import {
  type Lookup,
  type LookupCall,
  type LookupOptions,
  lookUpAddress,
  type MacOutcome,
  missed,
  prepareLookup,
} from './lookup.js';
import { askEach, startRound } from './round.js';

/** The options of `arp`. */
export interface ArpOptions extends LookupOptions {
  /** Tag the request with this 802.1Q VLAN ID. */
  vlan?: number;
  /** Count only an answer that is confirmed during this call, however long the kernel's verdict takes. */
  fresh?: boolean;
  /** Send the request to this MAC alone, in any hex spelling. Wi-Fi repeats such a frame, and not a broadcast. */
  to?: string;
}

/** The options of `arping`. */
export interface ArpingOptions extends ArpOptions, TargetListOptions {
  /** A target is done at its first answer. Without a count, it is asked until then. */
  once?: boolean;
  /** Called for each row of `file` that holds no target. */
  onWarning?: (warning: FileWarning) => void;
  /** How many times to ask each target. By default once, or until the deadline if there is one. */
  count?: number;
  /** From one round to the next. By default 1,000. */
  intervalMs?: number;
  /** End after this long. */
  deadlineMs?: number;
}

/** How long the last round waits for a second MAC to answer. Other rounds wait until the next one is due. */
const LAST_HOLDER_WAIT_MS = 250;

function checkUnicast(call: LookupCall, { to, method = 'wire' }: ArpOptions): Mac | undefined {
  if (to === undefined) return undefined;
  const mac = parseMac(to);
  if (!mac) throw invalid(`${quote(to)} is not a MAC to send to`, 'Write it like b8:27:eb:00:00:14.');
  requireNetwork(call, 'A unicast request');
  if (method !== 'wire') throw invalid('Only the wire method can send a request by unicast');
  return mac;
}

function prepare(call: LookupCall, options: ArpOptions): Lookup {
  const vlan = checkVlan(options.vlan);
  if (vlan !== null) requireNetwork(call, 'A lookup on a VLAN');
  if (vlan !== null && (options.method ?? 'wire') !== 'wire') throw invalid('Only the wire method can tag a request');
  if (options.fresh) requireNetwork(call, 'A fresh answer');
  return prepareLookup(call, options, false, { vlan, fresh: options.fresh, to: checkUnicast(call, options) });
}

/** The default gateway, or the result to give when there is none. */
async function gatewayOf({ system }: LookupCall, options: ArpOptions): Promise<Address | MacOutcome> {
  const through = options.interface === undefined ? null : await system.interface(options.interface);
  const route = await system.defaultRoute(options.family, through);
  if (!route && through) await system.assertUp(through);
  if (!route) return missed(null, through?.name ?? null, null, 'no-default-route');
  const ip = parseIp(route.gateway ?? '');
  if (ip === null) return missed(null, route.interface, null, 'no-hardware-address');
  return { ip, zone: route.interface };
}

/** Asks the link who has an address, by default the gateway's. */
export async function arp(call: LookupCall, target: string | undefined, options: ArpOptions): Promise<MacOutcome> {
  const parsed = target === undefined ? null : parseTarget(target);
  const lookup = prepare(call, options);
  const address = await (parsed ? addressOf(call, parsed, options.family) : gatewayOf(call, options));
  return 'zone' in address ? lookUpAddress(lookup, address) : address;
}

/** `arp` for several targets, or several times. Each round's results come in the order of the targets. */
export async function arping(
  call: LookupCall,
  sink: Sink<MacOutcome>,
  targets: readonly string[],
  options: ArpingOptions,
): Promise<void> {
  const { clock } = call;
  const list = await listTargets(targets, options, call.signal);
  const deadlineMs = checkDeadline(options.deadlineMs);
  const endless = deadlineMs !== Infinity || options.once;
  const count = checkInteger('The count', options.count ?? (endless ? 2 ** 32 : 1), 1, 2 ** 32);
  const intervalMs = checkDuration('The interval', options.intervalMs ?? 1000, 0);
  // With several rounds, the next round is the retry, and each round trip should belong to one request.
  const patience = count > 1 ? { retries: options.retries ?? 0, timeoutMs: options.timeoutMs ?? 1000 } : {};
  const lookup = prepare(call, { ...options, ...patience });
  const addresses: Iterable<Address | MacOutcome> =
    list.included.length === 0 ? [await gatewayOf(call, options)] : await expandList(call, list, options);

  /** In a list, a link that fails one target leaves the others to go on. */
  const failed = ({ ip }: Address, error: unknown): null => {
    if (!hasCode(error, 'LINK_DOWN') || !('size' in addresses) || addresses.size === 1) throw error;
    const { code, message, hint } = error;
    reportTarget(options, new ErsatzError(code, `${formatIp(ip)}: ${message}`, { hint, cause: error }), formatIp(ip));
    return null;
  };

  const endMs = clock.now() + deadlineMs;
  /** The positions of the targets that have failed and, with `once`, of those that have answered or never can. */
  const done = new Set<number>();
  for (let number = 1; ; number++) {
    const nextMs = clock.now() + intervalMs;
    const isLast = (): boolean => number === count || Math.max(nextMs, clock.now() + 1) >= endMs;
    const round = startRound(lookup, endMs, deadlineMs, count > 1 && !options.once);
    let open = 0;
    let seen = 0;
    const ask = async (address: Address | MacOutcome): Promise<MacOutcome | null> => {
      const position = seen++;
      if (done.has(position)) return null;
      const midRun = number > 1 && !isLast();
      const result =
        'zone' in address ? await round.ask(address, midRun).catch((error) => failed(address, error)) : address;
      if (!result) done.add(position);
      // A later lookup that had no time adds nothing to what is known of the target.
      if (!result || (result.cutShort && number > 1)) return null;
      if (options.once && (result.fresh || !['timeout', null].includes(result.reason))) done.add(position);
      else open++;
      return result;
    };
    try {
      await askEach(call, sink, addresses, ask);
      const holderWaitMs = isLast() ? LAST_HOLDER_WAIT_MS : lookup.query.timeoutMs;
      await round.linger(Math.min(nextMs - clock.now(), endMs - clock.now(), holderWaitMs));
    } finally {
      for (const result of round.end()) sink.push(result);
    }
    if (isLast() || open === 0) return;
    await sleep(clock, nextMs - clock.now(), call.signal);
  }
}
