import { parseIp } from '../../packets/ip.js';
import { childSignal } from '../../support/abort.js';
import { toList } from '../../support/checks.js';
import { hasCode } from '../../support/errors.js';
import { isThisMachine } from '../../system/routing.js';
import { type ScanHost, type ScanOptions, type ScanWarning, scan } from '../scan/index.js';
import { type DevicesCall, type DevicesOptions, KERNEL_GIVES_VERDICTS } from './options.js';

/** Whether it is the whole link that is asked for. An excluded host would answer IPv6's multicast all the same. */
export const isWholeLink = (targets: unknown, { exclude }: DevicesOptions): boolean =>
  targets === undefined && toList(exclude).length === 0;

/** Scans the targets, or else the link in both families at once. A link may lack one of them. */
export async function sweep(
  call: DevicesCall,
  targets: string | readonly string[] | undefined,
  options: DevicesOptions & Pick<ScanOptions, 'onProgress'>,
  found: (host: ScanHost) => void,
): Promise<void> {
  const { interface: name, timeoutMs, retries, rate, force, exclude, onProgress } = options;
  const warned = new Set<string>();
  const onWarning = (warning: ScanWarning): void => {
    if (!warned.has(warning.message)) options.onWarning?.(warning);
    warned.add(warning.message);
  };
  // A fresh scan passes over the entries that stay unconfirmed, which would then be taken for absent.
  const fresh = options.fresh && KERNEL_GIVES_VERDICTS;
  const shared = { interface: name, timeoutMs, retries, rate, force, fresh, exclude, onWarning, onProgress };
  const families = isWholeLink(targets, options) && options.family === undefined ? ([4, 6] as const) : [options.family];
  const own = await call.system.interfaces();
  const push = (host: ScanHost) => isThisMachine(own, host.mac, parseIp(host.ip) ?? 0) || found(host);
  const { signal, close } = childSignal(call.signal);
  let refusals = 0;
  const scans = families.map((family) =>
    scan({ ...call, signal }, { push, backlog: () => 0 }, targets, { ...shared, family }).catch((error) => {
      // Bad options are refused by both scans, and a family that the interface lacks by one.
      const refused = hasCode(error, 'INVALID_INPUT');
      if (refused) refusals++;
      if (!refused || refusals === families.length) close(error);
    }),
  );
  await Promise.all(scans)
    .then(() => signal.throwIfAborted())
    .finally(close);
}
