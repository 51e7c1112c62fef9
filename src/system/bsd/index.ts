import { findCommand } from '../commands/run.js';
import { arpSource, commandSource } from '../commands/sources.js';
import { nodeOsSource } from '../node-os.js';
import { reusedRead, sharedRead } from '../shared-read.js';
import type { Platform, Source } from '../types.js';

function sources(): Source[] {
  // Solaris has no `ndp`, and its netstat shows the IPv6 neighbours.
  const solaris = process.platform === 'sunos';
  const neighbors = { 6: sharedRead(async () => (await import('./ndp.js')).readIpv6Neighbors()) };
  const routes = reusedRead(async () => (await import('./routes.js')).readRoutes());
  const interfaces = reusedRead(async () => (await import('../commands/ifconfig.js')).readInterfaces());
  const defaultInterface = sharedRead(async () => (await import('./routes.js')).readDefaultInterface());
  return [
    arpSource(),
    ...(solaris ? [] : [commandSource('ndp', { neighbors })]),
    commandSource('ifconfig', { interfaces }),
    // Before `route`: one run serves every target, and shows the pair of /1 routes with which a VPN takes over.
    commandSource('netstat', { routes: () => routes(), ...(solaris && { neighbors }) }),
    commandSource('route', { defaultInterface }),
    nodeOsSource,
  ];
}

function forwardsIpv6(): boolean {
  const { execFileSync } = process.getBuiltinModule('node:child_process');
  try {
    const args = ['-n', 'net.inet6.ip6.forwarding'];
    return Number(execFileSync(findCommand('sysctl'), args, { encoding: 'utf8', stdio: 'pipe', timeout: 2000 })) > 0;
  } catch {
    return false;
  }
}

export const bsd: Platform = { sources, forwardsIpv6 };
