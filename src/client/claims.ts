import { formatIp } from '../packets/ip.js';
import { formatMac, parseMac } from '../packets/mac.js';
import { findConflict } from '../probes/conflict.js';
import { announcementFrame } from '../probes/requests.js';
import type { Wire } from '../probes/wire.js';
import { sleep } from '../support/abort.js';
import { checkDuration, checkInteger, invalid } from '../support/checks.js';
import { parseAddress } from '../support/target.js';
import type { NetworkInterface } from '../system/types.js';
import { type Call, requireNetwork, type Vendor } from './core.js';
import { checkVlan, chosenInterface, linkFor } from './locate.js';
import { checkPatience } from './lookup.js';
import type { CallOptions } from './options.js';

export interface ClaimOptions extends CallOptions {
  interface?: string;
  vlan?: number;
}

export interface ProbeOptions extends ClaimOptions {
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

export interface AnnounceOptions extends ClaimOptions {
  /** By default 1; RFC 5227 section 2.3 asks a host that takes an address for 2, two seconds apart. */
  count?: number;
  intervalMs?: number;
}

export interface AnnounceResult extends Vendor {
  ip: string;
  mac: string;
  interface: string;
  sent: number;
}

/** Leases the wire of an interface that is up. */
async function withWire<T>(call: Call, iface: NetworkInterface, use: (wire: Wire) => Promise<T>): Promise<T> {
  if (!iface.carrier) await call.system.assertUp(iface);
  const { wire, release } = await call.core.wires.lease(iface);
  try {
    return await use(wire);
  } finally {
    release();
  }
}

/** Duplicate-address detection, which leaves no trace in other hosts' tables. */
export async function probe(call: Call, target: string, options: ProbeOptions): Promise<ProbeResult> {
  const address = parseAddress(target);
  const vlan = checkVlan(options.vlan);
  const patience = checkPatience(options, { timeoutMs: 1300, retries: 2 });
  requireNetwork(call, 'A probe');
  const chosen = await chosenInterface(call, address, options.interface);
  const path = chosen || vlan !== null ? null : await call.system.path(address.ip);
  // Silence on this link would call such an address free.
  if (path && (path.gateway !== null || path.interface.loopback)) {
    throw invalid(
      `${formatIp(address.ip)} is not on any link of this machine`,
      'To probe for it on a link all the same, name the interface with -I.',
    );
  }
  const iface = await linkFor(call, address.ip, chosen);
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
    ...call.core.vendor(rival?.mac ?? null),
    rttMs: rival?.rttMs ?? null,
    reason: rival ? null : 'timeout',
  };
}

/** Gratuitous ARP, or an unsolicited advertisement. It refuses an address that the interface does not hold. */
export async function announce(call: Call, target: string, options: AnnounceOptions): Promise<AnnounceResult> {
  const address = parseAddress(target);
  const ip = formatIp(address.ip);
  const vlan = checkVlan(options.vlan);
  const count = checkInteger('The count', options.count ?? 1, 1, 10_000);
  const intervalMs = checkDuration('The interval', options.intervalMs ?? 1000);
  requireNetwork(call, 'An announcement');
  const chosen = await chosenInterface(call, address, options.interface);
  const iface = (chosen ? [chosen] : await call.system.interfaces()).find(({ addresses }) =>
    addresses.some((own) => own.ip === ip),
  );
  if (!iface) {
    const holder = chosen ? `Interface ${chosen.name}` : 'This machine';
    throw invalid(
      `${holder} does not hold ${ip}, so it cannot announce it`,
      'Add it first with `ersatz ipconfig add`.',
    );
  }
  const router = typeof address.ip === 'bigint' && (call.platform.forwardsIpv6?.(iface) ?? false);
  return withWire(call, iface, async (wire) => {
    for (let sent = 0; sent < count; sent++) {
      if (sent > 0) await sleep(wire.clock, intervalMs, call.signal);
      await wire.sendAll([announcementFrame(wire.mac, address.ip, vlan, router)], call.signal);
    }
    return { ip, mac: formatMac(wire.mac), interface: iface.name, ...call.core.vendor(wire.mac), sent: count };
  });
}
