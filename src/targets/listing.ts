import { formatCount, quote } from '../support/checks.js';
import { ErsatzError, hintOf, messageOf } from '../support/errors.js';

/** Where the readers of files put what they find. Lines count from 1. */
export interface Listing {
  add(line: number, word: string): void;
  warn(line: number, message: string): void;
}

const MAX_WARNINGS = 100;
/** As many tabs as a table may have columns. */
const MAX_GAP = 1024;

export const nameOfFile = (path: string): string => (path === '-' ? 'standard input' : path);

export const atOrigin = (origin: string, cause: unknown): ErsatzError =>
  new ErsatzError(cause instanceof ErsatzError ? cause.code : 'BAD_FILE', `${origin}: ${messageOf(cause)}`, {
    hint: hintOf(cause),
    cause,
  });

/** Passes on the first warnings about a file. `end` says how many more there were. */
export function limitWarnings(name: string, onWarning?: (message: string) => void) {
  let count = 0;
  return {
    warn(message: string): void {
      if (++count <= MAX_WARNINGS) onWarning?.(message);
    },
    end(): void {
      if (count > MAX_WARNINGS)
        onWarning?.(`${name}: further warnings not shown: ${formatCount(count - MAX_WARNINGS)}`);
    },
  };
}

/** The text with bare line feeds, and without the colours, padding and frames of captured output. Very long gaps are cut, as they slow the patterns that read it. */
export function plainText(text: string, name: string): string {
  if (text.includes('\x01') || text.includes('\x02'))
    throw new ErsatzError('BAD_FILE', `${quote(name)} is not a text file`);
  return process
    .getBuiltinModule('node:util')
    .stripVTControlCharacters(text)
    .replace(/\r\n?/g, '\n')
    .replace(/[\0\u00a0]/g, ' ')
    .replace(/[ \t]{2,}/g, (gap) => gap.slice(0, MAX_GAP))
    .replace(/^(```\w*|\/\/ .*)$/gm, '')
    .replace(/^[\u2500-\u257f ]+$/gm, '')
    .replace(/(?<=^|\s)[│┃║](?=\s|$)/gm, '|');
}
