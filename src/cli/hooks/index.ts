import { networkSwitchedOff } from '../../support/call.js';
import { type Clock, systemClock } from '../../support/clock.js';
import { ErsatzError } from '../../support/errors.js';
import type { Args } from '../args.js';
import type { Output } from '../output/output.js';
import { printable } from '../output/text.js';
import { chatFields } from './chat.js';
import { type Deliver, HookQueue } from './queue.js';

export type Hooks = Awaited<ReturnType<typeof startHooks>>;

/** The hooks of --exec and --webhook. A bad value throws. */
export async function startHooks({ args, out }: { args: Args; out: Pick<Output, 'warn'> }, clock: Clock = systemClock) {
  const command = args.text('exec');
  // In the environment, secrets stay out of the process list.
  const url = args.text('webhook') ?? (process.env.ERSATZ_WEBHOOK || undefined);
  const queues = new Map<string, HookQueue>();
  const add = (name: string, deliver: Deliver) =>
    queues.set(name, new HookQueue(deliver, clock, (message) => out.warn(`--${name} ${message}`)));
  if (command !== undefined) add('exec', (await import('./exec.js')).execHook(command, clock));
  if (url !== undefined) {
    if (args.flag('no-network-requests') || networkSwitchedOff()) {
      throw new ErsatzError('NETWORK_FORBIDDEN', '--webhook sends traffic, and network requests are forbidden', {
        hint: 'Leave out -N and unset ERSATZ_NO_NETWORK, or use --exec.',
      });
    }
    add('webhook', (await import('./webhook.js')).webhook(url, process.env.ERSATZ_WEBHOOK_TOKEN, clock));
  }
  const lineOf = (event: object): string => `${printable(JSON.stringify(event))}\n`;
  return {
    /** Queues the event for each hook, as it is now. It never waits or throws. */
    send(event: { text?: string }): void {
      queues.get('exec')?.add(lineOf(event));
      queues.get('webhook')?.add(lineOf({ ...event, ...(event.text && chatFields(printable(event.text))) }));
    },
    /** By the name of each hook's flag. */
    counts: () => Object.fromEntries([...queues].map(([name, { counts }]) => [name, { ...counts }])),
    /** Gives what is queued five seconds, and drops the rest. */
    close: () => Promise.all([...queues.values()].map((queue) => queue.close())),
  };
}
