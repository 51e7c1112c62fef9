/** A full queue has made room by then on any link that is fast enough to ping. */
const RETRY_MS = 100;

/**
 * The OS says ENOBUFS both when its queue is full and when it will never take a packet, as when it is too long
 * for the far end of a veth. This tells the two apart, so that one such packet is one loss.
 */
export class DropRule {
  #refusedSinceMs: number | null = null;
  #hopelessBytes = Infinity;

  noteAccepted(bytes: number): void {
    this.#refusedSinceMs = null;
    if (bytes >= this.#hopelessBytes) this.#hopelessBytes = Infinity;
  }

  /** Whether to give a refused packet up, rather than offer it again shortly. */
  givesUp(bytes: number, nowMs: number): boolean {
    this.#refusedSinceMs ??= nowMs;
    if (bytes < this.#hopelessBytes && nowMs - this.#refusedSinceMs < RETRY_MS) return false;
    this.#hopelessBytes = Math.min(this.#hopelessBytes, bytes);
    this.#refusedSinceMs = null;
    return true;
  }
}
