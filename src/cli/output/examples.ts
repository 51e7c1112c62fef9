import type { Command } from '../context.js';
import type { Output } from './output.js';
import { styled } from './text.js';

/** The end of a command's help. yargs would break any command that is over half the width. */
export function showExamples(out: Output, examples: Command['examples']): void {
  const room = Math.min(80, out.tableWidth) - 4;
  const column = Math.max(...examples.map(([line]) => line.length));
  const sideBySide = examples.every(([, meaning]) => column + meaning.length <= room);
  out.line();
  out.line('Examples:');
  for (const [line, meaning] of examples) {
    if (sideBySide) out.line('  ', styled('command', line), ' '.repeat(column - line.length + 2), meaning);
    else {
      out.line('  ', styled('command', line));
      out.line('      ', meaning);
    }
  }
}
