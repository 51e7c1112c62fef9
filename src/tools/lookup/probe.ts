import { requireNetwork } from '../../methods/gate.js';
import { formatIp, type Ip, type Ipv6, isLoopback } from '../../packets/ip.js';
import { formatMac, parseMac } from '../../packets/mac.js';
import { solicitedNode } from '../../packets/ndp.js';
import { checkVlan, invalid } from '../../support/checks.js';
import type { Cancel } from '../../support/clock.js';
import { ErsatzError } from '../../support/errors.js';
import type { Sink } from '../../support/stream.js';
import { chosenInterface, linkFor } from '../../system/locate.js';
import { OS_FAMILY } from '../../system/os.js';
import { expandList } from '../../system/resolve-list.js';
import { isIpvlan, reservedAddresses } from '../../system/routing.js';
import type { NetworkInterface } from '../../system/types.js';
import { type FileWarning, listTargets, reportTarget, type TargetListOptions } from '../../targets/gather.js';
import { type Address, parseAddress } from '../../targets/target.js';
import type { Vendor } from '../../vendors/index.js';
import { hearingFor, whyDeafOn } from '../../wire/pool.js';
import { checkPatience, type Patience, type Resolved } from '../../wire/resolve.js';
import { findConflict } from './conflict.js';
import { type FrameOptions, type LinkCall, withWire } from './link-call.js';
import { askEach } from './round.js';

/** The options of `probe`. */
export interface ProbeOptions extends FrameOptions {
  /** The whole wait. By default 1,300; 7,000 spaces the three probes as RFC 5227 does. */
  timeoutMs?: number;
  retries?: number;
}

/** The options of `probeAll`. */
export interface ProbeAllOptions extends ProbeOptions, TargetListOptions {
  /** Called for each row of `file` that holds no target. */
  onWarning?: (warning: FileWarning) => void;
}

/** Whether an address is taken, and by whom. */
export interface ProbeResult extends Vendor {
  ip: string;
  interface: string;
  /** This machine or another holds the address, or another is probing for it too. */
  taken: boolean;
  /** That host's MAC. */
  mac: string | null;
  /** `local` for an address of this machine. */
  method: 'wire' | 'local';
  rttMs: number | null;
  /** `timeout` when the address is free. */
  reason: 'timeout' | null;
}

/** A `ProbeResult` that narrows on `taken` or `reason`. An address of ours on a link without a MAC has a null `mac`. */
export type ProbeOutcome = ProbeResult &
  ({ taken: true; reason: null } | { taken: false; mac: null; reason: 'timeout' });

const cannotTell = (ip: Ip, why: string): ErsatzError =>
  new ErsatzError('UNSUPPORTED', `Cannot tell whether ${formatIp(ip)} is free: ${why}`, {
    hint: '`ersatz arp` can show that an address is taken, though not that it is free.',
  });

/**
 * Another host's probe goes to the solicited-node group, which a snooping switch forwards only to those who have
 * joined it (RFC 4862 section 5.4.2). Returns null if the OS refuses, as where IPv6 is off.
 */
async function joinGroupOf(ip: Ipv6, { name, index }: NetworkInterface): Promise<Cancel | null> {
  const socket = process.getBuiltinModule('node:dgram').createSocket('udp6');
  try {
    await new Promise<void>((bound, fail) => socket.on('error', fail).bind(0, bound));
    socket.addMembership(formatIp(solicitedNode(ip)), `::%${OS_FAMILY === 'windows' ? index : name}`);
    return () => socket.close();
  } catch {
    socket.close();
    return null;
  }
}

