import { invalid } from '../support/checks.js';
import { type ErsatzError, hasCode, INPUT_ERRORS } from '../support/errors.js';
import { type Context, EXIT } from './context.js';
import { plural, styled } from './output/text.js';

/** Only so many errors are printed, because a range without a route would fill the screen. */
const MAX_REPORTED = 10;

/** The targets of `ping`, `arp` and `scan`, and what became of those that could not be tried. */
export function targetList({ args, out, options }: Context) {
  // Standard input is a target list both as `-` and as `--file -`.
  const piped = args.positionals.includes('-');
  // Were the last to win, as with other flags, a whole list would be dropped in silence.
  if (args.list('file').length + Number(piped) > 1)
    throw invalid('Give one file of targets', 'Join several with `cat A B | ersatz ... -`.');
  const hints = new Set<string>();
  let failures = 0;
  let failureCode = 0;
  let allAnswered: boolean | undefined;

  function onTargetError(error: ErsatzError): void {
    failureCode = Math.max(failureCode, hasCode(error, ...INPUT_ERRORS) ? EXIT.usage : EXIT.environment);
    if (++failures > MAX_REPORTED && error.code !== 'UNKNOWN_HOST') return;
    out.note(styled('red', 'ersatz: '), error.message);
    if (error.hint !== null && !hints.has(error.hint)) out.note(error.hint);
    hints.add(error.hint ?? '');
  }

  return {
    words: args.positionals.filter((word) => word !== '-'),
    options: { ...options, file: piped ? '-' : args.text('file'), onTargetError },
    /** Exit code 0 needs at least one target, and an answer from each. */
    count(answered: boolean): void {
      allAnswered = (allAnswered ?? true) && answered;
    },
    /** A target that could not be tried outranks the others' result. */
    exitCode(otherwise: number = allAnswered ? EXIT.answered : EXIT.noAnswer): number {
      if (failures > MAX_REPORTED) out.note(`${plural(failures, 'target')} could not be tried.`);
      return failureCode || otherwise;
    },
  };
}
