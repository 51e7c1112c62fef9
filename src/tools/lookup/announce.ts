import { requireNetwork } from '../../methods/gate.js';
import { formatIp } from '../../packets/ip.js';
import { formatMac } from '../../packets/mac.js';
import { sleep } from '../../support/abort.js';
import { checkDuration, checkInteger, checkVlan, invalid } from '../../support/checks.js';
import { ErsatzError } from '../../support/errors.js';
import { chosenInterface, linkFor } from '../../system/locate.js';
import { hasNeighbors } from '../../system/routing.js';
import { parseAddress } from '../../targets/target.js';
import type { Vendor } from '../../vendors/index.js';
import type { Identity } from '../../wire/identity.js';
import { announcementFrame } from '../../wire/requests.js';
import { type FrameOptions, type LinkCall, withWire } from './link-call.js';

/** The options of `announce`. */
export interface AnnounceOptions extends FrameOptions {
  /** By default 1; RFC 5227 section 2.3 asks a host that takes an address for 2, two seconds apart. */
  count?: number;
  intervalMs?: number;
}

/** What `announce` sent. */
export interface AnnounceResult extends Vendor {
  ip: string;
  mac: string;
  interface: string;
  sent: number;
}

/** Gratuitous ARP, or an unsolicited advertisement. It refuses an address that this machine does not hold. */
export async function announce(call: LinkCall, target: string, options: AnnounceOptions): Promise<AnnounceResult> {
  const address = parseAddress(target);
  const ip = formatIp(address.ip);
  const vlan = checkVlan(options.vlan);
  const count = checkInteger('The count', options.count ?? 1, 1, 10_000);
  const intervalMs = checkDuration('The interval', options.intervalMs ?? 1000);
  requireNetwork(call, 'An announcement');
  const chosen = await chosenInterface(call.system, address, options.interface);
  const holder = call.system.holderOf(address.ip, chosen, await call.system.interfaces());
  if (!holder)
    throw invalid(
      `This machine does not hold ${ip}, so it cannot announce it`,
      'Add it first with `ersatz ipconfig add`.',
    );
  // A virtual address is often kept on loopback or a dummy device.
  const iface = chosen ?? (hasNeighbors(holder) ? holder : await linkFor(call.system, address.ip, null));
  const router = typeof address.ip === 'bigint' && (call.forwardsIpv6?.(iface) ?? false);
  const build = (identity: Identity): Uint8Array[] => {
    if (identity.holds(address.ip)) return [announcementFrame(identity.mac, address.ip, vlan, router)];
    throw new ErsatzError('NO_ROUTE', `This machine no longer holds ${ip}`, {
      hint: 'See `ersatz ipconfig`.',
    });
  };
  return withWire(call, iface, 'own', async (wire) => {
    for (let sent = 0; sent < count; sent++) {
      if (sent > 0) await sleep(wire.clock, intervalMs, call.signal);
      await wire.sendAll(build, call.signal);
    }
    const { mac } = wire.identity();
    return { ip, mac: formatMac(mac), interface: iface.name, ...call.nameVendor(mac), sent: count };
  });
}
