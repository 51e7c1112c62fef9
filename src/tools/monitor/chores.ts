import { formatMac } from '../../packets/mac.js';
import { hasCode } from '../../support/errors.js';
import type { StoredDevice } from '../inventory/index.js';
import type { DeviceTable } from './device-table.js';
import { wasHeard } from './host.js';
import type { LinkIo } from './link-io.js';
import { learnNames } from './naming.js';
import { inOneLine } from './options.js';
import type { Presence } from './presence.js';
import { sightingOf } from './storage.js';
import type { Watch } from './watch.js';

const REFRESH_MS = 300_000;
const POLL_MS = 2000;
/** After each sweep, so many devices are asked for their names again, in turn. */
const RENAMED_AT_ONCE = 32;

/** What a monitor does now and then on a network: it sweeps, asks for names again, and keeps the inventory current. */
export class Chores {
  readonly #watch: Watch;
  readonly #table: DeviceTable;
  readonly #presence: Presence;
  readonly #io: LinkIo;
  readonly #signal: AbortSignal;
  readonly #lastMs: Record<'sweep' | 'refresh' | 'poll', number>;
  /** The MACs that the inventory has as present, though we have not. */
  readonly #stalePresent = new Set<string>();
  #renamed = 0;

  constructor(watch: Watch, table: DeviceTable, presence: Presence, io: LinkIo, signal: AbortSignal) {
    this.#watch = watch;
    this.#table = table;
    this.#presence = presence;
    this.#io = io;
    this.#signal = signal;
    const nowMs = watch.clock.now();
    this.#lastMs = { sweep: nowMs, refresh: nowMs, poll: nowMs };
  }

  /** Starts those that are due. */
  run(fail: (error: unknown) => void): void {
    const { clock, sweepMs, awayAfterMs, storage } = this.#watch;
    const [lastMs, nowMs] = [this.#lastMs, clock.now()];
    const sweepAfterMs = this.#presence.wantsSweep ? Math.min(sweepMs, awayAfterMs / 3) : sweepMs;
    if (nowMs - lastMs.sweep >= sweepAfterMs) this.#sweep().catch(fail);
    if (nowMs - lastMs.refresh >= Math.min(REFRESH_MS, sweepMs) && storage.caughtUp) this.refresh();
    if (nowMs - lastMs.poll >= POLL_MS && !storage.busy) {
      lastMs.poll = nowMs;
      storage.sync(this.#table.fingerprint).catch(fail);
    }
  }

  async #sweep(): Promise<void> {
    const ended = this.#presence.sweeping();
    this.#lastMs.sweep = Infinity;
    try {
      await this.#io.sweep(false);
      ended();
    } catch (error) {
      if (!this.#signal.aborted && !hasCode(error, 'LINK_DOWN'))
        this.#watch.warn('sweep', `A sweep failed: ${inOneLine(error)}`);
    }
    this.#lastMs.sweep = this.#watch.clock.now();
    if (!this.#signal.aborted && !this.#presence.outage) await this.#rename();
  }

  async #rename(): Promise<void> {
    const present = [...this.#table.hosts.values()].filter((host) => host.present);
    const from = this.#renamed < present.length ? this.#renamed : 0;
    this.#renamed = from + RENAMED_AT_ONCE;
    const changed = await learnNames(this.#io, present.slice(from, this.#renamed));
    const sightings = changed
      .filter((host) => host.present && host.stored && wasHeard(host))
      .map((host) => ({ ...sightingOf(host), names: host.names, model: host.model }));
    if (sightings.length > 0) this.#watch.storage.add({ fingerprint: this.#table.fingerprint, sightings });
  }

  /** Notes devices that another program has stored as present. If they do not answer us, the next refresh corrects that. */
  doubt(devices: StoredDevice[]): void {
    for (const { mac } of devices) this.#stalePresent.add(mac);
  }

  /** Stores when and where the present hosts last answered. It must not run ahead of changes that wait for names. */
  refresh(): void {
    const { publisher, storage, clock } = this.#watch;
    if (!publisher.idle) return;
    this.#lastMs.refresh = clock.now();
    const { hosts, fingerprint, hasBaseline } = this.#table;
    const all = [...hosts.values()];
    const heard = all.filter((host) => host.present && host.heardMs !== host.storedMs && wasHeard(host));
    for (const host of heard) host.isNew = false;
    const away = all
      .filter(({ mac, present }) => !present && this.#stalePresent.has(formatMac(mac)))
      .map(({ mac }) => ({ mac: formatMac(mac), timeMs: Date.now() }));
    this.#stalePresent.clear();
    storage.add({ fingerprint, sightings: heard.map(sightingOf), away, baseline: hasBaseline }, heard);
  }
}
