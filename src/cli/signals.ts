import { fstatSync, statSync } from 'node:fs';

const windows = process.platform === 'win32';

/** `isatty` would load Node's network code, which adds a twentieth to the time of a lookup. */
function isTerminal(fd: number): boolean {
  const stats = fstatSync(fd);
  return stats.isCharacterDevice() && stats.rdev !== statSync('/dev/null', { throwIfNoEntry: false })?.rdev;
}

/**
 * Calls `stop` for each way of ending a program that can be caught. A second Ctrl-C ends the process at once.
 * Outside Windows, a hang-up simply ends a command that never `runsLong`.
 * Returns what to call after a clean stop, so that a hang-up still shows as one to the parent.
 */
export function stopOnSignals(stop: () => void, runsLong: boolean): () => void {
  for (const name of ['SIGINT', 'SIGTERM', ...(windows ? ['SIGBREAK'] : [])]) process.once(name, stop);
  // Node undoes nohup's request to ignore a hang-up. What is left to see of nohup is that it takes the terminal away.
  const hasTerminal = windows || [0, 1, 2].some(isTerminal);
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
