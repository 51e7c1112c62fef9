import type { Family, Ip } from '../packets/ip.js';
import type { Mac } from '../packets/mac.js';
import type { EchoSocketKind } from './echo.js';
import type { NetworkInterface, Path, Source } from './types.js';

/** An OS call that resolves an address on the wire for a caller without privilege. */
export interface OsResolver {
  name: string;
  families: readonly Family[];
  test(): void | Promise<void>;
  /** Null for no answer. `fresh` is false when the OS may have answered from its table. */
  resolve(ip: Ip, path: Path, signal: AbortSignal): Promise<{ mac: Mac; fresh: boolean } | null>;
}

/** What one family of operating systems offers. Each list is in order of preference. */
export interface Platform {
  /** Called once for each client. */
  sources(): Source[];
  resolvers?: OsResolver[];
  /** Whether the host is a router there. An advertisement that denies it removes the router (RFC 4861 section 7.2.5). */
  forwardsIpv6?(iface: NetworkInterface): boolean;
  echoSockets(): Promise<EchoSocketKind[]>;
}

export type OsFamily = 'linux' | 'windows' | 'bsd';

/** macOS and Solaris count as BSD: their tools print the same shapes. */
export const OS_FAMILY: OsFamily =
  process.platform === 'win32' ? 'windows' : ['linux', 'android'].includes(process.platform) ? 'linux' : 'bsd';

export async function loadPlatform(): Promise<Platform> {
  if (OS_FAMILY === 'linux') return (await import('./linux/index.js')).linux;
  if (OS_FAMILY === 'windows') return (await import('./windows/index.js')).windows;
  return (await import('./bsd/index.js')).bsd;
}
