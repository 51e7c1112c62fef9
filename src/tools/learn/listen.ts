import type { Link, LinkOptions } from '../../capture/link.js';
import { type WarningOptions, warn } from '../../capture/warnings.js';
import { abortable, sleep, unlessAborted } from '../../support/abort.js';
import type { Clock } from '../../support/clock.js';
import { hasCode, linkDown, messageOf } from '../../support/errors.js';
import { REREAD_MS } from '../../system/changes.js';
import { findAgain } from '../../system/routing.js';
import type { System } from '../../system/system.js';
import type { NetworkInterface } from '../../system/types.js';
import type { LearnCall } from './frames.js';

const FIRST_RETRY_MS = 50;
const MAX_RETRY_MS = 500;

export interface WatchCall extends LearnCall {
  system: System;
  clock: Clock;
  /** A link of the caller's own, outside the shared pool. */
  openLink(iface: NetworkInterface, options: LinkOptions): Promise<Link>;
}

type Hear = (interfaceName: string, bytes: Uint8Array, timeMs: number) => void;

/** Receives from one interface, and opens it again each time that it comes back. It never sends. */
export function listenerOn(call: WatchCall, first: NetworkInterface, options: WarningOptions & LinkOptions) {
  const { system, clock, signal } = call;
  let iface = first;
  let namedMs = clock.now();
  let link: Link | undefined;
  let earlierDrops = 0;

  async function open(): Promise<void> {
    const now = findAgain(await system.interfaces(true), iface);
    if (!now) throw linkDown(iface.name, 'is gone');
    iface = now;
    // Neighbour solicitations go to groups that this machine has not joined.
    const opening = call.openLink(iface, { promiscuous: options.promiscuous, allMulticast: true });
    // Opening may be waiting for the answer to a prompt.
    link = await unlessAborted(signal, opening).catch((error) => {
      opening.then((late) => late.close()).catch(() => {});
      throw error;
    });
  }

  function deliver(hear: Hear, failed: (error: unknown) => void): undefined {
    const frame = (bytes: Uint8Array, timeMs: number): void => {
      try {
        // Linux lets a device be renamed while it is up.
        if (timeMs - namedMs > REREAD_MS) {
          namedMs = timeMs;
          iface = findAgain(system.changes.interfaces(), iface) ?? iface;
        }
        hear(iface.name, bytes, timeMs);
      } catch (error) {
        failed(error);
      }
    };
    link?.receive({ frame, error: failed });
  }

  /** Call it after `open`. It rejects with the signal's reason, or with a failure other than the link going down. */
  async function run(hear: Hear): Promise<never> {
    for (;;) {
      const failure = await abortable<unknown>(signal, (failed) => deliver(hear, failed));
      if (!hasCode(failure, 'LINK_DOWN')) throw failure;
      await close();
      warn(options, 'link-down', `${messageOf(failure)}; waiting for it to come back`);
      for (let delayMs = FIRST_RETRY_MS; !link; delayMs = Math.min(MAX_RETRY_MS, 2 * delayMs)) {
        await sleep(clock, delayMs, signal);
        await open().catch((error) => {
          if (!hasCode(error, 'LINK_DOWN', 'UNKNOWN_INTERFACE')) throw error;
        });
      }
      warn(options, 'link-up', `Interface ${iface.name} is back`);
    }
  }

  /** How many frames the OS has dropped, on this link and those before it. */
  const drops = (): number => earlierDrops + (link?.drops?.() ?? 0);

  async function close(): Promise<void> {
    earlierDrops = drops();
    const last = link;
    link = undefined;
    await last?.close();
  }

  return { open, run, drops, close };
}
