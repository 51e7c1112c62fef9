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
import { type Job, Rivals, type Sweep } from './sweep.js';

/** Addresses that one scan will follow up, however many the link offers. */
export const MAX_CANDIDATES = 65_536;

/**
 * Solicits the named hosts, and with `discover` also every address that answers an echo to all nodes or
 * speaks NDP meanwhile. Only an advertisement counts as an answer.
 */
export async function ndpSweep(wire: Wire, job: Job, sweep: Sweep): Promise<void> {
  const { iface, vlan, hosts, discover } = job;
  if (hosts.length === 0 && !discover) return;
  const { clock, pacer, patience } = sweep;
  const candidates = new Map<IpKey, { askedMs?: number; mac?: Mac }>();
  const rivals = new Rivals();
  const asking: Promise<unknown>[] = [];
  const id = nextEchoId();
  const { signal, close } = childSignal(sweep.signal);

  async function solicit(target: Ipv6): Promise<void> {
    candidates.set(ipKey(target), {});
    await pacer.take(signal);
    candidates.set(ipKey(target), { askedMs: clock.now() });
    sweep.sent(1);
    const source = typeof iface.source === 'bigint' ? iface.source : (addressNear(iface, target) ?? linkLocalOf(iface));
    await resolve(wire, { target, source, vlan, expendable: true }, patience, signal);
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
    const firstMac = candidate?.mac ?? null;
    if (!claim?.answer || candidate?.askedMs === undefined || !rivals.add(seen, claim.mac, firstMac)) return;
    candidate.mac ??= claim.mac;
    sweep.found(job, { ip: seen, mac: claim.mac, rttMs: roundMs(timeMs - candidate.askedMs), fresh: true, firstMac });
  }

  /** A node answers from its address of the same scope, so each of ours draws out another of its own. */
  function callAllNodes({ mac, interface: { addresses } }: Identity, seq: number): Uint8Array[] {
    const sources = addresses.map(({ ip }) => ip).filter((ip) => typeof ip === 'bigint');
    const echo = (endpoints: Endpoints) => encodeEcho({ reply: false, id, seq, payload: NO_BYTES }, endpoints);
    sweep.sent(sources.length);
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
