import type { Link, LinkOptions } from '../capture/link.js';
import { checkBackend, openInterface } from '../capture/open.js';
import { arpingMethod } from '../methods/arping.js';
import { nudgeMethod } from '../methods/nudge.js';
import { osResolverMethod } from '../methods/os-resolver.js';
import { Registry } from '../methods/registry.js';
import { tableMethod } from '../methods/table.js';
import { wireMethod } from '../methods/wire.js';
import { isLocallyAdministered, type Mac } from '../packets/mac.js';
import { clientClosed, WirePool } from '../probes/wire-pool.js';
import { childSignal, unlessAborted } from '../support/abort.js';
import { systemClock } from '../support/clock.js';
import { ErsatzError } from '../support/errors.js';
import { type Sink, stream } from '../support/stream.js';
import { fixedSource } from '../system/fixed.js';
import { loadPlatform, type Platform } from '../system/platform.js';
import { System } from '../system/system.js';
import type { NetworkInterface } from '../system/types.js';
import { type VendorList, vendorOf } from '../vendors/index.js';
import { checkOptions } from './check-options.js';
import { Learned } from './learned.js';
import type { CallOptions, ClientOptions } from './options.js';

export interface Vendor {
  /** The manufacturer that owns the MAC's prefix. */
  vendor: string | null;
  /** The MAC was set by software, often at random, so it names no manufacturer. */
  locallyAdministered: boolean;
}

/** What one call works with. */
export interface Call {
  core: Core;
  system: System;
  platform: Platform;
  /** Aborts with the caller's signal, and when the client closes. */
  signal: AbortSignal;
  /** Whether traffic is allowed. */
  networkRequest: boolean;
}

export function requireNetwork({ networkRequest }: Call, what: string): void {
  if (networkRequest) return;
  throw new ErsatzError('NETWORK_FORBIDDEN', `${what} sends traffic, and network requests are forbidden`, {
    hint: 'Leave out -N (or networkRequest: false) and unset ERSATZ_NO_NETWORK.',
  });
}

/** The state behind a client. Nothing is loaded or opened before the first call. */
export class Core {
  readonly options: ClientOptions;
  readonly clock = systemClock;
  readonly registry = new Registry();
  readonly wires = new WirePool((iface) => this.openLink(iface, { keepAlive: false }), this.clock);
  readonly learned = new Learned(this);
  readonly #closing = new AbortController();
  readonly #signal = this.#closing.signal;
  #loading: Promise<Pick<Call, 'system' | 'platform'>> | undefined;
  #loaded: Pick<Call, 'system' | 'platform'> | undefined;
  #vendors: VendorList | undefined;

  constructor(options: ClientOptions) {
    checkOptions(options);
    if (options.backend !== undefined) checkBackend(options.backend);
    this.options = options;
  }

  /** Whether the options ask for frames, so that no fallback may stand in for them. */
  get framesOnly(): boolean {
    return Boolean(this.options.backend ?? this.options.wrapLink ?? this.options.network);
  }

  /** Runs one public function. */
  async call<T>(options: CallOptions, work: (call: Call) => Promise<T>): Promise<T> {
    checkOptions(options);
    const child = options.signal && childSignal(this.#signal, options.signal);
    try {
      const signal = child?.signal ?? this.#signal;
      signal.throwIfAborted();
      return await work(this.#context(this.#loaded ?? (await unlessAborted(signal, this.#load())), options, signal));
    } finally {
      child?.close();
    }
  }

  /** Runs one public function that yields its results. Leaving the loop aborts the call's signal. */
  stream<T>(
    options: CallOptions,
    produce: (call: Call, sink: Sink<T>) => Promise<void>,
  ): AsyncGenerator<T, void, undefined> {
    checkOptions(options);
    return stream<T>([this.#signal, options.signal], async (sink, signal) =>
      produce(this.#context(this.#loaded ?? (await unlessAborted(signal, this.#load())), options, signal), sink),
    );
  }

  #context({ system, platform }: Pick<Call, 'system' | 'platform'>, options: CallOptions, signal: AbortSignal): Call {
    signal.throwIfAborted();
    const switchedOff = !['', '0', 'false'].includes(process.env.ERSATZ_NO_NETWORK ?? '');
    const networkRequest = options.networkRequest !== false && this.options.networkRequest !== false && !switchedOff;
    return { core: this, system, platform, signal, networkRequest };
  }

  #load(): Promise<Pick<Call, 'system' | 'platform'>> {
    this.#loading ??= (async () => {
      const { network, vendorsFile } = this.options;
      if (vendorsFile !== undefined)
        this.#vendors = await (await import('../vendors/csv.js')).readVendorFile(vendorsFile);
      const platform = await loadPlatform();
      const system = new System(network ? [fixedSource(network)] : platform.sources());
      const resolvers = (platform.resolvers ?? []).map((resolver) => osResolverMethod(resolver, this.clock));
      this.registry.addBuiltIn([
        ...system.sources.all.map((source) => tableMethod(source, system)).filter(({ lookups }) => lookups.length > 0),
        wireMethod(this.wires),
        ...(network ? [] : [...resolvers, nudgeMethod(system, this.clock), arpingMethod(this.clock)]),
      ]);
      this.#loaded = { system, platform };
      return this.#loaded;
    })();
    return this.#loading;
  }

  /** A link of the caller's own, outside the shared pool. */
  async openLink(iface: NetworkInterface, options: LinkOptions): Promise<Link> {
    const { network, backend, wrapLink } = this.options;
    const link = await (network ? network.openLink() : openInterface(iface, { ...options, backend }));
    try {
      return wrapLink?.(link, iface.name) ?? link;
    } catch (error) {
      await link.close();
      throw error;
    }
  }

  vendor(mac: Mac | null): Vendor {
    if (mac === null) return { vendor: null, locallyAdministered: false };
    return { vendor: vendorOf(mac, this.#vendors), locallyAdministered: isLocallyAdministered(mac) };
  }

  async close(): Promise<void> {
    this.#closing.abort(clientClosed());
    await this.wires.close();
    this.#loaded?.system.close();
  }
}
