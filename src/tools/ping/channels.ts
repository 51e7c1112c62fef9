import { familyOf, type Ip, ipKey, needsZone } from '../../packets/ip.js';
import { IpMap } from '../../packets/ip-map.js';
import type { Mac } from '../../packets/mac.js';
import { hasCode, systemCodeOf } from '../../support/errors.js';
import { clientClosed } from '../../wire/pool.js';
import type { LookupCall } from '../lookup/index.js';
import type { Channel } from './channel.js';
import { type ChannelRequest, openChannel } from './open-channel.js';
import type { Pinger } from './pinger.js';
import type { EchoRecord, Series } from './series.js';

/** A channel, and the series that have been sent through it. */
interface Entry {
  opening: Promise<Channel<EchoRecord>>;
  channel?: Channel<EchoRecord>;
  series: IpMap<Series>;
  usedMs: number;
}

/** What a change of network can do to a target for a while. */
export const isOutage = (error: unknown): boolean =>
  hasCode(error, 'NO_ROUTE', 'LINK_DOWN', 'UNKNOWN_INTERFACE') ||
  (error instanceof Error && ['EMSGSIZE', 'EADDRNOTAVAIL'].includes(systemCodeOf(error.cause) ?? ''));

/** Requests with the same key can share a channel. With a new MAC or carrier, hops are asked again, and so learn of us. */
function keyOf({ destination: { ip, path, group }, ways, bound, overhearWith }: ChannelRequest): string {
  const { name, index, mac, mtu, carrierChanges, source } = path.interface;
  const targets = `${familyOf(ip)} ${group && ip} ${needsZone(ip)} ${path.local} ${bound} ${source}`;
  return `${targets} ${name} ${index} ${mac} ${mtu} ${carrierChanges} ${ways[0]?.name} ${overhearWith?.name}`;
}

/** The open channels of one run. */
export class Channels {
  readonly #call: LookupCall;
  readonly #pinger: Pinger;
  readonly #entries = new Map<string, Entry>();
  #closed = false;

  constructor(call: LookupCall, pinger: Pinger) {
    this.#call = call;
    this.#pinger = pinger;
  }

  /** The channel for a request. Its replies from their targets go to these series from now on. */
  join(series: readonly Series[], request: ChannelRequest): Channel<EchoRecord> | Promise<Channel<EchoRecord>> {
    if (this.#closed) throw clientClosed();
    const key = keyOf(request);
    const entry = this.#entries.get(key) ?? this.#open(key, request);
    series.forEach((each) => {
      entry.series.set(ipKey(each.ip), each);
    });
    entry.usedMs = this.#call.clock.now();
    return entry.channel ?? entry.opening;
  }

  #open(key: string, request: ChannelRequest): Entry {
    const series = new IpMap<Series>();
    const { ip, path, group } = request.destination;
    const learned = (hop: Ip, mac: Mac): void => {
      if (!path.local) this.#call.confirm(hop, mac, path.interface.name, null);
    };
    const fail = (error: unknown): void => (isOutage(error) ? this.#drop(key, entry) : this.#pinger.fail(error));
    const find = (from: Ip) => series.get(ipKey(group ? ip : from));
    const sink = this.#pinger.sinkFor(find, { interface: path.interface.name, learned, fail });
    const entry: Entry = { opening: openChannel(this.#call, request, sink), series, usedMs: 0 };
    this.#entries.set(key, entry);
    entry.opening.then(
      (channel) => (entry.channel = channel),
      () => this.#entries.delete(key),
    );
    return entry;
  }

  /** Closes a channel, and has another way found for what had not left it. */
  #drop(key: string, entry: Entry): void {
    if (this.#entries.get(key) !== entry) return;
    this.#entries.delete(key);
    const close = (channel: Channel<EchoRecord>): void => {
      channel.close();
      for (const series of entry.series.values()) this.#pinger.takeBack(series.leave(channel));
    };
    entry.opening.then(close, () => {});
  }

  /** Closes those that every series has left, once no reply is due on them. */
  closeUnused(graceMs: number): void {
    const nowMs = this.#call.clock.now();
    for (const [key, entry] of this.#entries) {
      if (nowMs - entry.usedMs <= graceMs) continue;
      const used = entry.series.values().some(({ leg }) => leg.channel === entry.channel);
      if (used) entry.usedMs = nowMs;
      else this.#drop(key, entry);
    }
  }

  async close(): Promise<void> {
    this.#closed = true;
    const entries = [...this.#entries.values()];
    this.#entries.clear();
    await Promise.allSettled(entries.map(async ({ channel, opening }) => (channel ?? (await opening)).close()));
  }
}
