import { requireNetwork } from '../../methods/gate.js';
import { parseIp } from '../../packets/ip.js';
import { sleep } from '../../support/abort.js';
import { checkDeadline, checkDuration, checkInteger, checkVlan, invalid } from '../../support/checks.js';
import { mapConcurrently } from '../../support/pool.js';
import type { Sink } from '../../support/stream.js';
import { addressOf } from '../../system/locate.js';
import { type Address, parseTarget, parseTargets } from '../../targets/target.js';
import {
  type Lookup,
  type LookupCall,
  type LookupOptions,
  lookUpAddress,
  type MacOutcome,
  missed,
  prepareLookup,
} from './lookup.js';
import { Round } from './round.js';

/** The options of `arp`. */
export interface ArpOptions extends LookupOptions {
  /** Tag the request with this 802.1Q VLAN ID. */
  vlan?: number;
  /** Count only an answer that is confirmed during this call, however long the kernel's verdict takes. */
  fresh?: boolean;
}

/** The options of `arping`. */
export interface ArpingOptions extends ArpOptions {
  /** How many times to ask each target. By default once, or until the deadline if there is one. */
  count?: number;
  /** From one round to the next. By default 1,000. */
  intervalMs?: number;
  /** End after this long. */
  deadlineMs?: number;
}

/** Each unprivileged lookup takes a socket and a place in the kernel's table. */
const CONCURRENT_LOOKUPS = 256;
const MAX_BACKLOG = 4096;
/** How long the last round waits for a second holder. The others wait until the next is due. */
const LAST_HOLDER_WAIT_MS = 250;

function prepare(call: LookupCall, options: ArpOptions): Lookup {
  const vlan = checkVlan(options.vlan);
  if (vlan !== null) requireNetwork(call, 'A lookup on a VLAN');
  if (vlan !== null && (options.method ?? 'wire') !== 'wire') throw invalid('Only the wire method can tag a request');
  if (options.fresh) requireNetwork(call, 'A fresh answer');
  return prepareLookup(call, options, false, { vlan, fresh: options.fresh });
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

const answer = (lookup: Lookup, address: Address | MacOutcome): MacOutcome | Promise<MacOutcome> =>
  'zone' in address ? lookUpAddress(lookup, address) : address;

/** A fresh answer from the wire. */
export async function arp(call: LookupCall, target: string | undefined, options: ArpOptions): Promise<MacOutcome> {
  const parsed = target === undefined ? null : parseTarget(target);
  const lookup = prepare(call, options);
  return answer(lookup, await (parsed ? addressOf(call, parsed, options.family) : gatewayOf(call, options)));
}

/** `arp` for several targets, or several times. Each round's results come in the order of the targets. */
export async function arping(
  call: LookupCall,
  sink: Sink<MacOutcome>,
  targets: readonly string[],
  options: ArpingOptions,
): Promise<void> {
  const { clock } = call;
  const parsed = parseTargets(targets);
  const deadlineMs = checkDeadline(options.deadlineMs);
  const count = checkInteger('The count', options.count ?? (deadlineMs === Infinity ? 1 : 2 ** 32), 1, 2 ** 32);
  const intervalMs = checkDuration('The interval', options.intervalMs ?? 1000, 0);
  // Repeated questions are their own retries, and each round trip should belong to one request.
  const patience = count > 1 ? { retries: options.retries ?? 0, timeoutMs: options.timeoutMs ?? 1000 } : {};
  const lookup = prepare(call, { ...options, ...patience });
  const addresses: (Address | MacOutcome)[] =
    parsed.length === 0
      ? [await gatewayOf(call, options)]
      : await mapConcurrently(parsed, 16, (target) => addressOf(call, target, options.family));

  const endMs = clock.now() + deadlineMs;
  for (let number = 1; ; number++) {
    const nextMs = clock.now() + intervalMs;
    const isLast = (): boolean => number === count || Math.max(nextMs, clock.now() + 1) >= endMs;
    const round = new Round(lookup, endMs, count > 1);
    const ask = (address: Address | MacOutcome) =>
      'zone' in address ? round.ask(address, number > 1 && !isLast()) : address;
    try {
      await mapConcurrently(addresses, CONCURRENT_LOOKUPS, ask, (result) => sink.push(result));
      const waitMs = Math.min(
        nextMs - clock.now(),
        endMs - clock.now(),
        isLast() ? LAST_HOLDER_WAIT_MS : lookup.query.timeoutMs,
      );
      if (count > 1) await sleep(clock, waitMs, call.signal);
    } finally {
      for (const result of round.end()) sink.push(result);
    }
    if (isLast()) return;
    await sleep(clock, nextMs - clock.now(), call.signal);
    while (sink.backlog() > MAX_BACKLOG) await sleep(clock, 10, call.signal);
  }
}