/** The other host that holds or wants the address, or null if it is free. Throws if we could not have heard one. */
async function askLink(
  call: LinkCall,
  target: Ip,
  iface: NetworkInterface,
  vlan: number | null,
  patience: Patience,
): Promise<Resolved | null> {
  const { system, signal } = call;
  if (iface.noArp && vlan === null) throw cannotTell(target, `${iface.name} does not use ARP or NDP`);
  const before = await system.assertUp(iface);
  const ownMacs = new Set((await system.interfaces()).map(({ mac }) => parseMac(mac ?? '')));
  return withWire(call, iface, hearingFor(vlan, typeof target === 'bigint'), async (wire) => {
    const joins = typeof target === 'bigint' && vlan === null && call.onRealNetwork;
    const leave = joins ? await joinGroupOf(target, iface) : null;
    const dropsBefore = wire.drops();
    const rival = await findConflict(wire, { target, vlan, ownMacs }, patience, signal).finally(leave);
    if (rival) return rival;
    await system.assertStayedUp(before);
    if (isIpvlan(iface))
      throw cannotTell(target, `${iface.name} is an ipvlan, which is not given the answers to a probe`);
    const deaf = whyDeafOn(vlan);
    if (deaf) throw cannotTell(target, deaf);
    if (wire.drops() > dropsBefore) throw cannotTell(target, 'the OS dropped frames for lack of room');
    if (joins && !leave && OS_FAMILY !== 'linux')
      throw cannotTell(target, `${iface.name} cannot join its multicast group`);
    return null;
  });
}

/** The MAC of another machine that has one of this machine's own addresses, or null. */
export async function rivalFor(call: LinkCall, own: Ip, iface: NetworkInterface, options: ProbeOptions) {
  const rival = await askLink(call, own, iface, null, checkPatience(options));
  return rival && formatMac(rival.mac);
}

/** Duplicate-address detection, which leaves no trace in other hosts' tables. */
export async function probe(call: LinkCall, target: string, options: ProbeOptions): Promise<ProbeOutcome> {
  const { system } = call;
  const address = parseAddress(target);
  const ip = formatIp(address.ip);
  const vlan = checkVlan(options.vlan);
  const patience = checkPatience(options, { timeoutMs: 1300, retries: 2 });
  requireNetwork(call, 'A probe');
  const chosen = await chosenInterface(system, address, options.interface);
  const path = await system.path(address.ip, chosen);
  if (path?.local && !isLoopback(address.ip)) {
    const { name, mac } = path.interface;
    const vendor = call.nameVendor(parseMac(mac ?? ''));
    return { ip, interface: name, taken: true, mac, method: 'local', ...vendor, rttMs: null, reason: null };
  }
  // Silence on this link would call such an address free.
  const routedAway = path !== null && path.gateway !== null && !chosen && vlan === null;
  if (routedAway || path?.local) {
    throw invalid(
      `${ip} is not on any link of this machine`,
      'To probe for it on a link all the same, name the interface with -I.',
    );
  }
  const iface = await linkFor(system, address.ip, chosen);
  if (vlan === null && (path?.broadcast || reservedAddresses(iface).includes(address.ip))) {
    throw invalid(`${ip} is the network or broadcast address of a subnet on ${iface.name}, which no host may take`);
  }
  const rival = await askLink(call, address.ip, iface, vlan, patience);
  const asked = { ip, interface: iface.name, method: 'wire', ...call.nameVendor(rival?.mac ?? null) } as const;
  if (!rival) return { ...asked, taken: false, mac: null, rttMs: null, reason: 'timeout' };
  return { ...asked, taken: true, mac: formatMac(rival.mac), rttMs: rival.rttMs, reason: null };
}

/** `probe` for several targets. Results come in the order of the targets. */
export async function probeAll(
  call: LinkCall,
  sink: Sink<ProbeOutcome>,
  targets: readonly string[],
  options: ProbeAllOptions,
): Promise<void> {
  const list = await listTargets(targets, options, call.signal);
  if (list.included.length === 0)
    throw invalid('A probe needs an address', 'For example: ersatz arp --probe 192.168.1.50');
  requireNetwork(call, 'A probe');
  const ask = async ({ ip, zone }: Address): Promise<ProbeOutcome | null> => {
    const text = zone === null ? formatIp(ip) : `${formatIp(ip)}%${zone}`;
    try {
      return await probe(call, text, options);
    } catch (error) {
      reportTarget(options, error, text);
      return null;
    }
  };
  await askEach(call, sink, await expandList(call, list, options), ask);
}
