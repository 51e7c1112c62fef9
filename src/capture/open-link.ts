import { assertPermitted } from '../native/runtime.js';
import { disposable } from '../support/dispose.js';
import { loadPlatform } from '../system/platform.js';
import { System } from '../system/system.js';
import type { Link, LinkOptions } from './link.js';
import { type BackendName, openInterface } from './open.js';

/** Opens an interface, by name, index or GUID, for sending and receiving Ethernet frames. */
export async function openLink(
  name: string,
  options: LinkOptions & { backend?: BackendName } = {},
): Promise<Link & AsyncDisposable> {
  assertPermitted();
  const system = new System((await loadPlatform()).sources());
  try {
    return disposable(await openInterface(await system.interface(name), options));
  } finally {
    system.close();
  }
}
