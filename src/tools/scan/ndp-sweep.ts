import { nextEchoId } from '../../capture/echo-ids.js';
import { NO_BYTES } from '../../packets/bytes.js';
import { type Endpoints, encodeEcho } from '../../packets/icmp.js';
import { type IpKey, type Ipv6, ipKey, isHostIp } from '../../packets/ip.js';
import type { Mac } from '../../packets/mac.js';
import { ALL_NODES } from '../../packets/ndp.js';
import { childSignal, sleep } from '../../support/abort.js';
import { roundMs } from '../../support/clock.js';
import { addressNear, hasAddress, linkLocalOf } from '../../system/routing.js';
import type { Identity } from '../../wire/identity.js';
import { icmpv6Frame } from '../../wire/requests.js';
import { resolve, waitAfter } from '../../wire/resolve.js';
import type { Arrival, Wire } from '../../wire/wire.js';
import { type Job, Rivals, type SweepContext } from './sweep.js';

/** Addresses that one scan will follow up, however many the link offers. */
export const MAX_CANDIDATES = 65_536;

/**
 * Solicits the named hosts, and with `discover` also every address that answers an echo to all nodes or
 * speaks NDP meanwhile. Only an advertisement counts as an answer.
 */
export async function ndpSweep(
  wire: Wire,
  { iface, vlan, hosts, discover }: Job,
  context: SweepContext,
): Promise<void> {
  if (hosts.length === 0 && !discover) return;
  const { clock } = wire;
  const { pacer, patience } = context;
  const candidates = new Map<IpKey, { askedMs: number | null; mac: Mac | null }>();
  const rivals = new Rivals();
  const asking: Promise<unknown>[] = [];
  const id = nextEchoId();
  const { signal, close } = childSignal(context.signal);

  async function solicit(target: Ipv6): Promise<void> {
    const candidate: { askedMs: number | null; mac: Mac | null } = { askedMs: null, mac: null };
    candidates.set(ipKey(target), candidate);
    await pacer.take(signal);
    candidate.askedMs = clock.now();
    context.sent(1);
    await resolve(
      wire,
      {
        target,
        source:
          (typeof iface.source === 'bigint' ? iface.source : null) ?? addressNear(iface, target) ?? linkLocalOf(iface),
        vlan,
        expendable: true,
      },
      patience,
      signal,
    );
  }

  function consider(ip: Ipv6): void {
    if (candidates.has(ipKey(ip)) || candidates.size >= MAX_CANDIDATES) return;
    if (!hasAddress(wire.identity().interface, ip)) asking.push(solicit(ip).catch(close));
  }

  function arrival({ layers, claim, vlan: arrivedOn, timeMs }: Arrival): void {
    if (arrivedOn !== vlan) return;
    const seen = claim?.ip ?? (layers.echo?.reply && layers.echo.id === id ? layers.ip?.source : null);
    if (typeof seen !== 'bigint' || !isHostIp(seen)) return;
    if (discover?.(seen)) consider(seen);
    const candidate = candidates.get(ipKey(seen));
    if (!claim?.answer || !candidate || candidate.askedMs === null) return;
    const firstMac = candidate.mac;
    if (firstMac === claim.mac || (firstMac !== null && !rivals.add(seen, claim.mac))) return;
    candidate.mac ??= claim.mac;
    context.found({ ip: seen, mac: claim.mac, rttMs: roundMs(timeMs - candidate.askedMs), fresh: true, firstMac });
  }

  /** A node answers from its address of the same scope, so each of ours draws out another of its own. */
  function callAllNodes({ mac, interface: { addresses } }: Identity, seq: number): Uint8Array[] {
    const sources = addresses.map(({ ip }) => ip).filter((ip) => typeof ip === 'bigint');
    const echo = (endpoints: Endpoints) => encodeEcho({ reply: false, id, seq, payload: NO_BYTES }, endpoints);
    context.sent(sources.length);
    return sources.map((source) => icmpv6Frame({ mac, source, vlan }, ALL_NODES, echo));
  }

  const stopListening = wire.listen('all', { arrival, fail: close });
  try {
    for (const host of hosts) consider(host);
    for (let seq = 0; seq <= patience.retries; seq++) {
      if (discover) await wire.sendAll((identity) => callAllNodes(identity, seq), signal);
      await sleep(clock, waitAfter(seq, patience), signal);
    }
    // Only those that showed up in time, so that a talkative link cannot keep the scan going.
    await Promise.all(asking);
    signal.throwIfAborted();
  } finally {
    stopListening();
    close();
  }
}
