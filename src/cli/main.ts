import type { BackendName } from '../capture/index.js';
import { createClient, ErsatzError } from '../index.js';
import { invalid } from '../support/checks.js';
import { hasCode, messageOf } from '../support/errors.js';
import { EXIT } from './command.js';
import { Output } from './output.js';
import { parseCommandLine } from './parse.js';
import { styled } from './text.js';

const interruption = new AbortController();
const out = new Output(() => interruption.abort());

async function run(): Promise<number> {
  const parsed = await parseCommandLine(process.argv.slice(2));
  if (!parsed) return EXIT.answered;
  const { command, args } = parsed;
  const path = args.text('write');
  const frameless =
    (args.text('method') ?? 'wire') !== 'wire' || (args.flag('no-network-requests') && 'method' in command.options);
  if (path !== undefined && frameless) {
    throw invalid('--write records frames, which only the wire method sends', 'Leave out --method and -N, or --write.');
  }
  const recording = path === undefined ? null : (await import('./record.js')).startRecording(path, args.flag('force'));
  const client = createClient({
    networkRequest: !args.flag('no-network-requests'),
    backend: args.text('backend') as BackendName | undefined,
    vendorsFile: args.text('vendors'),
    wrapLink: recording?.wrapLink,
  });
  for (const name of ['SIGINT', 'SIGTERM'] as const) {
    // Once: a second Ctrl-C ends the process at once.
    process.once(name, () => interruption.abort());
  }
  let code: number | undefined;
  try {
    code = await command.run({ args, out, client, signal: interruption.signal });
    return code;
  } finally {
    out.live([]);
    out.flush();
    await client.close();
    recording?.finish(code !== undefined);
  }
}

function report(error: unknown): number {
  if (interruption.signal.aborted && error === interruption.signal.reason) return EXIT.interrupted;
  const known = error instanceof ErsatzError;
  const [first = '', ...rest] = (known || !(error instanceof Error) ? messageOf(error) : `${error.stack}`).split('\n');
  out.note(styled('red', 'ersatz: '), first);
  for (const line of [...rest, ...((known && error.hint?.split('\n')) || [])]) out.note(line);
  if (hasCode(error, 'ADDRESS_IN_USE')) return EXIT.noAnswer;
  const usage = hasCode(
    error,
    'INVALID_INPUT',
    'UNKNOWN_HOST',
    'UNKNOWN_INTERFACE',
    'LIMIT_EXCEEDED',
    'NETWORK_FORBIDDEN',
    'BAD_FILE',
  );
  return usage ? EXIT.usage : EXIT.environment;
}

async function main(): Promise<void> {
  let code = await run().catch(report);
  await out.drain();
  if (out.closedByReader) code = EXIT.answered;
  else if (out.failure)
    code = report(new ErsatzError('WRITE_FAILED', `Could not write the output: ${out.failure.message}`));
  // Node's exit waits for a read that is blocked on a named pipe; only the signal itself does not.
  if (code === EXIT.interrupted && process.getActiveResourcesInfo().some((kind) => kind.startsWith('FSReq'))) {
    process.removeAllListeners('SIGINT').kill(process.pid, 'SIGINT');
  }
  // Standard input, or a name lookup that was given up on, would otherwise hold the process.
  process.exit(code);
}

void main();
