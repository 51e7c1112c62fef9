import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { onTestFinished } from 'vitest';
import { CLI, tempFolder, waitFor } from '../lab/index.js';

/** Runs a shell command in tmux until the test ends. `ersatz` there is the built command. */
function startTmux(command, columns) {
  const folder = tempFolder();
  writeFileSync(`${folder}/ersatz`, `#!/bin/sh\nexec ${process.execPath} ${CLI} "$@"\n`, { mode: 0o755 });
  const env = { ...process.env, LC_ALL: 'C.UTF-8', PATH: `${folder}:${process.env.PATH}` };
  const tmux = (...args) =>
    execFileSync('tmux', ['-u', '-S', `${folder}/socket`, '-f', '/dev/null', ...args], { encoding: 'utf8', env });
  tmux('new-session', '-d', '-x', `${columns}`, '-y', '24', command);
  onTestFinished(() => void tmux('kill-server'));
  return tmux;
}

/** What a terminal shows once its text matches, with its colours. */
export async function screenWhen(pattern, command, columns = 80) {
  const tmux = startTmux(`${command}; echo END; sleep 60`, columns);
  await waitFor(() => pattern.test(tmux('capture-pane', '-p')));
  return tmux('capture-pane', '-p', '-e');
}

export const screenAfter = (command, columns) => screenWhen(/^END/m, command, columns);

/** An interactive shell, 24 lines high, whose prompt is `$`. */
export async function openShell(columns = 80) {
  const tmux = startTmux("HISTFILE= PS1='$ ' bash --norc --noprofile", columns);
  const capture = (...flags) => tmux('capture-pane', '-p', '-S', '-', ...flags).trimEnd();
  const shell = {
    tmux,
    /** The scrollback and the screen. */
    text: () => capture(),
    press: (...keys) => tmux('send-keys', ...keys),
    type: (line) => tmux('send-keys', '-l', `${line}\n`),
    async waitFor(pattern) {
      let text = '';
      await waitFor(() => {
        text = capture();
        return pattern.test(text);
      }, 30_000).catch(() => {
        throw new Error(`The screen never matched ${pattern}:\n${text}`);
      });
      return text;
    },
    /** The lines that a command leaves. One that the terminal had to fold comes back whole, and so is too wide. */
    async run(command) {
      shell.type(`clear; ${command}; echo END$?`);
      await shell.waitFor(/^END\d+\n\$$/m);
      const lines = capture('-J').split('\n');
      shell.type('clear');
      await shell.waitFor(/^\$$/);
      return lines.slice(0, -2).map((line) => line.trimEnd());
    },
  };
  await shell.waitFor(/^\$$/);
  return shell;
}
