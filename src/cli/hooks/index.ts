import { networkSwitchedOff } from '../../support/call.js';
import { type Clock, systemClock } from '../../support/clock.js';
import { ErsatzError } from '../../support/errors.js';
import type { Args } from '../args.js';
import type { Output } from '../output/output.js';
import { printable } from '../output/text.js';
import { chatFields } from './chat.js';
import { type Deliver, type HookCounts, HookQueue } from './queue.js';

export interface Hooks {
  /** Queues the event for each hook, as it is now. It never waits or throws. */
  send(event: { text?: string }): void;
  /** By the name of each hook's flag. */
  counts(): Record<string, HookCounts>;
  /** Gives what is queued five seconds, and drops the rest. */
  close(): Promise<void>;
}

/** The hooks of --exec and --webhook. A bad value throws. */
export async function startHooks(
  { args, out }: { args: Args; out: Pick<Output, 'warn'> },
  clock: Clock = systemClock,
): Promise<Hooks> {
  const command = args.text('exec');
  // In the environment, secrets stay out of the process list.
  const url = args.text('webhook') ?? (process.env.ERSATZ_WEBHOOK || undefined);
  const ways: [string, Deliver][] = [];
  if (command !== undefined) ways.push(['exec', (await import('./exec.js')).execHook(command, clock)]);
  if (url !== undefined) {
    if (args.flag('no-network-requests') || networkSwitchedOff()) {
      throw new ErsatzError('NETWORK_FORBIDDEN', '--webhook sends traffic, and network requests are forbidden', {
        hint: 'Leave out -N and unset ERSATZ_NO_NETWORK, or use --exec.',
      });
    }
    ways.push(['webhook', (await import('./webhook.js')).webhook(url, process.env.ERSATZ_WEBHOOK_TOKEN, clock)]);
  }
  const queues = ways.map(([name, deliver]) => {
    return { name, queue: new HookQueue(deliver, clock, (message) => out.warn(`--${name} ${message}`)) };
  });
  return {
    send(event) {
      const forChat = event.text === undefined ? event : { ...event, ...chatFields(printable(event.text)) };
      for (const { name, queue } of queues)
        queue.add(`${printable(JSON.stringify(name === 'webhook' ? forChat : event))}\n`);
    },
    counts: () => Object.fromEntries(queues.map(({ name, queue }) => [name, { ...queue.counts }])),
    async close() {
      await Promise.all(queues.map(({ queue }) => queue.close()));
    },
  };
}
