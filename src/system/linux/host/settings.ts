import { type Resolver, readResolver, unixSettings } from '../../host/resolver.js';
import type { HostSettings } from '../../host/types.js';
import { readSwitch } from '../procfs/files.js';

/** Where each local stub resolver lists the servers that it forwards to. */
const STUBS = [
  { addresses: ['127.0.0.53', '127.0.0.54'], path: '/run/systemd/resolve/resolv.conf' },
  { addresses: ['127.0.0.1', '127.0.1.1', '::1'], path: '/run/NetworkManager/no-stub-resolv.conf' },
];

async function behindStubs(resolver: Resolver, signal: AbortSignal): Promise<Resolver> {
  const dnsServers = new Set<string>();
  for (const server of resolver.dnsServers) {
    const stub = STUBS.find(({ addresses }) => addresses.includes(server));
    const upstream = stub && (await readResolver(stub.path, signal))?.dnsServers;
    for (const each of upstream?.length ? upstream : [server]) dnsServers.add(each);
  }
  return { ...resolver, dnsServers: [...dnsServers] };
}

export async function readSettings(signal: AbortSignal): Promise<HostSettings> {
  const resolver = await readResolver('/etc/resolv.conf', signal);
  return unixSettings(resolver && (await behindStubs(resolver, signal)), {
    forwarding: readSwitch('ipv4/ip_forward'),
    ipv6Forwarding: readSwitch('ipv6/conf/all/forwarding'),
    proxyArp: readSwitch('ipv4/conf/all/proxy_arp'),
  });
}
