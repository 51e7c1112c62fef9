import { type Ip, isSelfAssigned, parseIp } from '../../packets/ip.js';
import { formatMac, type Mac, parseMac } from '../../packets/mac.js';
import { childSignal, onAbort } from '../../support/abort.js';
import { isClosedOff, linkDown } from '../../support/errors.js';
import { findAgain, isThisMachine } from '../../system/routing.js';
import type { NetworkInterface } from '../../system/types.js';
import {
  type Device,
  type DevicesCall,
  type DevicesWarning,
  type Discover,
  describeLink,
  type LinkDescription,
  survey,
  sweep,
} from '../devices/index.js';
import type { ScanHost, ScanProgress } from '../scan/index.js';
import { probeByFrames } from './frames.js';
import { probeByKernel } from './kernel.js';
import { inOneLine, type MonitorOptions, type Warn } from './options.js';
import type { Hear, Prober } from './prober.js';
import { sparingly, TABLE_REUSE_MS } from './sparing.js';

/** A device that the first scan misses would be reported as new, so that one tries harder. */
const SWEEPS = { first: { retries: 4 }, later: { rate: 250 } };
const NAMING_MS = 5000;

/** All that the monitor does on a link, for as long as that stays as it is. */
export interface LinkIo {
  prober: Prober;
  /** Whether the link has been down or has got other addresses, so that it may lead to another network. */
  changed(): boolean;
  isThisMachine(mac: Mac, ip: Ip): boolean;
  describe(works: boolean): Promise<LinkDescription>;
  sweep(first: boolean): Promise<void>;
  /** Asks these devices for their names, and gives their rows. */
  name(devices: Pick<Device, 'mac' | 'addresses'>[]): Promise<Device[]>;
}

/** Opens the link until the signal aborts. It throws, and later calls `fail` with, LINK_DOWN while the link is unusable. */
export type OpenLinkIo = (signal: AbortSignal, hear: Hear, fail: (error: unknown) => void) => Promise<LinkIo>;

const ownIpv4 = ({ addresses }: NetworkInterface) =>
  addresses.filter(({ ip }) => typeof ip === 'number' && !isSelfAssigned(ip));

const stateOf = (iface: NetworkInterface | undefined): string =>
  JSON.stringify(iface && [iface.index, iface.name, iface.mac, iface.carrier, iface.carrierChanges, ownIpv4(iface)]);

async function proberFor(
  call: DevicesCall,
  iface: NetworkInterface,
  hear: Hear,
  fail: (error: unknown) => void,
  warn: Warn,
) {
  const { signal, framesOnly } = call;
  const unsent = (error: unknown): void => warn('sweep', `Devices may go unasked: ${inOneLine(error)}`);
  try {
    // Neighbour solicitations go to groups that this machine has not joined.
    const { wire, release } = await call.wires.borrow(iface, 'multicast', { asked: framesOnly, signal });
    if (signal.aborted) release();
    else onAbort(signal, release);
    return await probeByFrames(call, wire, hear, fail, unsent);
  } catch (error) {
    if (framesOnly || !isClosedOff(error)) throw error;
    const blind =
      'newcomers are found only by sweeps, conflicts not at all, and IPv6 addresses and sleeping phones may be missed';
    warn('unprivileged', `${error.message.split(':\n')[0]}; asking through the OS, so ${blind}`);
    return probeByKernel(call, iface, hear, unsent);
  }
}

/** Follows one interface, even if it is renamed later. */
export function linkIoOn(
  shared: DevicesCall,
  first: NetworkInterface,
  options: Omit<MonitorOptions, 'interface'>,
  warn: Warn,
): OpenLinkIo {
  const { system, clock } = shared;
  const { nameSources, skipNameSources, force } = options;
  const onWarning = ({ type, message }: DevicesWarning): void => {
    if (type === 'names' || type === 'dropped-frames') warn(type === 'names' ? type : 'sweep', message);
  };

  async function name(call: DevicesCall, on: string, devices: Parameters<LinkIo['name']>[0]): Promise<Device[]> {
    const { signal, close } = childSignal(call.signal);
    const cancel = clock.after(NAMING_MS, close);
    const rows: Device[] = [];
    const discover: Discover = async (_, found) => {
      for (const { mac, addresses } of devices)
        for (const ip of addresses) found({ ip, mac, interface: on, fresh: true });
    };
    // The survey gives the rows so far however it ends, and an event is worth more than a name.
    await survey({ ...call, signal }, { nameSources, skipNameSources, onWarning }, discover, (row) =>
      rows.push(row),
    ).catch(() => {});
    cancel();
    close();
    return rows;
  }

  onAbort(shared.signal, system.changes.follow());
  return async (signal, hear, fail) => {
    // The monitor keeps its own table, so the client need not keep a second.
    const call = { ...shared, signal, confirm() {}, named: new Map() };
    const known = sparingly(system, 0);
    const iface = findAgain(await known.interfaces(true), first);
    if (!iface) throw linkDown(first.name, 'is gone');
    await known.assertUp(iface);
    if (ownIpv4(first).length > 0 && ownIpv4(iface).length === 0)
      throw linkDown(iface.name, 'has lost its IPv4 address');
    signal.throwIfAborted();
    const prober = await proberFor(call, iface, hear, fail, warn);
    const idle = { ...call, system: sparingly(system, TABLE_REUSE_MS.sweeps, prober.overhears) };
    const state = stateOf(iface);
    const found = ({ mac, ip, fresh }: ScanHost): void => {
      if (fresh) prober.found(parseMac(mac) ?? 0, parseIp(ip) ?? 0);
      else hear(parseMac(mac) ?? 0, parseIp(ip) ?? 0, 'cached');
    };
    // Each sweep tries frames first. They may work by now, as when Npcap's driver starts after the monitor.
    let hasGainedFrames = false;
    const onProgress = (progress: ScanProgress): void => {
      hasGainedFrames ||= progress.method === 'wire' && !prober.overhears;
    };
    const sweepOptions = { interface: iface.name, fresh: true, force, onWarning };
    return {
      prober,
      changed: () => hasGainedFrames || stateOf(findAgain(system.changes.interfaces(), iface)) !== state,
      isThisMachine: (mac, ip) => isThisMachine(system.changes.interfaces(), formatMac(mac), ip),
      describe: (works) => describeLink(call, iface, works),
      sweep: (isFirst) =>
        isFirst
          ? sweep(call, undefined, { ...SWEEPS.first, ...sweepOptions }, found)
          : sweep(idle, undefined, { ...SWEEPS.later, ...sweepOptions, onProgress }, found),
      name: (devices) => name(idle, iface.name, devices),
    };
  };
}
