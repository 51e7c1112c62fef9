import { sh, tempFolder, waitFor } from '../lab/index.js';

/** What a terminal shows when the command has ended, with its colours. */
export async function screenAfter(command, columns = 80) {
  const tmux = `LC_ALL=C.UTF-8 tmux -u -S ${tempFolder()}/socket`;
  sh(`${tmux} -f /dev/null new-session -d -x ${columns} -y 24 '${command}; echo END; sleep 30'`);
  await waitFor(() => /^END/m.test(sh(`${tmux} capture-pane -p`)));
  return sh(`${tmux} capture-pane -p -e; ${tmux} kill-server`);
}
