import { fstatSync, statSync, writeSync } from 'node:fs';
import { systemCodeOf } from '../../support/errors.js';
import { LiveArea } from './live-area.js';
import { clip, printable, render, styled, type Text } from './text.js';
import { wrap } from './wrap.js';

const FLUSH_CHARACTERS = 64 * 1024;
/** A pipe takes this much in one piece (PIPE_BUF in POSIX). */
const MAX_DIRECT_BYTES = 512;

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

/** The program at the other end of a pipe may write to the same terminal, as `grep` and `less` do. */
function isPipe(fd: number): boolean {
  const stats = fstatSync(fd);
  return !stats.isFile() && !stats.isCharacterDevice();
}

/** Rules out files, pipes and /dev/null without `isatty`, which would load Node's network code. */
export function mayBeTerminal(fd: number): boolean {
  if (process.platform === 'win32') return true;
  const stats = fstatSync(fd);
  return stats.isCharacterDevice() && stats.rdev !== statSync('/dev/null', { throwIfNoEntry: false })?.rdev;
}

/** Results go to stdout, in batches; diagnostics and live redraws go to stderr. Every string is escaped. */
export class Output {
  /** Whether stdout is a terminal. */
  readonly terminal = mayBeTerminal(1) && isTerminal(process.stdout);
  /** Why stdout can no longer be written. EPIPE means that the reader has had enough. */
  failure: Error | null = null;
  /** Whether lines are left whole on a terminal too, as a format for programs needs. */
  verbatim = false;
  readonly #color = this.terminal && hasColor(process.stdout);
  readonly #onFailure: () => void;
  /** Making `process.stdout` takes about as long as a lookup, so a first short result is written without it. */
  #writesDirectly = !mayBeTerminal(1);
  #pending = '';
  #flushing: NodeJS.Immediate | undefined;
  #live: LiveArea | undefined;
  #redrawing: NodeJS.Timeout | undefined;
  #stdout: NodeJS.WriteStream | undefined;
  #stderr: NodeJS.WriteStream | undefined;

  constructor(onFailure: () => void) {
    this.#onFailure = onFailure;
  }

  /** journald closes its stream when it stops. That is a failure, so that systemd starts us again. */
  get closedByReader(): boolean {
    if (!['EPIPE', 'EOF', 'ECONNRESET'].includes(systemCodeOf(this.failure) ?? '')) return false;
    const { dev, ino } = fstatSync(1);
    return process.env.JOURNAL_STREAM !== `${dev}:${ino}`;
  }

  /** Opened only when needed, since most runs write nothing there. */
  get #errors(): NodeJS.WriteStream {
    this.#stderr ??= process.stderr.on('error', () => {});
    return this.#stderr;
  }

  /** The room that `live` has. Null when there is no terminal, or another program may be writing to it. */
  get screen(): { columns: number; rows: number } | null {
    const stream = this.#errors;
    if (!isTerminal(stream) || (!this.terminal && isPipe(1))) return null;
    // The cursor takes a line, and the last column makes some terminals wrap.
    return { columns: columnsOf(stream) - 1, rows: Math.max(1, (stream.rows || 24) - 1) };
  }

  /** The width that results must fit. Infinity off a terminal. */
  get tableWidth(): number {
    return this.terminal && !this.verbatim ? columnsOf(process.stdout) : Infinity;
  }

  /** On a terminal, a long line is broken between words. */
  line(...parts: Text[]): void {
    this.#write(renderWithin(this.tableWidth, parts, this.#color));
  }

  json(value: unknown): void {
    this.#write(printable(toJson(value)));
  }

  /** A line that is never broken, such as a table's row. */
  row(parts: readonly Text[]): void {
    this.#write(render(parts, this.#color));
  }

  /** A line on stderr. A message of several lines, such as a list of causes, is joined into one. */
  note(...given: Text[]): void {
    const parts = given.map((part) => (typeof part === 'string' ? part.split(/\n */).join(' ') : part));
    this.flush();
    this.#live?.erase();
    this.#errors.write(`${renderWithin(columnsOf(this.#errors), parts, hasColor(this.#errors))}\n`);
    this.#live?.draw();
  }

  warn(message: string): void {
    this.note(styled('yellow', 'warning: '), message);
  }

  /** Replaces the lines that are redrawn below all other output. It does nothing without a `screen`. */
  live(lines: readonly (readonly Text[])[]): void {
    const screen = lines.length > 0 && this.screen;
    if (screen) {
      const color = hasColor(this.#errors);
      this.#live ??= new LiveArea(this.#errors);
      this.#live.show(lines.slice(0, screen.rows).map((line) => render(clip(line, screen.columns), color)));
    } else {
      this.#live?.close();
      this.#live = undefined;
    }
  }

  /** Calls `draw` now, and then at this interval until `endLive`. */
  redrawEvery(intervalMs: number, draw: () => void): void {
    clearInterval(this.#redrawing);
    this.#redrawing = setInterval(draw, intervalMs).unref();
    draw();
  }

  /** Takes the live lines away. */
  endLive(): void {
    clearInterval(this.#redrawing);
    this.live([]);
  }

  #write(line: string): void {
    this.#pending += `${line}\n`;
    if (this.#pending.length >= FLUSH_CHARACTERS) this.flush();
    else this.#flushing ??= setImmediate(() => this.flush());
  }

  #send(text: string): void {
    let rest: string | Buffer = text;
    try {
      if (this.#writesDirectly && Buffer.byteLength(text) <= MAX_DIRECT_BYTES)
        rest = Buffer.from(text).subarray(writeSync(1, text));
    } catch {
      // The stream waits for a full pipe, and reports any other error.
    }
    this.#writesDirectly = false;
    if (rest.length === 0) return;
    this.#stdout ??= process.stdout.on('error', (error) => {
      this.failure ??= error;
      this.#onFailure();
    });
    this.#stdout.write(rest);
  }

  flush(): void {
    clearImmediate(this.#flushing);
    this.#flushing = undefined;
    if (this.#pending === '') return;
    if (this.terminal) this.#live?.erase();
    if (!this.failure) this.#send(this.#pending);
    this.#pending = '';
    if (this.terminal) this.#live?.draw();
  }

  /** Whether a producer that can wait should call `drain` first. */
  get congested(): boolean {
    return this.#stdout?.writableNeedDrain === true;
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
