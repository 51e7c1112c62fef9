import { systemCodeOf } from '../../support/errors.js';
import { type Cell, clip, printable, render, styled, type Text, tabulate } from './text.js';
import { wrap } from './wrap.js';

const FLUSH_CHARACTERS = 64 * 1024;

/** JSON.stringify refuses BigInt; JSON itself holds any integer exactly. */
function toJson(value: unknown): string {
  if (typeof value === 'bigint') return String(value);
  if (Array.isArray(value)) return `[${value.map(toJson).join(',')}]`;
  if (typeof value !== 'object' || value === null) return JSON.stringify(value) ?? 'null';
  const isFlat = Object.values(value).every(
    (each) => each === null || (typeof each !== 'object' && typeof each !== 'bigint'),
  );
  if (isFlat) return JSON.stringify(value);
  const entries = Object.entries(value).filter(([, each]) => each !== undefined);
  return `{${entries.map(([key, each]) => `${JSON.stringify(key)}:${toJson(each)}`).join(',')}}`;
}

const hasColor = (stream: NodeJS.WriteStream): boolean => isTerminal(stream) && !process.env.NO_COLOR;
const isTerminal = (stream: NodeJS.WriteStream): boolean => stream.isTTY === true && process.env.TERM !== 'dumb';
const columnsOf = (stream: NodeJS.WriteStream): number => (isTerminal(stream) ? stream.columns || 80 : Infinity);

function renderWithin(width: number, parts: readonly Text[], color: boolean): string {
  if (width === Infinity) return render(parts, color);
  return wrap(parts, width)
    .map((line) => render(line, color))
    .join('\n');
}

/** Results go to stdout, in batches; diagnostics and live redraws go to stderr. Every string is escaped. */
export class Output {
  /** `process.stdout` is a getter, which shows over many lines. */
  readonly #stdout = process.stdout;
  /** Whether stdout is a terminal. */
  readonly terminal = isTerminal(this.#stdout);
  /** Why stdout can no longer be written. EPIPE means that the reader has had enough. */
  failure: Error | null = null;
  /** Whether lines are left whole on a terminal too, as a format for programs needs. */
  verbatim = false;
  readonly #color = hasColor(this.#stdout);
  #pending = '';
  #flushing: NodeJS.Immediate | undefined;
  #live: string[] = [];
  #shownLines = 0;
  #stderr: NodeJS.WriteStream | undefined;

  constructor(onFailure: () => void) {
    this.#stdout.on('error', (error) => {
      this.failure ??= error;
      onFailure();
    });
  }

  get closedByReader(): boolean {
    return ['EPIPE', 'EOF', 'ECONNRESET'].includes(systemCodeOf(this.failure) ?? '');
  }

  /** Opened only when needed, since most runs write nothing there. */
  get #errors(): NodeJS.WriteStream {
    this.#stderr ??= process.stderr.on('error', () => {});
    return this.#stderr;
  }

  /** The size of the terminal on which `live` draws, or null when there is none. */
  get screen(): { columns: number; rows: number } | null {
    const stream = this.#errors;
    return isTerminal(stream) ? { columns: columnsOf(stream), rows: stream.rows || 24 } : null;
  }

  /** The width that results must fit. Infinity off a terminal. */
  get tableWidth(): number {
    return this.terminal && !this.verbatim ? columnsOf(this.#stdout) : Infinity;
  }

  /** On a terminal, a long line is broken between words. */
  line(...parts: Text[]): void {
    this.#write(renderWithin(this.tableWidth, parts, this.#color));
  }

  json(value: unknown): void {
    this.#write(printable(toJson(value)));
  }

  table(header: readonly string[], rows: readonly (readonly Cell[])[]): void {
    for (const line of tabulate(header, rows, this.tableWidth)) this.line(...line);
  }

  /** A line on stderr. */
  note(...parts: Text[]): void {
    this.flush();
    this.#erase();
    this.#errors.write(`${renderWithin(columnsOf(this.#errors), parts, hasColor(this.#errors))}\n`);
    this.#draw();
  }

  warn(message: string): void {
    this.note(styled('yellow', 'warning: '), message);
  }

  /** Replaces the lines that are redrawn below all other output. It does nothing off a terminal. */
  live(lines: readonly (readonly Text[])[]): void {
    const screen = lines.length + this.#live.length > 0 && this.screen;
    if (!screen) return;
    this.#live = lines
      .slice(0, screen.rows - 1)
      .map((line) => render(clip(line, screen.columns - 1), hasColor(this.#errors)));
    this.#draw();
  }

  #erase(): void {
    if (this.#shownLines > 0) this.#errors.write(`\r\x1b[${this.#shownLines}A\x1b[J`);
    this.#shownLines = 0;
  }

  #draw(): void {
    this.#erase();
    if (this.#live.length > 0) this.#errors.write(`${this.#live.join('\n')}\n`);
    this.#shownLines = this.#live.length;
  }

  #write(line: string): void {
    this.#pending += `${line}\n`;
    if (this.#pending.length >= FLUSH_CHARACTERS) this.flush();
    else this.#flushing ??= setImmediate(() => this.flush());
  }

  flush(): void {
    clearImmediate(this.#flushing);
    this.#flushing = undefined;
    if (this.#pending === '') return;
    if (this.terminal) this.#erase();
    if (!this.failure) this.#stdout.write(this.#pending);
    this.#pending = '';
    if (this.terminal) this.#draw();
  }

  /** Whether a producer that can wait should call `drain` first. */
  get congested(): boolean {
    return this.#stdout.writableNeedDrain;
  }

  /** Resolves once everything written so far has left the process. */
  async drain(): Promise<void> {
    this.flush();
    for (const stream of [this.#stdout, this.#stderr]) {
      if (stream && stream.writableLength > 0) await new Promise((resolve) => stream.write('', resolve));
    }
    // A failed write reports its error on the next tick.
    await new Promise((resolve) => process.nextTick(resolve));
  }
}
