import { ErsatzError } from '../../support/errors.js';
import { commandFailed, runCommand } from '../commands/run.js';

/** How each system words ESRCH. Some exit with 0 and some do not. */
const NO_ROUTE = /not in table|not been found|no such process/i;

export const parseRouteInterface = (text: string): string | null => /^\s*interface: (\S+)/m.exec(text)?.[1] ?? null;

/** The interface of the default route, IPv4 before IPv6; null when there is none. */
export async function readDefaultInterface(): Promise<string | null> {
  for (const family of [[], ['-inet6']]) {
    const args = ['-n', 'get', ...family, 'default'];
    const result = await runCommand('route', args);
    if (NO_ROUTE.test(`${result.stderr}${result.stdout}`)) continue;
    if (result.exitCode !== 0) throw commandFailed('route', args, result);
    const name = parseRouteInterface(result.stdout.toString());
    if (name !== null) return name;
    throw new ErsatzError('UNAVAILABLE', 'The route command named no interface');
  }
  return null;
}
