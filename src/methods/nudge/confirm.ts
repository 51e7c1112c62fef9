import type { Ip } from '../../packets/ip.js';
import { formatMac } from '../../packets/mac.js';
import { within } from '../../support/abort.js';
import { loadPlatform } from '../../system/platform.js';
import type { NetworkInterface } from '../../system/types.js';
import { type Nudged, type NudgeOptions, type NudgeParts, nudge, VERDICT_WAIT_MS } from './index.js';

/**
 * A nudge, and for an entry that it leaves unconfirmed, Windows' ResolveIpNetEntry2. That call comes last, because it
 * blocks one of a few threads for seconds if the host is absent. If it fails, the entry stays unconfirmed.
 */
export async function nudgeAndConfirm(
  parts: NudgeParts,
  ip: Ip,
  iface: NetworkInterface,
  options: NudgeOptions,
): Promise<Nudged | null> {
  const entry = await nudge(parts, ip, iface, options);
  if (!entry || entry.fresh) return entry;
  const [resolver] = (await loadPlatform()).resolvers ?? [];
  const path = resolver && (await parts.system.path(ip, iface));
  if (!resolver || !path) return entry;
  const waitMs = options.patient ? VERDICT_WAIT_MS : options.timeoutMs;
  const outcome = await within(parts.clock, waitMs, options.signal, (signal) =>
    resolver.resolve(ip, path, signal, true).then(
      (found) => ({ found }),
      () => null,
    ),
  );
  if (!outcome || outcome.found?.cached) return entry;
  return outcome.found && { ...entry, mac: formatMac(outcome.found.mac), fresh: true, ageMs: null };
}
