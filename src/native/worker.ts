let isMainThread: boolean | undefined;

/** For the command only. Asking Node loads its code for workers and streams, which takes as long as a lookup. */
export function assumeMainThread(): void {
  isMainThread = true;
}

export function inWorker(): boolean {
  isMainThread ??= process.getBuiltinModule('node:worker_threads').isMainThread;
  return !isMainThread;
}
