import { isInBackground, setEcho } from '../../native/terminal.js';

const SAVE_CURSOR = '\x1b7';
const RESTORE_CURSOR = '\x1b8';
/** Down a line in the same column, scrolling if need be. */
const INDEX = '\x1bD';
const CLEAR_RIGHT = '\x1b[K';
/** Never sent from the top left corner, where terminals copy the whole screen to the scrollback first. */
const CLEAR_BELOW = '\x1b[J';

/**
 * Lines that are redrawn in place. The cursor rests on the line above them, and nothing above the cursor is ever erased.
 * So a line from another program stays, and a resized window, which folds our lines anew, leaves no copy of them.
 * The terminal's echo is off meanwhile, because each Enter would move the cursor down into the lines.
 */
export class LiveArea {
  readonly #terminal: NodeJS.WriteStream;
  #lines: readonly string[] = [];
  /** What is on the screen. Null for nothing. */
  #drawn: string | null = null;
  #stoppedEcho = false;

  constructor(terminal: NodeJS.WriteStream) {
    this.#terminal = terminal;
    process.once('SIGTSTP', this.#suspend);
  }

  show(lines: readonly string[]): void {
    this.#lines = lines;
    this.draw();
  }

  draw(): void {
    const { length } = this.#lines;
    const text = this.#lines.map((line) => `\r\n${line}${CLEAR_RIGHT}`).join('');
    if (text === this.#drawn || isInBackground()) return;
    this.#stoppedEcho ||= setEcho(false);
    // Scrolling comes first, since it would move the text from under the saved cursor.
    const makeRoom = `${INDEX.repeat(length)}\x1b[${length}A`;
    this.#terminal.write(`${CLEAR_RIGHT}${makeRoom}${SAVE_CURSOR}${text}${CLEAR_BELOW}${RESTORE_CURSOR}`);
    this.#drawn = text;
  }

  /** Makes way for other output, until the next `draw`. */
  erase(): void {
    if (this.#drawn !== null && !isInBackground())
      this.#terminal.write(`${CLEAR_RIGHT}${SAVE_CURSOR}\r\x1b[B${CLEAR_BELOW}${RESTORE_CURSOR}`);
    this.#drawn = null;
  }

  /** Leaves the terminal as it was found. */
  close(): void {
    process.off('SIGTSTP', this.#suspend);
    this.erase();
    if (this.#stoppedEcho && !isInBackground()) setEcho(true);
    this.#stoppedEcho = false;
  }

  /** For Ctrl-Z. With no listener left the signal stops the process, so `kill` returns only after `fg` or `bg`. */
  readonly #suspend = (): void => {
    this.close();
    process.kill(process.pid, 'SIGTSTP');
    process.once('SIGTSTP', this.#suspend);
  };
}
