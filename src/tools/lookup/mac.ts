import { isOption } from '../../support/call.js';
import { invalid, quote } from '../../support/checks.js';
import { hasCode } from '../../support/errors.js';
import { addressOf } from '../../system/locate.js';
import { findNamed } from '../../system/routing.js';
import { couldBeInterface, parseAddress, parseTarget, type Target } from '../../targets/target.js';
import {
  type LookupCall,
  type LookupOptions,
  lookUpAddress,
  lookUpInterface,
  type MacOutcome,
  prepareLookup,
} from './lookup.js';

/** Give at most one of `ip`, `ip6`, `hostname` and `target`. With none, the answer is the MAC of `interface`. */
export interface MacOptions extends LookupOptions {
  /** An address of either family. */
  ip?: string;
  ip6?: string;
  hostname?: string;
  /** An address, an interface or a host name, in that order of preference. */
  target?: string;
}

const KEYS = ['ip', 'ip6', 'hostname', 'target'] as const;

async function targetOf({ system }: LookupCall, options: MacOptions): Promise<Target | { interface: string } | null> {
  const given = KEYS.filter((key) => options[key] !== undefined);
  if (given.length > 1) throw invalid(`Give one target, not ${given.join(' and ')}`);
  const { ip, ip6, hostname, target } = options;
  if (ip !== undefined || ip6 !== undefined) return parseAddress(ip6 === undefined ? ip : ip6);
  if (hostname !== undefined) return parseTarget(hostname);
  if (target === undefined) {
    // A target under another name must not get this machine's own MAC for an answer.
    const unknown = Object.keys(options).find((name) => !isOption(name));
    if (unknown)
      throw invalid(`There is no option ${quote(unknown)}`, 'Name the target with ip, ip6, hostname or interface.');
    return null;
  }
  const iface = couldBeInterface(target) && findNamed(await system.interfaces(), target);
  return iface ? { interface: iface.name } : parseTarget(target);
}

/** A MAC address, from the OS's neighbour table if it is there, and otherwise by asking the link. */
export async function lookupMac(call: LookupCall, options: MacOptions): Promise<MacOutcome> {
  const target = await targetOf(call, options);
  if (target === null || 'interface' in target)
    return lookUpInterface(prepareLookup(call, { ...options, ...target }, true));
  const lookup = prepareLookup(call, options, true);
  const family = options.ip6 === undefined ? options.family : 6;
  try {
    return await lookUpAddress(lookup, await addressOf(call, target, family));
  } catch (error) {
    if (options.target !== undefined && hasCode(error, 'UNKNOWN_HOST', 'NETWORK_FORBIDDEN')) {
      error.message += '; no interface has that name either';
    }
    throw error;
  }
}
