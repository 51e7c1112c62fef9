/** A map that keeps at least its latest `size` entries and at most twice as many, at no cost per entry. */
export class Recent<K, V> {
  readonly #size: number;
  #young = new Map<K, V>();
  #old = new Map<K, V>();

  constructor(size: number) {
    this.#size = size;
  }

  get(key: K): V | undefined {
    return this.#young.get(key) ?? this.#old.get(key);
  }

  set(key: K, value: V): void {
    if (this.#young.set(key, value).size < this.#size) return;
    this.#old = this.#young;
    this.#young = new Map();
  }
}
