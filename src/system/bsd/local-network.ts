import { formatIp, type Ip, isHostIp, needsZone } from '../../packets/ip.js';
import { ErsatzError } from '../../support/errors.js';
import { nodeInterfacesIfAllowed } from '../node-os.js';
import { addressNear } from '../routing.js';

const HINT =
  'Allow the app that runs this, such as your terminal or editor, in System Settings > Privacy & Security > ' +
  "Local Network. Apple's Terminal and sudo are exempt. A firewall or VPN that blocks the LAN gives the same error.";

/**
 * Whether a failed send may be Local Network privacy's doing. Only a second such failure in a row shows it: the kernel
 * also says EHOSTUNREACH when it gives up on an absent neighbour, but once, and EHOSTDOWN from then on. Behind a
 * router that is absent it says so every time.
 */
export function mayBeDenied(errno: string, target: Ip): boolean {
  if (errno !== 'EHOSTUNREACH' || process.platform !== 'darwin' || process.geteuid?.() === 0) return false;
  if (needsZone(target) || !isHostIp(target)) return true;
  return nodeInterfacesIfAllowed().some((iface) => iface.ethernet && addressNear(iface, target) !== null);
}

export function localNetworkDenied(target: Ip): ErsatzError {
  const message = `macOS refuses to send to ${formatIp(target)}, as it does when Local Network privacy denies an app`;
  return new ErsatzError('PERMISSION_DENIED', message, { hint: HINT });
}
