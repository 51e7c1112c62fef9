import { mayBeTerminal } from './output/output.js';

const windows = process.platform === 'win32';

/**
 * Calls `stop` for each way of ending a program that can be caught. A second Ctrl-C ends the process at once.
 * Outside Windows, a hang-up simply ends a command that never `runsLong`.
 * Returns what to call after a clean stop, so that a hang-up still shows as one to the parent.
 */
export function stopOnSignals(stop: () => void, runsLong: boolean): () => void {
  for (const name of ['SIGINT', 'SIGTERM', ...(windows ? ['SIGBREAK'] : [])]) process.once(name, stop);
  // Node undoes nohup's request to ignore a hang-up. What is left to see of nohup is that it takes the terminal away.
  const hasTerminal = [0, 1, 2].some(mayBeTerminal);
  let hungUp = false;
  if (runsLong || windows)
    process.on('SIGHUP', () => {
      hungUp = hasTerminal;
      if (hungUp) stop();
    });
  return () => {
    if (hungUp && !windows) process.removeAllListeners('SIGHUP').kill(process.pid, 'SIGHUP');
  };
}
