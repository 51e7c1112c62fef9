import { requireNetwork } from '../../methods/gate.js';
import { bitsIn, formatIp, type Ip, isLinkLocalIpv6 } from '../../packets/ip.js';
import type { Call, CallOptions } from '../../support/call.js';
import { checkChoice, invalid, quote } from '../../support/checks.js';
import { ErsatzError, isClosedOff } from '../../support/errors.js';
import { loadHostSystem } from '../../system/host/index.js';
import type { Change, HostSystem } from '../../system/host/types.js';
import { chosenInterface } from '../../system/locate.js';
import { hasNeighbors } from '../../system/routing.js';
import { forgetReads } from '../../system/shared-read.js';
import type { System } from '../../system/system.js';
import type { NetworkInterface, Platform } from '../../system/types.js';
import { numberIn } from '../../system/words.js';
import { parseAddress } from '../../targets/target.js';
import type { ProbeOptions, ProbeResult } from '../lookup/index.js';

const ACTIONS = ['add', 'delete', 'up', 'down', 'release', 'renew'] as const;

interface ChangeCall extends Call {
  system: System;
  assertNoPrompt: Platform['assertNoPrompt'];
  probe(address: string, options: ProbeOptions): Promise<ProbeResult>;
}

/** The change that `changeInterface` is to make. */
export interface ChangeOptions extends CallOptions {
  action: (typeof ACTIONS)[number];
  /** There is no default. */
  interface: string;
  /** For `add` and `delete`, as in `192.168.1.50/24`. `delete` can do without the prefix length. */
  address?: string;
  /** Add the address without asking whether another host has it. */
  force?: boolean;
  /** Check and describe the change. It needs no privilege, and sends nothing. */
  dryRun?: boolean;
}

/** What `changeInterface` did, or in a dry run would do. */
export interface ChangeResult {
  action: ChangeOptions['action'];
  interface: string;
  ip: string | null;
  prefixLength: number | null;
  /** The OS call or command that makes the change. */
  via: string;
  /** A probe on the wire found the address free; in a dry run, a probe would be sent. */
  probed: boolean;
  dryRun: boolean;
  /** No change survives a reboot. */
  persistent: false;
}

function parsePrefix(text: unknown, action: 'add' | 'delete') {
  const hint = `Write it like \`ersatz ipconfig ${action} 192.168.1.50/24 -I eth0\`.`;
  if (typeof text !== 'string') throw invalid(`Name the address to ${action}`, hint);
  const [first, ...rest] = text.split('/');
  const address = parseAddress(first);
  if (rest.length === 0 && action === 'delete') return { address, prefixLength: null };
  const prefixLength = numberIn(rest.join('/')) ?? 0;
  if (prefixLength >= 1 && prefixLength <= bitsIn(address.ip)) return { address, prefixLength };
  throw invalid(`${quote(text)} needs a prefix length from 1 to ${bitsIn(address.ip)}`, hint);
}

/** The prefix length that the change applies to. The adapter's list is used, as it has tentative addresses too. */
async function checkAddress(
  { signal }: Call,
  host: HostSystem,
  action: 'add' | 'delete',
  name: string,
  wanted: { ip: Ip; prefixLength: number | null },
): Promise<number> {
  const ip = formatIp(wanted.ip);
  const addresses = (await host.adapters(signal)).find((adapter) => adapter.name === name)?.addresses ?? [];
  const held = addresses.filter((own) => own.ip === ip).map((own) => own.prefixLength);
  const hint = `See \`ersatz ipconfig ${name}\`.`;
  if (action === 'add' && held.length > 0) throw invalid(`Interface ${name} already has ${ip}/${held[0]}`, hint);
  const prefixLength = wanted.prefixLength ?? held[0];
  if (prefixLength !== undefined && (action === 'add' || held.includes(prefixLength))) return prefixLength;
  const what = held.length > 0 ? `has ${ip}/${held[0]}, not /${prefixLength}` : `does not have ${ip}`;
  throw invalid(`Interface ${name} ${what}`, hint);
}

