import type { BackendName } from '../capture/index.js';
import { createClient, ErsatzError } from '../index.js';
import { exit } from '../native/exit.js';
import { assumeMainThread } from '../native/worker.js';
import { invalid } from '../support/checks.js';
import { hasCode, INPUT_ERRORS, messageOf } from '../support/errors.js';
import { callOptions } from './call-options.js';
import { EXIT } from './context.js';
import { Output } from './output/output.js';
import { styled } from './output/text.js';
import { parseCommandLine } from './parse.js';
import { stopOnSignals } from './signals.js';

const interruption = new AbortController();
const { signal } = interruption;
const out = new Output(() => interruption.abort());
let afterStop = (): void => {};

async function run(afterCommand: () => void): Promise<number> {
  const parsed = await parseCommandLine(process.argv.slice(2), out);
  if (!parsed) return EXIT.answered;
  const { command, args } = parsed;
  out.verbatim = args.flag('csv');
  const options = callOptions(args, out, signal);
  const path = args.text('write');
  const frameless =
    (options.method ?? 'wire') !== 'wire' || (args.flag('no-network-requests') && 'method' in command.options);
  if (path !== undefined && frameless) {
    throw invalid('--write records frames, which only the wire method sends', 'Leave out --method and -N, or --write.');
  }
  if (process.platform === 'win32' && args.list('vlan').length > 0) {
    out.warn('Windows passes tagged frames only for a VLAN that the adapter is set up for, so silence proves nothing');
  }
  // The file is checked now and created with the first link, so a command that is refused leaves it alone.
  const recorder =
    path === undefined
      ? null
      : (await import('../capture/index.js')).createRecorder(path, { overwrite: options.force });
  const client = createClient({
    networkRequest: !args.flag('no-network-requests'),
    backend: args.text('backend') as BackendName | undefined,
    vendorsFile: args.text('vendors'),
    onWarning: options.onWarning,
    wrapLink: recorder?.wrapLink,
  });
  afterStop = stopOnSignals(() => interruption.abort(), 'deadline' in command.options);
  let code: number | undefined;
  try {
    code = (await command.run({ args, out, client, signal, options })) ?? EXIT.answered;
    // A command that reports a bad target and goes on throws nothing.
    if (code === EXIT.usage) await advise();
    return code;
  } finally {
    out.endLive();
    out.flush();
    await client.close();
    recorder?.close({ evenIfUnused: code !== undefined });
    if (code !== undefined) afterCommand();
  }
}

/** Says how ersatz does what was typed, if that is another tool's habit or a slip. Returns whether it was. */
async function advise(message?: string): Promise<boolean> {
  const { adviceFor, adviceForSubcommand } = await import('./habits/advice.js');
  const words = process.argv.slice(2);
  const advice = adviceFor(words) ?? (await adviceForSubcommand(words));
  if (!advice) return false;
  const fault = advice.fault ?? message;
  if (fault !== undefined) out.note(styled('red', 'ersatz: '), fault);
  out.note(advice.lead);
  out.note('  ', styled('command', advice.command));
  return true;
}

async function report(error: unknown): Promise<number> {
  if (signal.aborted && error === signal.reason) return EXIT.interrupted;
  const known = error instanceof ErsatzError;
  const isBug = !known && error instanceof Error;
  const text = isBug ? (await import('./stack.js')).inSourceFiles(`${error.stack}`) : messageOf(error);
  const [first = '', ...rest] = text.split('\n');
  if (hasCode(error, ...INPUT_ERRORS) && (await advise(first))) return EXIT.usage;
  out.note(styled('red', 'ersatz: '), first);
  for (const line of [...rest, ...((known && error.hint?.split('\n')) || [])]) out.note(line);
  if (hasCode(error, 'ADDRESS_IN_USE')) return EXIT.noAnswer;
  return hasCode(error, ...INPUT_ERRORS) ? EXIT.usage : EXIT.environment;
}

export async function main(afterCommand: () => void): Promise<void> {
  assumeMainThread();
  let code = await run(afterCommand).catch(report);
  await out.drain();
  afterStop();
  if (out.closedByReader) code = EXIT.answered;
  else if (out.failure)
    code = await report(new ErsatzError('WRITE_FAILED', `Could not write the output: ${out.failure.message}`));
  // Node's exit waits for a read that is blocked on a named pipe; only the signal itself does not.
  if (code === EXIT.interrupted && process.getActiveResourcesInfo().some((kind) => kind.startsWith('FSReq'))) {
    process.removeAllListeners('SIGINT').kill(process.pid, 'SIGINT');
  }
  // Standard input, or a name lookup that was given up on, would otherwise hold the process.
  exit(code);
}

// Node would exit 1, which scripts read as "no answer".
process.once('uncaughtException', async (error) => {
  await report(error);
  await out.drain();
  exit(EXIT.environment);
});
