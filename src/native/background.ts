import type { NativeFunction } from './koffi.js';

const argumentsInUse = new Set<unknown[]>();

/** Makes a blocking call on Node's thread pool, and keeps its buffers alive meanwhile, which koffi does not. */
export function callInBackground<Args extends unknown[], Result>(
  call: NativeFunction<Args, Result>,
  ...args: Args
): Promise<Result> {
  return new Promise((resolve, reject) => {
    call.async(...args, (error, result) => {
      argumentsInUse.delete(args);
      if (error) reject(error);
      else resolve(result);
    });
    argumentsInUse.add(args);
  });
}

export const hasCallsInBackground = (): boolean => argumentsInUse.size > 0;
