import { childSignal, sleep } from '../../support/abort.js';
import { roundMs } from '../../support/clock.js';
import { findRange, sizeOf } from '../../targets/ranges.js';
import { RequestBatch } from '../../wire/requests.js';
import { waitAfter } from '../../wire/resolve.js';
import type { Arrival, Wire } from '../../wire/wire.js';
import { type Job, Rivals, type SweepContext } from './sweep.js';

/** Asks for every address, then again for the silent ones, and listens for second holders throughout. */
export async function arpSweep(wire: Wire, { segments, vlan }: Job, context: SweepContext): Promise<void> {
  const { clock } = wire;
  const { pacer, patience } = context;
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
  const batch = new RequestBatch(vlan);
  let asked = 0;

  function arrival({ claim, vlan: arrivedOn, timeMs }: Arrival): void {
    if (typeof claim?.ip !== 'number' || arrivedOn !== vlan) return;
    const { ip, mac } = claim;
    const index = findRange(segments, ip);
    if (index >= 0) context.claimed?.(ip);
    if (!claim.answer) return;
    const position = index < 0 ? size : (offsets[index] ?? 0) + ip - (segments[index]?.first ?? 0);
    const firstMac = macs[position] || null;
    if (position >= asked || firstMac === mac || (firstMac !== null && !rivals.add(ip, mac))) return;
    macs[position] = firstMac ?? mac;
    context.found({ ip, mac, rttMs: roundMs(timeMs - (askedMs[position] ?? 0)), fresh: true, firstMac });
  }

  const { signal, close } = childSignal(context.signal);
  const stopListening = wire.listen('all', { arrival, fail: close });

  /** Puts the next silent targets in the batch. Apart from the waits, so that V8 can optimise the loop early. */
  function fill(cursor: { segment: number; position: number }, room: number): void {
    for (let segment = segments[cursor.segment]; segment && batch.length < room; segment = segments[cursor.segment]) {
      const { first, last, source } = segment;
      const start = offsets[cursor.segment] ?? 0;
      let { position } = cursor;
      for (; position - start <= last - first && batch.length < room; position++) {
        if (macs[position] === 0) batch.add(source, first + position - start);
      }
      cursor.position = position;
      if (position - start > last - first) cursor.segment++;
    }
  }

  async function send(upTo: number): Promise<number> {
    let from = asked;
    asked = Math.max(asked, upTo);
    // A batch that has to wait may be answered in part before all of it has gone.
    askedMs.fill(clock.now(), from, asked);
    pacer.spend(batch.length);
    const sent = (timeMs: number, left: number): void => {
      askedMs.fill(timeMs, from, Math.max(from, upTo - left));
      from = Math.max(from, upTo - left);
    };
    const sentMs = await wire.sendAll((identity) => batch.frames(identity), signal, { sent, expendable: true });
    context.sent(batch.length);
    batch.length = 0;
    await context.ready();
    return sentMs;
  }

  /** Returns when its last frame went, or null if nobody is silent. */
  async function round(): Promise<number | null> {
    const cursor = { segment: 0, position: 0 };
    let lastMs: number | null = null;
    while (cursor.position < size) {
      const room = pacer.room();
      if (room === 0) await sleep(clock, pacer.delayMs(), signal);
      else fill(cursor, room);
      if (batch.length > 0) lastMs = await send(cursor.position);
    }
    return lastMs;
  }

  try {
    let dueMs = clock.now();
    let endMs = ((await round()) ?? 0) + patience.timeoutMs;
    for (let attempt = 0; attempt < patience.retries; attempt++) {
      dueMs += waitAfter(attempt, patience);
      await sleep(clock, dueMs - clock.now(), signal);
      // Every host gets the whole timeout from its first request, and a share of it from its last.
      endMs = Math.max(endMs, ((await round()) ?? 0) + patience.timeoutMs / (patience.retries + 1));
    }
    await sleep(clock, endMs - clock.now(), signal);
    await wire.catchUp(signal);
  } finally {
    stopListening();
    close();
  }
}
