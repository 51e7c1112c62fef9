import type { Attempt, MethodAnswer, Query } from '../methods/method.js';
import type { Plan } from '../methods/registry.js';
import { formatIp } from '../packets/ip.js';
import { parseMac } from '../packets/mac.js';
import { DEFAULT_NUDGE_PORT } from '../probes/nudge.js';
import { DEFAULT_PATIENCE, type Patience } from '../probes/resolve.js';
import { checkDuration, checkInteger } from '../support/checks.js';
import type { Address } from '../support/target.js';
import type { NeighborState } from '../system/types.js';
import type { Call, Vendor } from './core.js';
import { type PlaceOptions, pathTo } from './locate.js';
import type { CallOptions } from './options.js';

export interface LookupOptions extends CallOptions, PlaceOptions {
  /** The whole wait for an answer, retries included. By default 1,300. */
  timeoutMs?: number;
  /** Requests after the first, with growing gaps. By default 3. */
  retries?: number;
  /** Use this method and no other. */
  method?: string;
  /** The UDP port for the `nudge` method. */
  port?: number;
  /** Told of each method that is tried or passed over. */
  onAttempt?: (attempt: Attempt) => void;
}

export type MissReason = 'timeout' | 'off-link' | 'not-cached' | 'no-hardware-address' | 'no-default-route';

export interface MacResult extends Vendor {
  /** Null when the question was about an interface. */
  ip: string | null;
  mac: string | null;
  interface: string | null;
  /** The method that answered or missed; `local` for this machine's own address. */
  method: string | null;
  /** Confirmed during this call. False for an answer from a table, whose host may have left. */
  fresh: boolean;
  /** The state of the entry, for an answer from the OS's neighbour table. */
  state: NeighborState | null;
  /** From the first request to the answer. */
  rttMs: number | null;
  /** Why `mac` is null. */
  reason: MissReason | null;
  /** The router that leads to an off-link target. */
  gateway: string | null;
}

export const checkPatience = (options: Partial<Patience>, defaults = DEFAULT_PATIENCE): Patience => ({
  timeoutMs: checkDuration('The timeout', options.timeoutMs ?? defaults.timeoutMs),
  retries: checkInteger('The number of retries', options.retries ?? defaults.retries, 0, 100),
});

export const checkPort = (port = DEFAULT_NUDGE_PORT): number => checkInteger('The port', port, 1, 65_535);

/** A lookup whose options are checked. Its query still lacks the target. */
export interface Lookup {
  call: Call;
  plan: Plan;
  query: Query;
}

export function prepareLookup(
  call: Call,
  options: LookupOptions,
  passive: boolean,
  vlan: number | null = null,
): Lookup {
  const { core, networkRequest, signal } = call;
  const { method, onAttempt } = options;
  const activeMethod = core.framesOnly || vlan !== null ? 'wire' : undefined;
  const plan = { passive: passive || !networkRequest, networkRequest, method, activeMethod, onAttempt };
  core.registry.check(plan);
  const { timeoutMs, retries } = checkPatience(options);
  const port = checkPort(options.port);
  const name = options.interface ?? null;
  return {
    call,
    plan,
    query: {
      lookup: 'interface',
      ip: null,
      interface: name,
      timeoutMs,
      signal,
      neighbor: null,
      retries,
      patient: options.timeoutMs === undefined,
      vlan,
      port,
    },
  };
}

export function missed(ip: string | null, name: string | null, method: string | null, reason: MissReason): MacResult {
  return {
    ip,
    mac: null,
    interface: name,
    method,
    vendor: null,
    locallyAdministered: false,
    fresh: false,
    state: null,
    rttMs: null,
    reason,
    gateway: null,
  };
}

function answered(
  { core }: Call,
  ip: string | null,
  name: string | null,
  method: string,
  answer: MethodAnswer,
  fresh: boolean,
): MacResult {
  const result = missed(ip, answer.interface ?? name, method, 'no-hardware-address');
  if (answer.mac === null) return result;
  const { vendor, locallyAdministered } = core.vendor(parseMac(answer.mac));
  result.mac = answer.mac;
  result.vendor = vendor;
  result.locallyAdministered = locallyAdministered;
  result.fresh = fresh;
  result.state = answer.state ?? null;
  result.rttMs = answer.rttMs ?? null;
  result.reason = null;
  return result;
}

/** The MAC behind an address. The route is consulted first, so a gateway's MAC is never the answer. */
export async function lookUpAddress({ call, plan, query }: Lookup, address: Address): Promise<MacResult> {
  const { core, system } = call;
  const ip = formatIp(address.ip);
  const path = await pathTo(call, address, query.interface ?? undefined, query.vlan);
  if (!path) return missed(ip, null, null, 'off-link');
  const iface = path.interface;
  if (path.local) return answered(call, ip, iface.name, 'local', { mac: iface.mac }, true);
  if (path.gateway !== null) return { ...missed(ip, iface.name, null, 'off-link'), gateway: formatIp(path.gateway) };
  if (!iface.ethernet) return missed(ip, iface.name, null, 'no-hardware-address');
  if (!iface.carrier && !plan.passive) await system.assertUp(iface);

  const lookup = typeof address.ip === 'number' ? 'ip4' : 'ip6';
  const neighbor = { ip: address.ip, path };
  const { method, answer } = await core.registry.find({ ...query, lookup, ip, interface: iface.name, neighbor }, plan);
  if (!answer?.mac) {
    // Silence on a dead link says nothing about the host.
    if (method.networkRequest) await system.assertUp(iface);
    return missed(ip, iface.name, method.name, method.networkRequest ? 'timeout' : 'not-cached');
  }
  const result = answered(call, ip, iface.name, method.name, answer, answer.fresh ?? method.networkRequest);
  if (result.fresh) core.learned.add(address.ip, parseMac(answer.mac) ?? 0, iface.name, query.vlan);
  return result;
}

/** The MAC of the query's interface, or of the default one. */
export async function lookUpInterface({ call, plan, query }: Lookup): Promise<MacResult> {
  const name = query.interface;
  const { method, answer } = await call.core.registry.find(
    { ...query, lookup: name === null ? 'default-interface' : 'interface' },
    plan,
  );
  if (answer) return answered(call, null, name, method.name, answer, true);
  if (name === null) return missed(null, null, method.name, 'no-default-route');
  return missed(null, (await call.system.interface(name)).name, method.name, 'not-cached');
}
