import { requireNetwork } from '../../methods/gate.js';
import { hasCode } from '../../support/errors.js';
import type { Sink } from '../../support/stream.js';
import { checkKeepDays, checkPath, labelOf, openToWrite, prune, reading, writing } from '../inventory/index.js';
import type { ScanProgress } from '../scan/index.js';
import type { Device } from './device.js';
import { warnOfInventory } from './known.js';
import { describeLink, type LinkDescription } from './link.js';
import type { DevicesCall, DevicesOptions } from './options.js';
import { recordScan, type ScanResult } from './record.js';
import { listStored } from './stored.js';
import { type Discover, survey } from './survey.js';
import { isWholeLink, sweep } from './sweep.js';

type Targets = string | readonly string[] | undefined;

/** A scan that is cut short is not stored, so what is new in it is still new the next time. */
async function scanAndRecord(call: DevicesCall, sink: Sink<Device>, targets: Targets, options: DevicesOptions) {
  const hadTargets = !isWholeLink(targets, options);
  const result: ScanResult = { rows: [], sweeps: [], unconfirmed: new Set(), hadTargets };
  const onProgress = (progress: ScanProgress): void => {
    if (progress.done) result.sweeps.push(progress);
  };
  const interfaces = new Set<string>();
  const answered = new Set<string>();
  const links: LinkDescription[] = [];
  const discover: Discover = async (surveying, found) => {
    await sweep(surveying, targets, { ...options, onProgress }, (host) => {
      interfaces.add(host.interface);
      if (host.fresh) answered.add(host.interface);
      else result.unconfirmed.add(host.mac).add(host.ip);
      found(host);
    });
    for (const range of result.sweeps.flatMap(({ ranges }) => ranges)) interfaces.add(range.interface);
    for (const name of interfaces)
      links.push(await describeLink(surveying, await call.system.interface(name), answered.has(name)));
  };
  let away: Device[] = [];
  try {
    await survey(call, options, discover, (row) => result.rows.push(row));
    away = writing(options.inventory, (database) => {
      const rows = links.flatMap((link) => recordScan(database, call.nameVendor, result, link));
      prune(database, Date.now(), options.keepDays);
      return rows;
    });
  } finally {
    for (const row of [...result.rows, ...away]) sink.push(row);
    // After the push, so that an inventory that fails here does not take the rows with it.
    const labels = reading(options.inventory, (database) => result.rows.map(({ mac }) => labelOf(database, mac)));
    for (const [at, row] of result.rows.entries()) row.label ??= labels[at] ?? null;
  }
}

/** Every device among the targets, or on the link. When nothing may be sent, those in the inventory. */
export async function devices(call: DevicesCall, sink: Sink<Device>, targets: Targets, options: DevicesOptions) {
  checkKeepDays(options.keepDays);
  if (!call.networkRequest && options.inventory !== undefined && isWholeLink(targets, options))
    return listStored(call, options).forEach(sink.push);
  requireNetwork(call, 'devices');
  const plain = () => survey(call, options, (surveying, found) => sweep(surveying, targets, options, found), sink.push);
  if (options.inventory === undefined) return plain();
  try {
    // A bad file is refused before anything is sent. It stays closed during the scan, when it may be replaced.
    openToWrite(checkPath(options.inventory)).close();
  } catch (error) {
    if (hasCode(error, 'UNAVAILABLE')) {
      warnOfInventory(options, error);
      return plain();
    }
    // A full disk is no reason not to list who is there.
    if (hasCode(error, 'WRITE_FAILED')) await plain();
    throw error;
  }
  await scanAndRecord(call, sink, targets, options);
}
