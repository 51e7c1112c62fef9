import type { ReadOptions } from '../capture/files/read.js';
import type { NeighborTable } from '../probes/learner/table.js';
import { childSignal } from '../support/abort.js';
import { checkOptions } from './check-options.js';
import type { Call, Core } from './core.js';
import type { LearnOptions } from './learning.js';
import { type LearnedNeighbor, type NeighborEvent, neighborsOf } from './neighbor-rows.js';
import type { CallOptions } from './options.js';
import type { CaptureSources } from './replay.js';
import type { DecodedFrame } from './replay-frames.js';
import type { WatchOptions } from './watch.js';

type Stream<T> = AsyncGenerator<T, void, undefined>;

export interface Watch extends Stream<NeighborEvent> {
  /** The table so far, by address. With a limit, only that many of the neighbours that were heard last. */
  table(limit?: number): LearnedNeighbor[];
}

/** The client's functions for capture files and passive learning. None of them sends anything. */
export interface CaptureApi {
  /**
   * The neighbours in pcap or pcapng captures: one for each distinct IP, MAC and VLAN, by address, once all
   * is read. A damaged file or an abort still gives those learned before it, and then throws.
   */
  replay(sources: CaptureSources, options?: LearnOptions): Stream<LearnedNeighbor>;
  /** What `watch` would have reported of the captures' traffic. */
  replayEvents(sources: CaptureSources, options?: LearnOptions): Stream<NeighborEvent>;
  /** Every frame decoded, with echo replies and ICMP errors paired to their requests. */
  replayFrames(sources: CaptureSources, options?: ReadOptions): Stream<DecodedFrame>;
  /** New, changed and conflicting neighbours, as they are heard. It outlives a link that goes down. */
  watch(options?: WatchOptions): Watch;
  /** What `arp`, `ping` and `scan` have confirmed in the last ten minutes: the latest 65,536 entries. */
  learned(): LearnedNeighbor[];
}

/** Unlike `core.stream`, which queues what a link pushes, this reads a file only as fast as the consumer takes it. */
async function* pull<T>(core: Core, options: CallOptions, start: (call: Call) => Promise<Stream<T>>): Stream<T> {
  checkOptions(options);
  // A call without a signal of its own carries the client's, which lasts beyond it.
  const call = await core.call({}, async (context) => context);
  const { signal, close } = childSignal(call.signal, options.signal);
  try {
    yield* await start({ ...call, signal });
  } finally {
    close();
  }
}

export const captureApi = (core: Core): CaptureApi => ({
  replay: (sources, options = {}) =>
    pull(core, options, async (call) => (await import('./replay.js')).replay(call, sources, options)),
  replayEvents: (sources, options = {}) =>
    pull(core, options, async (call) => (await import('./replay.js')).replayEvents(call, sources, options)),
  replayFrames: (sources, options = {}) =>
    pull(core, options, async (call) => (await import('./replay-frames.js')).replayFrames(call, sources, options)),
  watch(options = {}) {
    let table: NeighborTable | undefined;
    const events = core.stream<NeighborEvent>(options, async (call, sink) =>
      (await import('./watch.js')).watch(call, sink, options, (created) => (table = created)),
    );
    return Object.assign(events, { table: (limit?: number) => (table ? [...neighborsOf(core, table, limit)] : []) });
  },
  learned: () => core.learned.list(),
});
