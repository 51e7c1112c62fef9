import { readFileSync } from 'node:fs';
import { SourceMap } from 'node:module';
import { dirname, join } from 'node:path';

/** Where a frame is: the end of a line such as `    at scan (/path/scan.cjs:12:5)`. */
const POSITION = /(?<=^ +at (?:async )?(?:[^(\n]* \()?)((?:\/|\w:\\).*\.cjs):(\d+):(\d+)/gm;

/**
 * A stack trace with the source files in place of the bundled ones. Node's `--enable-source-maps` would read the
 * maps at every start, and this reads them only after a fault.
 */
export const inSourceFiles = (stack: string): string =>
  stack.replace(POSITION, (position, file: string, line: string, column: string) => {
    try {
      const map = new SourceMap(JSON.parse(readFileSync(`${file}.map`, 'utf8')));
      const entry = map.findEntry(Number(line) - 1, Number(column) - 1);
      if (!('originalSource' in entry)) return position;
      return `${join(dirname(file), entry.originalSource)}:${entry.originalLine + 1}:${entry.originalColumn + 1}`;
    } catch {
      // Other packages' files have no map.
      return position;
    }
  });
