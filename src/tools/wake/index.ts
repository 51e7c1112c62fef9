import { requireNetwork } from '../../methods/gate.js';
import { broadcastOf, formatIp, isLinkLocal, parseIp } from '../../packets/ip.js';
import { parseMac } from '../../packets/mac.js';
import { childSignal, sleep, within } from '../../support/abort.js';
import type { CallOptions } from '../../support/call.js';
import { checkDuration, invalid, quote } from '../../support/checks.js';
import { ErsatzError, messageOf } from '../../support/errors.js';
import { addressNear, hasNeighbors } from '../../system/routing.js';
import type { NetworkInterface } from '../../system/types.js';
import { type DevicesCall, type DevicesWarning, find, knownDevices } from '../devices/index.js';
import { macMeant, type StoredDevice } from '../inventory/index.js';
import { bindUdp } from '../names/index.js';
import { defaultLan } from '../scan/index.js';

/** The options of `wake`. */
export interface WakeOptions extends CallOptions {
  /** By default the link where the device was last seen, or else the default one. */
  interface?: string;
  /** The path of an inventory, which it only reads. A name, a label or an address needs one. */
  inventory?: string;
  /** Repeat until the device answers, for this long at most. */
  deadlineMs?: number;
  onWarning?: (warning: DevicesWarning) => void;
}

/** Where Wake-on-LAN was sent. Nothing acknowledges it, so only a deadline can show that it worked. */
export interface WakeResult {
  mac: string;
  interface: string;
  /** Whether it answered before the deadline. Null without one. */
  answered: boolean | null;
  ip: string | null;
}

const DISCARD_PORT = 9;
/** A broadcast is not repeated when it is lost. */
const COPIES = 3;
const PAUSE_MS = 1000;

/** Six bytes of ones, and the MAC sixteen times. */
const magicPacket = (mac: string): Buffer => Buffer.from('ff'.repeat(6) + mac.replaceAll(':', '').repeat(16), 'hex');

/** A laptop may be on the device's network through another interface by now, so the subnet counts before the name. */
async function linkOf(call: DevicesCall, device: StoredDevice | undefined): Promise<NetworkInterface> {
  const links = (await call.system.interfaces()).filter((each) => each.carrier && hasNeighbors(each));
  const ips = (device?.addresses ?? []).flatMap((text) => parseIp(text) ?? []).filter((ip) => !isLinkLocal(ip));
  const near = links.filter((link) => ips.some((ip) => addressNear(link, ip) !== null));
  const hasName = ({ name }: NetworkInterface): boolean => name === device?.interface;
  return near.find(hasName) ?? near[0] ?? links.find(hasName) ?? defaultLan(call);
}

/** The subnet's own broadcast address makes every OS choose that link, with no privilege. */
async function broadcast(call: DevicesCall, iface: NetworkInterface, packet: Uint8Array): Promise<void> {
  await call.system.assertUp(iface);
  const own = iface.addresses.find(({ ip }) => typeof ip === 'number');
  if (!own) throw new ErsatzError('NO_ROUTE', `${iface.name} has no IPv4 address to send Wake-on-LAN from`);
  const to = formatIp(broadcastOf(own.ip, own.prefixLength) ?? 0xffff_ffff);
  const { signal, close } = childSignal(call.signal);
  try {
    const socket = await bindUdp(4, signal, 0, formatIp(own.ip));
    socket.setBroadcast(true);
    for (let sent = 0; sent < COPIES; sent++)
      await new Promise<void>((done, fail) =>
        socket.send(packet, DISCARD_PORT, to, (error) => (error ? fail(error) : done())),
      );
  } catch (cause) {
    call.signal.throwIfAborted();
    const hint = "Check this machine's firewall, and on macOS its Local Network permission.";
    const message = `Cannot send Wake-on-LAN on ${iface.name}: ${messageOf(cause)}`;
    throw new ErsatzError('SYSTEM_ERROR', message, { hint, cause });
  } finally {
    close();
  }
}

export async function wake(call: DevicesCall, device: string, options: WakeOptions): Promise<WakeResult> {
  const { inventory, onWarning, deadlineMs } = options;
  if (deadlineMs !== undefined) checkDuration('The deadline', deadlineMs);
  if (inventory === undefined && parseMac(String(device).trim()) === null)
    throw invalid(`${quote(device)} is not a MAC, and there is no inventory to look it up in`);
  const mac = macMeant(device, inventory);
  requireNetwork(call, 'wake');
  const [stored] = (await knownDevices(options, mac)).sort((a, b) => (b.lastMs ?? 0) - (a.lastMs ?? 0));
  const iface = await (options.interface === undefined
    ? linkOf(call, stored)
    : call.system.interface(options.interface));
  const packet = magicPacket(mac);
  await broadcast(call, iface, packet);
  if (deadlineMs === undefined) return { mac, interface: iface.name, answered: null, ip: null };
  const ip = await within(call.clock, deadlineMs, call.signal, async (signal) => {
    const finding = { interface: iface.name, family: 4, inventory: stored && inventory, onWarning } as const;
    for (; ; await broadcast({ ...call, signal }, iface, packet)) {
      const [row] = await find({ ...call, signal }, mac, finding);
      if (row?.addresses[0] && !row.unconfirmed) return row.addresses[0];
      await sleep(call.clock, PAUSE_MS, signal);
    }
  });
  return { mac, interface: iface.name, answered: ip !== null, ip };
}
