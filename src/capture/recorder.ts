import { read48 } from '../packets/bytes.js';
import { systemClock } from '../support/clock.js';
import { disposable } from '../support/dispose.js';
import { createWriter } from './files/write.js';
import type { Link, Receiver } from './link.js';
import { Recent } from './recent.js';
import { wallClock } from './time.js';

/** Writes what links send and receive to one capture file. */
export interface Recorder extends AsyncDisposable {
  /** A link that also records what it sends and receives. The first one creates the file. */
  wrapLink(link: Link, interfaceName: string): Link & AsyncDisposable;
  /**
   * Finishes the file, and throws if any of it could not be written. If no link was wrapped there is
   * no file, unless `evenIfUnused` asks for a capture of no frames.
   */
  close(options?: { evenIfUnused?: boolean }): void;
}

const REMEMBERED_FRAMES = 4096;
const LOOPBACK_MS = 1000;

/** Some back ends hand a link its own frames back. This recognises them, so that each is recorded once. */
class SentFrames {
  readonly #sent = new Recent<string, { copies: number; timeMs: number }>(REMEMBERED_FRAMES);
  #source = -1;

  static #key = (frame: Uint8Array): string =>
    Buffer.from(frame.buffer, frame.byteOffset, Math.min(frame.length, 128)).toString('latin1');

  add(frame: Uint8Array, timeMs: number): void {
    const key = SentFrames.#key(frame);
    const earlier = this.#sent.get(key);
    const waiting = earlier && timeMs - earlier.timeMs < LOOPBACK_MS ? earlier.copies : 0;
    this.#sent.set(key, { copies: waiting + 1, timeMs });
    this.#source = read48(frame, 6);
  }

  take(frame: Uint8Array, timeMs: number): boolean {
    const sent = read48(frame, 6) === this.#source ? this.#sent.get(SentFrames.#key(frame)) : undefined;
    if (!sent || sent.copies === 0 || timeMs - sent.timeMs >= LOOPBACK_MS) return false;
    sent.copies--;
    return true;
  }
}

/**
 * Records links to a file: pcapng if its name ends in `.pcapng`, otherwise pcap. It throws at once if the
 * file exists or could not be created. If a write fails later, every recorded link fails with WRITE_FAILED.
 */
export function createRecorder(path: string, options: { overwrite?: boolean } = {}): Recorder {
  const receivers = new Map<Link, Receiver>();
  const writer = createWriter(path, options.overwrite ?? false, (error) =>
    // The error is deferred, since the failed write may have been made inside a receiver's own call to `send`.
    queueMicrotask(() => {
      for (const receiver of receivers.values()) receiver.error(error);
    }),
  );
  const toWall = wallClock(systemClock);

  function wrapLink(link: Link, interfaceName: string): Link & AsyncDisposable {
    const id = writer.interfaceId(interfaceName);
    writer.throwIfFailed();
    const sent = new SentFrames();
    return disposable<Link>({
      send(frames) {
        writer.throwIfFailed();
        const timeMs = systemClock.now();
        const accepted = link.send(frames);
        for (const frame of frames.slice(0, accepted)) {
          sent.add(frame, timeMs);
          writer.add(frame, toWall(timeMs), id, true);
        }
        return accepted;
      },
      receive(receiver) {
        receivers.set(link, receiver);
        link.receive({
          frame(bytes, timeMs, outgoing) {
            if (!sent.take(bytes, timeMs)) writer.add(bytes, toWall(timeMs), id, outgoing ?? false);
            receiver.frame(bytes, timeMs, outgoing);
          },
          error: (error) => receiver.error(error),
        });
      },
      close() {
        receivers.delete(link);
        return link.close();
      },
      sentAtMs: () => link.sentAtMs?.(),
      drops: () => link.drops?.() ?? 0,
    });
  }

  return disposable({ wrapLink, close: writer.close });
}
