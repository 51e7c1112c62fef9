import { requireNetwork } from '../../methods/gate.js';
import { type Family, isLinkLocalIpv6, parseIp } from '../../packets/ip.js';
import { parseMac } from '../../packets/mac.js';
import { childSignal } from '../../support/abort.js';
import { familyIn } from '../../targets/target.js';
import { arp } from '../lookup/index.js';
import { type Device, unnamedDevice } from './device.js';
import { type FindCall, type Hint, hintsFor } from './hints.js';
import { knownDevices } from './known.js';
import type { DevicesCall, FindOptions } from './options.js';
import { parseQuery } from './query.js';
import type { Discover } from './survey.js';

const FOUND = 'found';

/** Asks at each hinted address. One that cannot be asked any more, as on a link that is gone, is only a bad hint. */
const confirming =
  (hints: Hint[], { timeoutMs, retries }: FindOptions): Discover =>
  async (call, found) => {
    const ask = async ({ ip, interface: hinted }: Hint): Promise<void> => {
      const options = { interface: hinted ?? undefined, timeoutMs, retries, fresh: true };
      const { mac, interface: on, method } = (await arp(call, ip, options).catch(() => null)) ?? {};
      if (mac && on && method !== 'local') found({ ip, mac, interface: on, fresh: true });
    };
    await Promise.all(hints.map(ask));
    call.signal.throwIfAborted();
  };

// The sweep and the names are loaded only when they are needed, so a device that has not moved costs as much as `arp`.
const sweeping =
  (options: FindOptions): Discover =>
  async (call, found) => {
    const { sweep } = await import('./sweep.js');
    await sweep(call, undefined, { ...options, fresh: true }, found);
  };

/** Stops `discover` at the MAC's first answer in the preferred family. An answer in the other is kept in reserve. */
async function firstAnswer(call: DevicesCall, mac: string, family: Family, discover: Discover): Promise<Device[]> {
  const { signal, close } = childSignal(call.signal);
  let rows: Device[] = [];
  try {
    await discover({ ...call, signal }, (host) => {
      const preferred = familyIn(host.ip) === family;
      if (host.mac !== mac || signal.aborted || (rows.length > 0 && !preferred)) return;
      const seen = { mac: parseMac(mac) ?? 0, interface: host.interface, firstMs: Date.now(), lastMs: Date.now() };
      rows = [unnamedDevice(call.nameVendor, seen, [host.ip])];
      if (preferred) close(FOUND);
    });
  } catch (error) {
    if (signal.reason !== FOUND) throw error;
  } finally {
    close();
  }
  return rows;
}

/** Most devices answer at a link-local address wherever they have moved, and few programs can use one. */
async function findMac(call: FindCall, mac: string, options: FindOptions): Promise<Device[]> {
  const all = await hintsFor(call, options, (hint) => hint.mac === mac);
  const family = all.some(({ ip }) => familyIn(ip) === 4) ? 4 : 6;
  const isUseful = (ip: string): boolean => options.family === 6 || !isLinkLocalIpv6(parseIp(ip) ?? 0);
  const hints = all.filter(({ ip }) => familyIn(ip) === family && isUseful(ip));
  const stillThere = await firstAnswer(call, mac, family, confirming(hints, options));
  return stillThere.length > 0 ? stillThere : firstAnswer(call, mac, options.family ?? 4, sweeping(options));
}

async function named(call: DevicesCall, options: FindOptions, discover: Discover): Promise<Device[]> {
  const rows: Device[] = [];
  await (await import('./survey.js')).survey(call, options, discover, (row) => rows.push(row));
  return rows;
}

/**
 * The devices that match and answer now. Only a whole MAC, name or label can be settled without a sweep. Vendors and
 * models count only when nothing else matches.
 */
export async function find(parts: DevicesCall, text: string, options: FindOptions): Promise<Device[]> {
  const { mac, isAllOf, byName, byMake } = parseQuery(text);
  requireNetwork(parts, 'find');
  const call = { ...parts, known: await knownDevices(options, mac) };
  const labels = new Map(call.known.map((each) => [each.mac, each.label]));
  const labelled = (row: Device): Device => ({ ...row, label: labels.get(row.mac) ?? null });
  if (mac !== null) return (await findMac(call, mac, options)).map(labelled);
  const rowsFrom = async (discover: Discover) => (await named(call, options, discover)).map(labelled);
  const hints = await hintsFor(call, options, ({ names = [] }) => names.some(isAllOf));
  const stillThere = (await rowsFrom(confirming(hints, options))).flatMap(byName);
  if (stillThere.length > 0) return stillThere;
  const rows = await rowsFrom(sweeping(options));
  const found = rows.flatMap(byName);
  return found.length > 0 ? found : rows.flatMap(byMake);
}
