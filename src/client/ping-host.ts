import { checkOptions } from '../support/call.js';
import { invalid } from '../support/checks.js';
import type { TargetListOptions } from '../targets/gather.js';
import { parseTarget } from '../targets/target.js';
import type { PingEvent, PingSummary } from '../tools/ping/events.js';
import type { PingOptions } from '../tools/ping/options.js';

/** The options of `pingHost`. Without `count`, `retries` or `deadlineMs`, it sends four echoes. */
export type PingHostOptions = Omit<PingOptions, keyof TargetListOptions | 'reportMs'>;

type Ping = (target: string, options: PingOptions) => AsyncIterable<PingEvent>;

export async function pingHost(ping: Ping, target: string, options: PingHostOptions): Promise<PingSummary> {
  checkOptions(options);
  parseTarget(target, options.broadcast ? 'allowed' : 'with-flag');
  const count = options.count ?? ((options.retries ?? options.deadlineMs) === undefined ? 4 : undefined);
  let summary: PingSummary | undefined;
  // One object of options may serve several calls, so those for lists of targets are set aside.
  const forOne = { ...options, count, file: undefined, exclude: undefined, onTargetError: undefined };
  for await (const event of ping(target, forOne)) if (event.type === 'summary') summary = event;
  if (summary) return summary;
  throw invalid('The deadline passed before the first echo');
}
