import { requireNetwork } from '../../methods/gate.js';
import { formatIp } from '../../packets/ip.js';
import { invalid } from '../../support/checks.js';
import { inChunks, mapConcurrently } from '../../support/pool.js';
import { caughtUp, type Sink } from '../../support/stream.js';
import { expandList } from '../../system/resolve-list.js';
import { type FileWarning, listTargets, reportTarget, type TargetListOptions } from '../../targets/gather.js';
import type { Address } from '../../targets/target.js';
import type { LinkCall } from './link-call.js';
import { type ProbeOptions, type ProbeOutcome, probe } from './probe.js';

/** The options of `probeAll`. */
export interface ProbeAllOptions extends ProbeOptions, TargetListOptions {
  /** Told of each row of `file` that holds no target. */
  onWarning?: (warning: FileWarning) => void;
}

const CONCURRENT_PROBES = 256;
const CHUNK = 4096;

/** Results come in the order of the targets. */
export async function probeAll(
  call: LinkCall,
  sink: Sink<ProbeOutcome>,
  targets: readonly string[],
  options: ProbeAllOptions,
): Promise<void> {
  const list = await listTargets(targets, options, call.signal);
  if (list.included.length === 0)
    throw invalid('A probe needs an address', 'For example: ersatz arp --probe 192.168.1.50');
  requireNetwork(call, 'A probe');
  const ask = async ({ ip, zone }: Address): Promise<ProbeOutcome | null> => {
    const text = zone === null ? formatIp(ip) : `${formatIp(ip)}%${zone}`;
    try {
      return await probe(call, text, options);
    } catch (error) {
      reportTarget(options, error, text);
      return null;
    }
  };
  for (const chunk of inChunks(await expandList(call, list, options), CHUNK)) {
    await caughtUp(sink, call.clock, call.signal);
    await mapConcurrently(chunk, CONCURRENT_PROBES, ask, (result) => result && sink.push(result));
  }
}
