import type { Call } from '../support/call.js';
import { ErsatzError } from '../support/errors.js';
import type { Way } from './method.js';

// The one place that decides what may send.

type Permission = Pick<Call, 'networkRequest'>;

export const mayUse = (call: Permission, way: Way): boolean => call.networkRequest || !way.networkRequest;

/** For work that cannot be done without traffic. */
export function requireNetwork({ networkRequest }: Permission, what: string): void {
  if (networkRequest) return;
  throw new ErsatzError('NETWORK_FORBIDDEN', `${what} sends traffic, and network requests are forbidden`, {
    hint: 'Leave out -N (or networkRequest: false) and unset ERSATZ_NO_NETWORK.',
  });
}
