import type { Link, LinkOptions } from '../capture/link.js';
import { openInterface } from '../capture/open.js';
import { arpingMethod } from '../methods/arping.js';
import { echoMethods, unprivilegedEcho } from '../methods/echo/index.js';
import { nudgeMethod } from '../methods/nudge/index.js';
import { osResolverMethod } from '../methods/os-resolver.js';
import { Registry } from '../methods/registry.js';
import { tableMethod } from '../methods/table.js';
import { wireMethod } from '../methods/wire.js';
import { isLocallyAdministered, type Mac } from '../packets/mac.js';
import { systemClock } from '../support/clock.js';
import { once } from '../support/once.js';
import { fixedSource } from '../system/fixed.js';
import { loadPlatform } from '../system/platform.js';
import { System } from '../system/system.js';
import type { NetworkInterface } from '../system/types.js';
import type { Device } from '../tools/devices/index.js';
import { createConfirmations } from '../tools/learn/confirmations.js';
import { type Vendor, type VendorList, vendorOf } from '../vendors/index.js';
import { clientClosed, WirePool } from '../wire/pool.js';
import type { ClientOptions } from './options.js';

/** The parts that a client's tools share. Nothing is loaded or opened before `load`. */
export function createParts(options: ClientOptions) {
  const { network, backend, wrapLink, vendorsFile, onWarning } = options;
  const clock = systemClock;
  const registry = new Registry();
  const confirmations = createConfirmations(clock, nameVendor);
  let vendors: VendorList | undefined;
  let opened: { system: System; wires: WirePool } | undefined;
  let closed = false;

  function nameVendor(mac: Mac | null, knownDigits?: number): Vendor {
    if (mac === null) return { vendor: null, locallyAdministered: false };
    return { vendor: vendorOf(mac, vendors, knownDigits), locallyAdministered: isLocallyAdministered(mac) };
  }

  async function openLink(iface: NetworkInterface, linkOptions: LinkOptions): Promise<Link> {
    const link = await (network ? network.openLink() : openInterface(iface, { ...linkOptions, backend }));
    try {
      return wrapLink?.(link, iface.name) ?? link;
    } catch (error) {
      await link.close();
      throw error;
    }
  }

  /** What each tool is handed. */
  async function load() {
    const warn = onWarning && ((message: string) => onWarning({ message }));
    if (vendorsFile !== undefined)
      vendors = await (await import('../vendors/file.js')).readVendorFile(vendorsFile, warn);
    const { sources, resolvers = [], forwardsIpv6, ...platform } = await loadPlatform();
    const system = new System(network ? [fixedSource(network)] : sources());
    if (closed) throw clientClosed();
    const framesOnly = Boolean(backend ?? wrapLink ?? network);
    const assertNoPrompt = framesOnly ? undefined : platform.assertNoPrompt;
    const wires = new WirePool(openLink, system.changes, clock, assertNoPrompt);
    opened = { system, wires };
    const tables = system.sources
      .map((source) => tableMethod(source, system))
      .filter(({ lookups }) => lookups.length > 0);
    const echoes = echoMethods(wires);
    const echo = unprivilegedEcho(echoes);
    const calls = resolvers.map((resolver) => osResolverMethod(resolver, clock));
    const frameless = network ? [] : [...calls, nudgeMethod({ system, clock, echo }), arpingMethod(clock)];
    registry.addBuiltIn([...tables, wireMethod(wires), ...frameless], echoes);
    const { confirm } = confirmations;
    const lookup = { system, registry, clock, nameVendor, confirm, framesOnly };
    const scan = { ...lookup, wires, onRealNetwork: !network };
    return {
      lookup,
      link: { system, wires, clock, nameVendor, forwardsIpv6, onRealNetwork: !network },
      ping: lookup,
      scan,
      devices: { ...scan, forwardsIpv6, learned: () => confirmations.list(), named: new Map<string, Device>() },
      replay: { nameVendor },
      watch: { system, clock, nameVendor, openLink },
      host: { system, nameVendor, assertNoPrompt },
      doctor: { system, registry },
    };
  }

  async function close(): Promise<void> {
    closed = true;
    await opened?.wires.close();
    opened?.system.close();
  }

  return { registry, confirmations, load: once(load), close };
}