/**
 * An alias such as `eth0:1` stands for one address, and so does an address where the interface has others.
 * A change that would reach further than that address is refused.
 */
function refuseToGoBeyondAlias(change: Change, named: string): void {
  const { name, source, addresses } = change.interface;
  if (source === undefined || change.action === 'up' || change.action === 'add') return;
  const isAlias = addresses.some(({ label }) => label === named);
  const hasOthers = addresses.some(({ ip }) => ip !== source && !isLinkLocalIpv6(ip));
  if ('ip' in change ? change.ip === source || !isAlias : !isAlias && !hasOthers) return;
  const own = formatIp(source);
  throw invalid(
    `${named} is only one address of ${name}, and "${change.action}" would change more than that`,
    `To remove ${own}, use \`ersatz ipconfig delete ${own} -I ${name}\`. For the whole interface, give -I ${name}.`,
  );
}

async function changeFor(call: ChangeCall, host: HostSystem, options: ChangeOptions): Promise<Change> {
  const action = checkChoice('The action', options.action, ACTIONS);
  if (!options.interface) throw invalid(`Name the interface to change: "${action}" has no default`, 'Give it with -I.');
  if (action !== 'add' && action !== 'delete') {
    if (options.address !== undefined) throw invalid(`"${action}" takes no address, but got ${quote(options.address)}`);
    return { action, interface: await call.system.interface(options.interface) };
  }
  const { address, prefixLength } = parsePrefix(options.address, action);
  const iface = await call.system.interface(options.interface);
  await chosenInterface(call.system, address, iface.name);
  const { ip } = address;
  const checked = await checkAddress(call, host, action, iface.name, { ip, prefixLength });
  return { action, interface: iface, ip, prefixLength: checked };
}

async function assertFree(call: ChangeCall, ip: string, iface: NetworkInterface): Promise<void> {
  const probe = async (): Promise<ProbeResult> => {
    call.assertNoPrompt?.();
    return call.probe(ip, { interface: iface.name, signal: call.signal });
  };
  const { taken, mac, vendor } = await probe().catch((error) => {
    if (!isClosedOff(error)) throw error;
    const hint = `${error.hint ?? ''}\n--force adds it without asking.`.trim();
    throw new ErsatzError(error.code, `Could not ask whether ${ip} is taken: ${error.message}`, { hint, cause: error });
  });
  if (!taken) return;
  const holder = `${mac ?? 'this machine'}${vendor ? ` (${vendor})` : ''}`;
  throw new ErsatzError('ADDRESS_IN_USE', `${ip} is taken on ${iface.name}, by ${holder}`, {
    hint: 'Choose another address, or add this one anyway with --force.',
  });
}

export async function changeInterface(call: ChangeCall, options: ChangeOptions): Promise<ChangeResult> {
  const host = await loadHostSystem();
  const change = await changeFor(call, host, options);
  refuseToGoBeyondAlias(change, options.interface);
  const { action, interface: iface } = change;
  const dryRun = Boolean(options.dryRun);
  if (!dryRun && (action === 'release' || action === 'renew')) requireNetwork(call, `A DHCP ${action}`);
  const planned = await host.plan(change, call.signal);
  const [ip, prefixLength] = 'ip' in change ? [formatIp(change.ip), change.prefixLength] : [null, null];
  const canProbe = call.networkRequest && hasNeighbors(iface) && iface.carrier;
  const probed = action === 'add' && !options.force && canProbe;
  if (!dryRun) {
    await host.checkPrivilege(change);
    if (probed && ip !== null) await assertFree(call, ip, iface);
    call.signal.throwIfAborted();
    await Promise.resolve(planned.apply(call.signal)).finally(forgetReads);
  }
  return { action, interface: iface.name, ip, prefixLength, via: planned.via, probed, dryRun, persistent: false };
}
