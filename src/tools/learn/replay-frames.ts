import { type FrameRecord, timeMsOf } from '../../capture/files/format.js';
import { decodeRecord } from '../../capture/files/link-types.js';
import type { ReadOptions } from '../../capture/files/read.js';
import { EchoPairs, reassembled } from '../../capture/replay/echo-pairs.js';
import { formatTime } from '../../capture/time.js';
import { Reassembler } from '../../packets/fragments.js';
import type { Call } from '../../support/call.js';
import { roundMs } from '../../support/clock.js';
import { type DescribedLayers, describeLayers } from './describe.js';
import { type CaptureSources, selectFromAll } from './replay-sources.js';

/** One frame of a capture, with every layer that could be decoded. */
export interface DecodedFrame extends DescribedLayers {
  /** From 1, and on through later files. */
  number: number;
  /** ISO 8601 in UTC, to the microsecond or nanosecond. Null when the file gives none. */
  time: string | null;
  /** On the wire. */
  length: number;
  capturedLength: number;
  /** For an echo reply or an ICMP error, the echo request that caused it. */
  request: { number: number; rttMs: number | null; duplicate: boolean } | null;
}

export async function* replayFrames(
  { signal }: Call,
  sources: CaptureSources,
  options: ReadOptions,
): AsyncGenerator<DecodedFrame, void, undefined> {
  const requests = new EchoPairs<{ number: number; timeMs: number; answeredBy: unknown }>();
  const fragments = new Reassembler();
  let number = 0;
  const describe = (record: FrameRecord): DecodedFrame => {
    const timeMs = timeMsOf(record);
    const own = decodeRecord(record);
    const layers = reassembled(own, fragments, timeMs);
    requests.add(layers, { number: ++number, timeMs, answeredBy: null });
    const asked = requests.find(layers);
    const gapMs = timeMs - (asked?.timeMs ?? 0);
    const duplicate = asked?.answeredBy === layers.ip?.source;
    if (asked) asked.answeredBy = layers.ip?.source;
    return {
      number,
      time: formatTime(record.seconds, record.nanoseconds),
      length: record.length,
      capturedLength: record.end - record.at,
      ...describeLayers({ ...layers, ip: own.ip }, record.linkType),
      request: asked
        ? { number: asked.number, rttMs: Number.isFinite(gapMs) ? roundMs(gapMs) : null, duplicate }
        : null,
    };
  };
  yield* selectFromAll(sources, { ...options, signal }, describe);
}
