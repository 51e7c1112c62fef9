import { requireNetwork } from '../../methods/gate.js';
import { formatIp } from '../../packets/ip.js';
import { formatMac, parseMac } from '../../packets/mac.js';
import { checkVlan, invalid } from '../../support/checks.js';
import { chosenInterface, linkFor } from '../../system/locate.js';
import { parseAddress } from '../../targets/target.js';
import type { Vendor } from '../../vendors/index.js';
import { checkPatience } from '../../wire/resolve.js';
import { findConflict } from './conflict.js';
import { type FrameOptions, type LinkCall, withWire } from './link-call.js';

export interface ProbeOptions extends FrameOptions {
  /** The whole wait. By default 1,300; 7,000 spaces the three probes as RFC 5227 does. */
  timeoutMs?: number;
  retries?: number;
}

export interface ProbeResult extends Vendor {
  ip: string;
  interface: string;
  /** Another host holds the address, or is probing for it too. */
  taken: boolean;
  /** That host's MAC. */
  mac: string | null;
  method: 'wire';
  rttMs: number | null;
  /** `timeout` when the address is free. */
  reason: 'timeout' | null;
}

/** Duplicate-address detection, which leaves no trace in other hosts' tables. */
export async function probe(call: LinkCall, target: string, options: ProbeOptions): Promise<ProbeResult> {
  const address = parseAddress(target);
  const vlan = checkVlan(options.vlan);
  const patience = checkPatience(options, { timeoutMs: 1300, retries: 2 });
  requireNetwork(call, 'A probe');
  const chosen = await chosenInterface(call.system, address, options.interface);
  const path = chosen || vlan !== null ? null : await call.system.path(address.ip);
  // Silence on this link would call such an address free.
  if (path && (path.gateway !== null || path.interface.loopback)) {
    throw invalid(
      `${formatIp(address.ip)} is not on any link of this machine`,
      'To probe for it on a link all the same, name the interface with -I.',
    );
  }
  const iface = await linkFor(call.system, address.ip, chosen);
  const ownMacs = new Set((await call.system.interfaces()).map(({ mac }) => parseMac(mac ?? '')));
  const rival = await withWire(call, iface, (wire) =>
    findConflict(wire, { target: address.ip, vlan, ownMacs }, patience, call.signal),
  );
  if (!rival) await call.system.assertUp(iface);
  return {
    ip: formatIp(address.ip),
    interface: iface.name,
    taken: rival !== null,
    mac: rival && formatMac(rival.mac),
    method: 'wire',
    ...call.nameVendor(rival?.mac ?? null),
    rttMs: rival?.rttMs ?? null,
    reason: rival ? null : 'timeout',
  };
}
