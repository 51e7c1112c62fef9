import type { WhyStep, WhyVerdict } from '../../index.js';
import { type Command, type Context, EXIT } from '../context.js';
import { inventoryPath } from '../inventory-options.js';
import { shared } from '../options.js';
import { styled } from '../output/text.js';

function print({ args, out }: Context, event: WhyStep | WhyVerdict): void {
  if (args.flag('json')) out.json(event);
  else if (args.flag('quiet')) {
    if (event.type === 'verdict' && event.cause) out.line(event.cause);
  } else if (event.type === 'step') {
    const mark = event.ok === null ? styled('dim', ' ?') : event.ok ? styled('green', 'ok') : styled('red', 'no');
    out.line(mark, `  ${event.step.padEnd(9)}  ${event.evidence}`);
  } else {
    out.line();
    out.line(styled(event.cause === null && event.reachable ? 'green' : 'yellow', event.text));
    if (event.candidates.length > 0) out.line(`From here these cannot be told apart: ${event.candidates.join(', ')}.`);
    if (event.fix) out.line(event.fix);
  }
}

export const command: Command = {
  usage: '[HOST[:PORT] or URL] [options]',
  about: "With no target, it checks this machine's connection. A fix is printed, and never run.",
  positionals: [0, 1],
  options: shared('interface', 'ipv4', 'ipv6', 'quiet', 'inventory'),
  examples: [
    ['ersatz why 192.168.1.20', 'Why can I not reach this host?'],
    ['ersatz why https://nas.local:5001', 'Or this port?'],
    ['ersatz why', 'What is wrong with my connection?'],
  ],
  async run(context) {
    const { args, client, options } = context;
    args.atMostOne('json', 'quiet');
    let reachable = false;
    for await (const event of client.why(args.positionals[0], { ...options, inventory: inventoryPath(context) })) {
      print(context, event);
      if (event.type === 'verdict') reachable = event.reachable;
    }
    return reachable ? EXIT.answered : EXIT.noAnswer;
  },
};
