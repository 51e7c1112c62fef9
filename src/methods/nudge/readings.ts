import type { Ip } from '../../packets/ip.js';
import { unlessAborted } from '../../support/abort.js';
import type { Clock } from '../../support/clock.js';
import { OS_FAMILY } from '../../system/os.js';
import type { System } from '../../system/system.js';
import type { Neighbor, NetworkInterface } from '../../system/types.js';

// On macOS and the BSDs, each reading of the neighbour table is a child process.
const COSTLY = OS_FAMILY === 'bsd';
/** For a quick host, a slow one, and one that answers the kernel's second request. */
const READ_AT_MS = [50, 250, 1250] as const;
/** Shorter than the five seconds for which an entry in use waits to be confirmed. */
const LATER_GAP_MS = 2000;
/** More nudges than this take their readings together, one each beat. */
const CROWD = 4;
const BEAT_MS = 200;

/** The nudges that are under way, and the beat that they wait for. */
const crowds = new WeakMap<System, { size: number; beat?: Promise<void> }>();

/** When one nudge reads its entry. */
export function readingsOf(system: System, clock: Clock) {
  const crowd = crowds.get(system) ?? { size: 0 };
  crowds.set(system, crowd);
  crowd.size++;
  let dueMs: number = READ_AT_MS[0];
  let hadAnswered = false;

  /** Whether a reading is due, as it is at once when the host has answered. */
  function takeTurn(elapsedMs: number, answered: boolean): boolean {
    if (COSTLY && elapsedMs < dueMs && answered === hadAnswered) return false;
    hadAnswered = answered;
    dueMs = READ_AT_MS.find((atMs) => atMs > elapsedMs) ?? elapsedMs + LATER_GAP_MS;
    return true;
  }

  async function read(ip: Ip, iface: NetworkInterface, signal: AbortSignal): Promise<Neighbor | null> {
    if (COSTLY && crowd.size > CROWD) {
      crowd.beat ??= new Promise<void>((resolve) => clock.after(BEAT_MS, resolve)).then(() => (crowd.beat = undefined));
      await unlessAborted(signal, crowd.beat);
    }
    return system.neighbor(ip, iface);
  }

  return { takeTurn, read, close: () => void crowd.size-- };
}
