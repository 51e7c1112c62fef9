import { sh, tempFolder, waitFor } from '../lab/index.js';

/** What a terminal shows once its text matches, with its colours. */
export async function screenWhen(pattern, command, columns = 80) {
  const tmux = `LC_ALL=C.UTF-8 tmux -u -S ${tempFolder()}/socket`;
  sh(`${tmux} -f /dev/null new-session -d -x ${columns} -y 24 '${command}; echo END; sleep 30'`);
  await waitFor(() => pattern.test(sh(`${tmux} capture-pane -p`)));
  return sh(`${tmux} capture-pane -p -e; ${tmux} kill-server`);
}

export const screenAfter = (command, columns) => screenWhen(/^END/m, command, columns);
