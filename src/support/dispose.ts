/** Lets `await using` close it. */
export const disposable = <T extends { close(): void | Promise<void> }>(resource: T): T & AsyncDisposable =>
  Object.assign(resource, { [Symbol.asyncDispose]: async () => resource.close() });
