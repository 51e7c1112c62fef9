import { formatTimeMs } from '../../capture/time.js';
import { requireNetwork } from '../../methods/gate.js';
import { type Family, isLinkLocalIpv6, parseIp } from '../../packets/ip.js';
import { parseMac } from '../../packets/mac.js';
import { childSignal } from '../../support/abort.js';
import { familyIn } from '../../targets/target.js';
import { arp } from '../lookup/index.js';
import { type Device, unnamedDevice } from './device.js';
import { type FindCall, type Hint, hintsFor, hintsOf } from './hints.js';
import { knownDevices } from './known.js';
import { type DevicesCall, type FindOptions, KERNEL_GIVES_VERDICTS } from './options.js';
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
  (options: FindOptions, fresh: boolean): Discover =>
  async (call, found) => {
    const { sweep } = await import('./sweep.js');
    await sweep(call, undefined, { ...options, fresh }, found);
  };

/** Stops `discover` at the MAC's first answer in the preferred family. Failing that, it gives the next best. */
async function firstAnswer(call: DevicesCall, mac: string, family: Family, discover: Discover): Promise<Device[]> {
  const { signal, close } = childSignal(call.signal);
  let rows: Device[] = [];
  let bestRank = -1;
  try {
    await discover({ ...call, signal }, ({ ip, fresh, ...host }) => {
      const preferred = familyIn(ip) === family;
      const rank = 2 * Number(preferred) + Number(fresh);
      if (host.mac !== mac || signal.aborted || rank <= bestRank) return;
      bestRank = rank;
      const timeMs = fresh ? Date.now() : Number.NaN;
      const seen = { mac: parseMac(mac) ?? 0, interface: host.interface, firstMs: timeMs, lastMs: timeMs };
      rows = [{ ...unnamedDevice(call.nameVendor, seen, [ip]), ...(!fresh && { unconfirmed: true }) }];
      if (preferred && fresh) close(FOUND);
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
  return stillThere.length > 0 ? stillThere : firstAnswer(call, mac, options.family ?? 4, sweeping(options, true));
}

async function named(call: DevicesCall, options: FindOptions, discover: Discover): Promise<Device[]> {
  const rows: Device[] = [];
  await (await import('./survey.js')).survey(call, options, discover, (row) => rows.push(row), true);
  return rows;
}

/** Waits for the kernel's verdict on the silent devices among those that match, so that no other holds the search up. */
async function settled(call: DevicesCall, options: FindOptions, rows: Device[]): Promise<Device[]> {
  if (!KERNEL_GIVES_VERDICTS) return rows;
  const heard = new Map<string, string>();
  const ask = confirming(rows.filter((row) => row.unconfirmed).flatMap(hintsOf), options);
  await ask(call, ({ mac }) => heard.set(mac, formatTimeMs(Date.now()) ?? ''));
  return rows.flatMap(({ unconfirmed, ...row }) => {
    const time = heard.get(row.mac);
    return !unconfirmed ? row : time ? { ...row, firstSeen: time, lastSeen: time } : [];
  });
}

/**
 * The devices that match and answer now, or are unconfirmed. Only a whole MAC, name or label can be settled without a sweep. Vendors and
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
  const rows = await rowsFrom(sweeping(options, false));
  const found = await settled(call, options, rows.flatMap(byName));
  return found.length > 0 ? found : settled(call, options, rows.flatMap(byMake));
}
