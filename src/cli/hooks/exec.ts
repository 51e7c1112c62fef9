import { type ChildProcess, spawn, spawnSync } from 'node:child_process';
import { abortable } from '../../support/abort.js';
import { invalid, quote } from '../../support/checks.js';
import { afterReplies, type Cancel, type Clock } from '../../support/clock.js';
import type { Deliver } from './queue.js';

const TIMEOUT_MS = 10_000;
const MAX_STDERR_BYTES = 1024 * 1024;
const KEPT_CHARACTERS = 1024;
/** A process that has left the group may hold stderr open for good. */
const LAST_WORDS_MS = 250;
const TASKKILL_MS = 2500;
const windows = process.platform === 'win32';

/** Ends the shell and all that it started. */
function endTree({ pid, exitCode }: ChildProcess): void {
  if (pid === undefined) return;
  try {
    if (!windows) process.kill(-pid, 'SIGKILL');
    else if (exitCode === null) {
      const taskkill = `${process.env.SystemRoot}\\System32\\taskkill.exe`;
      // We wait for it, because our exit kills the shell, and taskkill could then not find the shell's children.
      spawnSync(taskkill, ['/T', '/F', '/PID', String(pid)], {
        stdio: 'ignore',
        windowsHide: true,
        timeout: TASKKILL_MS,
      });
    }
  } catch {
    // Nothing of it is left.
  }
}

/** Runs the user's command line as it was typed. The event goes to its stdin, and nowhere else. */
export function execHook(command: string, clock: Clock): Deliver {
  if (command.trim() === '') throw invalid('--exec takes a command, but got none');
  return (json, signal) =>
    abortable<void>(signal, (resolve, reject) => {
      // A process group of its own lets us end its children too, and keeps Ctrl-C from cutting a delivery short.
      const child = spawn(command, {
        shell: true,
        detached: !windows,
        windowsHide: true,
        stdio: ['pipe', 'ignore', 'pipe'],
      }).on('error', reject);
      // It did not start, and may have no pipes. The error follows.
      if (child.pid === undefined) return undefined;

      let said = '';
      let bytes = 0;
      let ended = false;
      const fail = (what: string): void => {
        const lastLine = said.trim().split('\n').at(-1);
        reject(new Error(`the command ${what}${lastLine ? `, saying ${quote(lastLine)}` : ''}`));
      };
      const end = (): void => {
        if (!ended) endTree(child);
        ended = true;
      };
      let cancel: Cancel = afterReplies(clock, TIMEOUT_MS, () => fail(`was ended after ${TIMEOUT_MS / 1000} s`));
      const onExit = (code: number | null, signalName: string | null): void => {
        end();
        const report = (): void => fail(code === null ? `was ended by ${signalName}` : `exited with ${code}`);
        if (code === 0) resolve();
        else {
          cancel();
          cancel = clock.after(LAST_WORDS_MS, report);
          child.once('close', report);
        }
      };

      child.once('exit', onExit);
      process.once('exit', end);
      child.stderr.setEncoding('utf8').on('data', (text: string) => {
        said = (said + text).slice(-KEPT_CHARACTERS);
        bytes += Buffer.byteLength(text);
        if (bytes > MAX_STDERR_BYTES) fail('was ended after 1 MiB on stderr');
      });
      // A command is free not to read its input.
      child.stdin.on('error', () => {}).end(json);
      return () => {
        cancel();
        end();
        process.off('exit', end);
        child.off('exit', onExit);
        child.stdin.destroy();
        child.stderr.destroy();
      };
    });
}
