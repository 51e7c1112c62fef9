import type { IpKey } from './ip.js';

/** Small, since a scattered list has a page for each address. */
const PAGE_BITS = 4;
const PAGE_LENGTH = 1 << PAGE_BITS;

/** A map by `ipKey` for long lists. Neighbouring IPv4 addresses share a page, and so one entry of a Map. */
export class IpMap<T> {
  readonly #pages = new Map<IpKey, (T | undefined)[]>();
  #lastKey: IpKey = -1;
  #lastPage: (T | undefined)[] | undefined;

  get(key: IpKey): T | undefined {
    if (typeof key === 'string') return this.#pages.get(key)?.[0];
    if (key >>> PAGE_BITS !== this.#lastKey) {
      this.#lastKey = key >>> PAGE_BITS;
      this.#lastPage = this.#pages.get(this.#lastKey);
    }
    return this.#lastPage?.[key & (PAGE_LENGTH - 1)];
  }

  set(key: IpKey, value: T): void {
    if (typeof key === 'string') {
      this.#pages.set(key, [value]);
      return;
    }
    this.get(key);
    if (this.#lastPage === undefined) {
      this.#lastPage = new Array(PAGE_LENGTH);
      this.#pages.set(this.#lastKey, this.#lastPage);
    }
    this.#lastPage[key & (PAGE_LENGTH - 1)] = value;
  }

  values(): T[] {
    return [...this.#pages.values()].flat().filter((value) => value !== undefined);
  }
}
