import { sleep } from '../../support/abort.js';
import { roundMs } from '../../support/clock.js';
import { findRange, sizeOf } from '../../targets/ranges.js';
import { type ArpQuestion, arpRequestWriter } from '../../wire/requests.js';
import { waitAfter } from '../../wire/resolve.js';
import type { Arrival, Wire } from '../../wire/wire.js';
import { type Job, Rivals, type Sweep } from './sweep.js';

/** Asks for every address, then again for the silent ones, and listens for second holders throughout. */
export async function arpSweep(wire: Wire, job: Job, sweep: Sweep): Promise<void> {
  const { segments, vlan } = job;
  const { clock, pacer, patience, signal } = sweep;
  let size = 0;
  const offsets = segments.map((segment) => {
    size += sizeOf(segment);
    return size - sizeOf(segment);
  });
  if (size === 0) return;
  // By position among the targets; 0 is "none". The OS supplies the pages only as they are written.
  const macs = new Float64Array(size);
  const askedMs = new Float64Array(size);
  const rivals = new Rivals();
  const framesFor = arpRequestWriter(vlan);
  let asked = 0;

  function arrival({ claim, vlan: arrivedOn, timeMs }: Arrival): void {
    if (typeof claim?.ip !== 'number' || arrivedOn !== vlan) return;
    const { ip, mac } = claim;
    const index = findRange(segments, ip);
    if (index < 0) return;
    sweep.claimed?.(job, ip);
    const position = (offsets[index] ?? 0) + ip - (segments[index]?.first ?? 0);
    const firstMac = macs[position] || null;
    if (!claim.answer || position >= asked || !rivals.add(ip, mac, firstMac)) return;
    macs[position] = firstMac ?? mac;
    sweep.found(job, { ip, mac, rttMs: roundMs(timeMs - (askedMs[position] ?? 0)), fresh: true, firstMac });
  }

  /** The batch ends before position `upTo`. Only a target's first request is timed. */
  async function send(batch: ArpQuestion[], upTo: number): Promise<number> {
    let timed = asked;
    askedMs.fill(clock.now(), asked, upTo);
    asked = Math.max(asked, upTo);
    pacer.spend(batch.length);
    const sent = (timeMs: number, left: number): void => {
      while (timed < upTo - left) askedMs[timed++] = timeMs;
    };
    const sentMs = await wire.sendAll((identity) => framesFor(identity, batch), signal, { sent, expendable: true });
    sweep.sent(batch.length);
    await sweep.ready();
    return sentMs;
  }

  /** Asks the targets that are silent so far. Returns when its last frame went, or 0 if there are none. */
  async function round(): Promise<number> {
    const batch: ArpQuestion[] = [];
    let position = 0;
    let lastMs = 0;
    for (const { first, last, source } of segments) {
      for (let target = first; target <= last; target++) {
        while (pacer.room() === 0) await sleep(clock, pacer.delayMs(), signal);
        if (macs[position++] === 0) batch.push({ target, source });
        if (batch.length >= pacer.room()) lastMs = await send(batch.splice(0), position);
      }
    }
    return batch.length > 0 ? send(batch, size) : lastMs;
  }

  const stopListening = wire.listen('all', { arrival, fail: sweep.fail });
  try {
    let dueMs = clock.now();
    let endMs = (await round()) + patience.timeoutMs;
    for (let attempt = 0; attempt < patience.retries; attempt++) {
      dueMs += waitAfter(attempt, patience);
      await sleep(clock, dueMs - clock.now(), signal);
      // Every host gets the whole timeout from its first request, and a share of it from its last.
      endMs = Math.max(endMs, (await round()) + patience.timeoutMs / (patience.retries + 1));
    }
    await sleep(clock, endMs - clock.now(), signal);
    await wire.catchUp(signal);
  } finally {
    stopListening();
  }
}
