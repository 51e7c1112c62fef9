import { hasCode, messageOf } from '../../support/errors.js';
import { type Changes, type Place, Store, type StoredDevice } from '../inventory/index.js';
import { LIMITS } from './member.js';
import type { Warn } from './options.js';

const MAX_UNSAVED = 1000;

/** What has been told of the current network. It goes on from the inventory, where there is one, and keeps that current. */
export class Ledger {
  /** By MAC, and those that are away in the order in which they left. */
  readonly devices = new Map<string, StoredDevice>();
  /** Whether the network has been looked at before. */
  hasBaseline = false;
  #store: Store | null = null;
  readonly #warn: Warn;
  readonly #unsaved: [network: number, changes: Changes][] = [];
  #place: Place | null = null;
  #network = -1;

  constructor(path: string | undefined, warn: Warn) {
    this.#warn = warn;
    try {
      if (path !== undefined) this.#store = Store.open(path);
    } catch (error) {
      if (!hasCode(error, 'UNAVAILABLE')) throw error;
      warn('inventory', `${error.message}, so nothing is stored. ${error.hint}`);
    }
  }

  /** Turns to the network at which these MACs answer. */
  enter(place: Place, heard: readonly string[]): void {
    const store = this.#store;
    const network = store ? this.#find(store, place, heard) : this.#network + Number(!this.#isSame(place, heard));
    this.#place = place;
    if (network === this.#network) return;
    this.#network = network;
    const { baseline = false, devices = [] } = store?.load(network) ?? {};
    const standing = ({ status, lastMs }: StoredDevice): number =>
      status === 'away' ? (lastMs ?? 0) : Number.MAX_VALUE;
    this.hasBaseline = baseline;
    this.devices.clear();
    for (const device of devices.sort((a, b) => standing(a) - standing(b)).slice(-LIMITS.devices))
      this.devices.set(device.mac, device);
  }

  /** A full disk does not keep us from a network that is known. */
  #find(store: Store, place: Place, heard: readonly string[]): number {
    try {
      return store.enter(place, heard, Date.now());
    } catch (error) {
      const known = hasCode(error, 'WRITE_FAILED') ? store.recognize(place, heard) : null;
      if (known === null) throw error;
      return known;
    }
  }

  /** Without an inventory only the last network is remembered, and in doubt a new baseline raises no alarm. */
  #isSame({ subnet, gateway }: Place, heard: readonly string[]): boolean {
    const known = heard.filter((mac) => this.devices.has(mac)).length;
    return subnet === this.#place?.subnet && (this.devices.has(gateway ?? '') || 2 * known >= heard.length);
  }

  /** A new device takes the place of the one that left first, if there is no room. */
  set(device: StoredDevice): void {
    const { devices } = this;
    if (device.status === 'away') devices.delete(device.mac);
    devices.set(device.mac, device);
    if (devices.size <= LIMITS.devices) return;
    for (const { mac, status } of devices.values()) if (status === 'away') return void devices.delete(mac);
  }

  /** As it is now: another process may have set it. */
  labelOf({ mac, label }: StoredDevice): string | null {
    return this.#attempt((store) => store.label(mac), label);
  }

  /** What cannot be written waits for the next call, unless the next will say it again. */
  save(changes: Changes, repeated = false): void {
    if (!this.#store) return;
    const unsaved = this.#unsaved;
    if (!repeated) unsaved.push([this.#network, changes]);
    if (unsaved.length > MAX_UNSAVED) unsaved.shift();
    this.#attempt((store) => {
      for (let next = unsaved[0]; next; next = unsaved[0]) {
        store.record(...next);
        unsaved.shift();
      }
      if (repeated) store.record(this.#network, changes);
    }, undefined);
  }

  prune(keepDays?: number): void {
    this.#attempt((store) => store.prune(Date.now(), keepDays), undefined);
  }

  close(): void {
    this.#store?.close();
    this.#store = null;
  }

  /** Events matter more than their record, so a failing inventory does not end the monitor. */
  #attempt<T>(work: (store: Store) => T, otherwise: T): T {
    try {
      return this.#store ? work(this.#store) : otherwise;
    } catch (error) {
      this.#warn('inventory', `${messageOf(error)}; it will be tried again`);
      return otherwise;
    }
  }
}
