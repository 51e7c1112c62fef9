import type { Attempt, MethodAnswer, Query } from '../../methods/method.js';
import { checkPort } from '../../methods/nudge/index.js';
import type { Registry, Rules } from '../../methods/registry.js';
import { formatIp } from '../../packets/ip.js';
import { parseMac } from '../../packets/mac.js';
import type { Call, CallOptions } from '../../support/call.js';
import type { Clock } from '../../support/clock.js';
import { type PlaceOptions, pathTo } from '../../system/locate.js';
import type { System } from '../../system/system.js';
import type { NeighborState } from '../../system/types.js';
import type { Address } from '../../targets/target.js';
import type { NameVendor, Vendor } from '../../vendors/index.js';
import { checkPatience } from '../../wire/resolve.js';
import type { Confirm } from '../learn/index.js';

export interface LookupCall extends Call {
  system: System;
  registry: Registry;
  clock: Clock;
  nameVendor: NameVendor;
  confirm: Confirm;
  /** The client's options ask for frames, so that no fallback may stand in for them. */
  framesOnly: boolean;
}

export interface LookupOptions extends CallOptions, PlaceOptions {
  /** The whole wait for an answer, retries included. By default 1,300. */
  timeoutMs?: number;
  /** Requests after the first, with growing gaps. By default 3. */
  retries?: number;
  /** Use this method and no other. */
  method?: string;
  /** The UDP port for the `nudge` method. */
  port?: number;
  /** Called for each method that is tried or passed over. */
  onAttempt?: (attempt: Attempt) => void;
}

/** Why a lookup has no MAC. */
export type MissReason = 'timeout' | 'off-link' | 'not-cached' | 'no-hardware-address' | 'no-default-route';

/** The answer to a lookup, or why there is none. */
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
  /** For an answer that is not fresh: how long ago the host last confirmed the entry, where the OS tells. */
  ageMs: number | null;
  /** Another MAC answered the same request first. Only repeated lookups wait for such answers. */
  conflict: boolean;
  /** From the first request to the answer. */
  rttMs: number | null;
  /** Why `mac` is null. */
  reason: MissReason | null;
  /** The router that leads to an off-link target. */
  gateway: string | null;
  /** Set when the target has no MAC because it is a subnet's broadcast address. */
  broadcast?: true;
  /** Set when a deadline left too little time to ask, so that the `timeout` says nothing about the host. */
  cutShort?: true;
}

/** A `MacResult` that narrows: where `reason` is null `mac` is a string, and the other way round. */
export type MacOutcome = MacResult & ({ mac: string; reason: null } | { mac: null; reason: MissReason });

/** A lookup whose options are checked. Its query still lacks the target. */
export interface Lookup {
  call: LookupCall;
  rules: Rules;
  query: Query;
}

export function prepareLookup(
  call: LookupCall,
  options: LookupOptions,
  passive: boolean,
  { vlan = null, fresh = false, to }: Partial<Pick<Query, 'vlan' | 'fresh' | 'to'>> = {},
): Lookup {
  const { registry, framesOnly, networkRequest, signal } = call;
  const { method, onAttempt } = options;
  const activeMethod = framesOnly || vlan !== null || to !== undefined ? 'wire' : undefined;
  const rules = { passive: passive || !networkRequest, networkRequest, method, activeMethod, onAttempt };
  registry.check(rules);
  const { timeoutMs, retries } = checkPatience(options);
  const port = checkPort(options.port);
  const asking = { timeoutMs, retries, patient: options.timeoutMs === undefined, fresh, vlan, to, port, signal };
  const query: Query = {
    lookup: 'interface',
    ip: null,
    interface: options.interface ?? null,
    neighbor: null,
    framesAsked: (method ?? activeMethod) === 'wire',
    ...asking,
  };
  return { call, rules, query };
}

export function missed(ip: string | null, name: string | null, method: string | null, reason: MissReason): MacOutcome {
  return {
    ip,
    mac: null,
    interface: name,
    method,
    vendor: null,
    locallyAdministered: false,
    fresh: false,
    state: null,
    ageMs: null,
    conflict: false,
    rttMs: null,
    reason,
    gateway: null,
  };
}

export function answered(
  { nameVendor }: LookupCall,
  ip: string | null,
  name: string | null,
  method: string,
  answer: MethodAnswer,
  fresh: boolean,
): MacOutcome {
  const result = missed(ip, answer.interface ?? name, method, 'no-hardware-address');
  if (answer.mac === null) return result;
  const { vendor, locallyAdministered } = nameVendor(parseMac(answer.mac));
  const { mac, state = null, rttMs = null } = answer;
  return {
    ...result,
    mac,
    vendor,
    locallyAdministered,
    fresh,
    state,
    ageMs: fresh ? null : (answer.ageMs ?? null),
    rttMs,
    reason: null,
  };
}

/** The MAC behind an address. The route is consulted first, so a gateway's MAC is never the answer. */
export async function lookUpAddress({ call, rules, query }: Lookup, address: Address): Promise<MacOutcome> {
  const { registry, system } = call;
  const ip = formatIp(address.ip);
  const path = await pathTo(call.system, address, query.interface ?? undefined, query.vlan);
  if (!path) return missed(ip, null, null, 'off-link');
  const iface = path.interface;
  if (path.local) return answered(call, ip, iface.name, 'local', { mac: iface.mac }, true);
  if (path.gateway !== null) return { ...missed(ip, iface.name, null, 'off-link'), gateway: formatIp(path.gateway) };
  if (path.broadcast) return { ...missed(ip, iface.name, null, 'no-hardware-address'), broadcast: true };
  if (!iface.ethernet) return missed(ip, iface.name, null, 'no-hardware-address');
  // Without ARP, only an entry that was made by hand can name a neighbour.
  if (iface.noArp && !query.framesAsked) {
    const row = rules.passive ? await system.neighbor(address.ip, iface) : null;
    if (!row?.mac) return missed(ip, iface.name, null, 'no-hardware-address');
  }
  if (!iface.carrier && !rules.passive) await system.assertUp(iface);

  const lookup = typeof address.ip === 'number' ? 'ip4' : 'ip6';
  const neighbor = { ip: address.ip, path };
  const { method, answer } = await registry.find({ ...query, lookup, ip, interface: iface.name, neighbor }, rules);
  const fresh = answer?.fresh ?? method.networkRequest;
  if (!answer?.mac || (query.fresh && !fresh)) {
    if (method.networkRequest) await system.assertStayedUp(iface);
    return missed(ip, iface.name, method.name, method.networkRequest ? 'timeout' : 'not-cached');
  }
  const result = answered(call, ip, iface.name, method.name, answer, fresh);
  if (result.fresh) call.confirm(address.ip, parseMac(answer.mac) ?? 0, iface.name, query.vlan);
  return result;
}

/** The MAC of the query's interface, or of the default one. */
export async function lookUpInterface({ call, rules, query }: Lookup): Promise<MacOutcome> {
  const name = query.interface;
  const { method, answer } = await call.registry.find(
    { ...query, lookup: name === null ? 'default-interface' : 'interface' },
    rules,
  );
  if (answer) return answered(call, null, name, method.name, answer, true);
  if (name === null) return missed(null, null, method.name, 'no-default-route');
  return missed(null, (await call.system.interface(name)).name, method.name, 'not-cached');
}
