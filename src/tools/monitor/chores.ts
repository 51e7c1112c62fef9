import { formatMac } from '../../packets/mac.js';
import type { ChildSignal } from '../../support/abort.js';
import { hasCode } from '../../support/errors.js';
import { type Host, isAnswering, sightingOf, wasHeard } from './host.js';
import { learnNames } from './naming.js';
import { inOneLine } from './options.js';
import type { Presence } from './presence.js';
import type { Watch } from './watch.js';

const REFRESH_MS = 300_000;
const POLL_MS = 2000;
/** After each sweep, so many devices are asked for their names again, in turn. */
const RENAMED_AT_ONCE = 32;

const answers = ({ present, bindings }: Host): boolean => present && bindings.some(isAnswering);

/** What a monitor does now and then on a network: it sweeps, asks for names again, and keeps the inventory current. */
export function choresOf(watch: Watch, presence: Presence, { signal, close }: ChildSignal) {
  const { table, io } = presence;
  const { clock, sweepMs, awayAfterMs, storage, publisher } = watch;
  const lastMs = { sweep: clock.now(), refresh: clock.now(), poll: clock.now() };
  let renamed = 0;

  async function sweep(): Promise<void> {
    const ended = presence.sweeping();
    lastMs.sweep = Infinity;
    try {
      await io.sweep(false);
      ended();
    } catch (error) {
      if (!signal.aborted && !hasCode(error, 'LINK_DOWN')) watch.warn('sweep', `A sweep failed: ${inOneLine(error)}`);
    }
    lastMs.sweep = clock.now();
    if (!signal.aborted && !presence.outage) await rename();
  }

  async function rename(): Promise<void> {
    const present = table.present();
    const from = renamed < present.length ? renamed : 0;
    renamed = from + RENAMED_AT_ONCE;
    const changed = await learnNames(io, present.slice(from, renamed));
    const sightings = changed
      .filter((host) => host.present && host.stored && wasHeard(host))
      .map((host) => ({ ...sightingOf(host), names: host.names, model: host.model }));
    if (sightings.length > 0) storage.add({ fingerprint: table.fingerprint, sightings });
  }

  /**
   * Stores when and where the present hosts last answered, and corrects what another program has stored of who is
   * present. It must not run ahead of changes that wait for names.
   */
  function refresh(): void {
    if (!publisher.isIdle()) return;
    lastMs.refresh = clock.now();
    const corrected = [...table.disputed].filter((host) => !host.present || answers(host));
    for (const host of corrected) {
      table.disputed.delete(host);
      host.storedMs = null;
    }
    const heard = table.present().filter((host) => host.heardMs !== host.storedMs && wasHeard(host));
    for (const host of heard) host.isNew = false;
    const away = corrected.flatMap(({ mac, present }) => (present ? [] : { mac: formatMac(mac), timeMs: Date.now() }));
    const { fingerprint, hasBaseline } = table;
    storage.add({ fingerprint, sightings: heard.map(sightingOf), away, baseline: hasBaseline }, heard);
  }

  /** Starts the chores that are due. */
  function run(): void {
    const nowMs = clock.now();
    const sweepAfterMs = presence.wantsSweep ? Math.min(sweepMs, awayAfterMs / 3) : sweepMs;
    if (nowMs - lastMs.sweep >= sweepAfterMs) sweep().catch(close);
    // `devices` stores a phone as away if it sleeps through the sweep. That is corrected as soon as the phone answers us.
    const isDue = nowMs - lastMs.refresh >= Math.min(REFRESH_MS, sweepMs) || [...table.disputed].some(answers);
    if (isDue && storage.isCaughtUp()) refresh();
    if (nowMs - lastMs.poll >= POLL_MS && !storage.isBusy()) {
      lastMs.poll = nowMs;
      storage.sync(table.fingerprint).catch(close);
    }
  }

  return { run, refresh };
}
