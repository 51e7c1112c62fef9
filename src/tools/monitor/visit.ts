import { type Ip, parseIp } from '../../packets/ip.js';
import { formatMac, type Mac, parseMac } from '../../packets/mac.js';
import { abortable, childSignal } from '../../support/abort.js';
import { formatCount } from '../../support/checks.js';
import type { Clock } from '../../support/clock.js';
import { hasCode, messageOf } from '../../support/errors.js';
import type { Place, StoredDevice } from '../inventory/index.js';
import { type Evidence, type Hear, wasSought } from './asker.js';
import type { Ledger } from './ledger.js';
import { LIMITS } from './member.js';
import type { MonitorOptions, Warn } from './options.js';
import { paceFor } from './pace.js';
import { Presence, type Trouble } from './presence.js';
import { type Details, Teller } from './teller.js';
import type { OpenVantage, Vantage } from './vantage.js';

const MAX_OVERHEARD_EARLY = 1024;
const REFRESH_MS = 300_000;
const PRUNE_MS = 86_400_000;

const TROUBLES: Record<Trouble, string> = {
  outage: 'No known device answers, so nobody is taken to have left',
  restored: 'Known devices answer again',
  flood: 'Many MACs speak and do not answer, so newcomers may be found only by the next sweep',
  full: `Only ${formatCount(LIMITS.devices)} devices and ${formatCount(LIMITS.addresses)} addresses are followed`,
};

/** What stays the same from one visit to the next. */
export interface Routine {
  open: OpenVantage;
  ledger: Ledger;
  clock: Clock;
  sweepMs: number;
  awayAfterMs: number;
  tell(device: StoredDevice, details: Details): void;
  warn: Warn;
  onReady: MonitorOptions['onReady'];
}

/** Beats until the link changes, or strangers suggest another network. */
function keepWatch(
  routine: Routine,
  vantage: Vantage,
  place: Place,
  presence: Presence,
  signal: AbortSignal,
): Promise<void> {
  const { ledger, clock, sweepMs, awayAfterMs, warn } = routine;
  const teller = new Teller(ledger, vantage, place.interface, routine.tell);
  const lastMs = { sweep: clock.now(), refresh: clock.now(), prune: clock.now() };
  let ready = false;

  function becomeReady(): void {
    const baseline = !ledger.hasBaseline;
    ready = ledger.hasBaseline = true;
    teller.plan(presence.members.values());
    teller.refresh();
    ledger.save({ baseline: true });
    const present = [...presence.members.values()].filter((member) => member.present).length;
    routine.onReady?.({ interface: place.interface, subnet: place.subnet, present, baseline });
  }

  async function sweep(): Promise<void> {
    const ended = presence.sweeping();
    lastMs.sweep = Infinity;
    try {
      await vantage.sweep(false);
      ended();
    } catch (error) {
      if (!signal.aborted && !hasCode(error, 'LINK_DOWN')) warn('sweep', `A sweep failed: ${messageOf(error)}`);
    }
    lastMs.sweep = clock.now();
  }

  function doChores(fail: (error: unknown) => void): void {
    const nowMs = clock.now();
    if (!ready && teller.idle && !presence.firstLookPending) becomeReady();
    const sweepAfterMs = presence.wantsSweep ? Math.min(sweepMs, awayAfterMs / 3) : sweepMs;
    if (nowMs - lastMs.sweep >= sweepAfterMs) sweep().catch(fail);
    if (nowMs - lastMs.refresh >= Math.min(REFRESH_MS, sweepMs)) {
      lastMs.refresh = nowMs;
      teller.plan(presence.members.values());
    }
    teller.refresh();
    if (nowMs - lastMs.prune >= PRUNE_MS) {
      lastMs.prune = nowMs;
      ledger.prune();
    }
  }

  return abortable<void>(signal, (end, fail) => {
    const beat = () => {
      cancel = clock.after(presence.pace.beatMs, beat);
      try {
        if (vantage.changed() || presence.disoriented) return end();
        const wallMs = Date.now();
        const changes = presence.beat(wallMs);
        if (changes.length > 0) teller.add(changes, wallMs, signal).catch(fail);
        doChores(fail);
      } catch (error) {
        fail(error);
      }
    };
    let cancel = clock.after(0, beat);
    return () => cancel();
  }).finally(() => {
    teller.plan(presence.members.values());
    while (teller.refresh());
  });
}

/** One stay on one network: a look that tells which it is, and then the watch. Resolves when it is time to look again. */
export async function visit(routine: Routine, parent: AbortSignal): Promise<void> {
  const { ledger, warn } = routine;
  const { signal, close } = childSignal(parent);
  // Until the network is known, nothing can be made of what is heard.
  const early: Record<'found' | 'overheard', [Mac, Ip, Evidence][]> = { found: [], overheard: [] };
  let hear: Hear = (mac, ip, evidence) => {
    if (wasSought(evidence) && early.found.length < LIMITS.addresses) early.found.push([mac, ip, evidence]);
    if (evidence === 'claim' && early.overheard.length < MAX_OVERHEARD_EARLY) early.overheard.push([mac, ip, evidence]);
  };
  try {
    const vantage = await routine.open(signal, (mac, ip, evidence) => hear(mac, ip, evidence), close);
    await vantage.sweep(true);
    const place = await vantage.place();
    if (vantage.changed()) return;
    ledger.enter(place, [...new Set(early.found.map(([mac]) => formatMac(mac)))]);

    const pace = paceFor(routine.awayAfterMs, vantage.asker.answerMs);
    const presence = new Presence(vantage.asker, pace, (trouble) => warn(trouble, TROUBLES[trouble]));
    for (const { mac, addresses, status, lastMs } of ledger.devices.values())
      presence.recall(
        parseMac(mac) ?? 0,
        addresses.flatMap((ip) => parseIp(ip) ?? []),
        status !== 'away',
        lastMs ?? 0,
      );
    hear = presence.hear.bind(presence);
    for (const sighting of [...early.found.splice(0), ...early.overheard.splice(0)]) presence.hear(...sighting, true);
    await keepWatch(routine, vantage, place, presence, signal);
  } finally {
    close();
  }
}
