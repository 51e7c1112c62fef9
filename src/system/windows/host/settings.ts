import { ERROR, windowsCallFailed } from '../../../native/windows.js';
import type { HostSettings } from '../../host/types.js';
import { readMachineSetting } from '../advapi.js';
import { addressStrings, readAdapters } from '../ip-helper/adapters.js';
import { declare } from '../ip-helper/library.js';
import { fill, ifAvailable } from '../ip-helper/tables.js';
import { ipStatistics } from './counters.js';
import { NETWORK_PARAMETERS } from './structs.js';

const MIB_IP_FORWARDING = 1;
const NODE_TYPES: Record<number, HostSettings['netbiosNodeType']> = {
  1: 'broadcast',
  2: 'peer-to-peer',
  4: 'mixed',
  8: 'hybrid',
};
/** Group policy overrides the machine's own list. */
const SEARCH_LIST_KEYS = [
  'SOFTWARE\\Policies\\Microsoft\\Windows NT\\DNSClient',
  'SYSTEM\\CurrentControlSet\\Services\\Tcpip\\Parameters',
];
/** Windows lists these placeholders on an adapter that has no IPv6 server. */
const PLACEHOLDER_SERVER = /^fec0:0:0:ffff::[123]$/;

const getNetworkParams = declare('GetNetworkParams', 'P', 'P');

const distinct = (items: (string | null)[]): string[] => [...new Set(items.filter((item): item is string => !!item))];

export function readSettings(): HostSettings {
  const parameters = fill('GetNetworkParams', getNetworkParams(), (memory) => {
    const fixed = NETWORK_PARAMETERS.read(memory);
    return { ...fixed, servers: addressStrings(fixed.DnsServerList) };
  });
  if (!parameters) throw windowsCallFailed('GetNetworkParams', ERROR.noData);
  const connected = readAdapters('full')
    .map(({ adapter }) => adapter)
    .filter(({ state }) => state === 'up');
  const searchList = SEARCH_LIST_KEYS.map((key) => readMachineSetting(key, 'SearchList')).find(Boolean);
  // GetNetworkParams knows only the IPv4 servers.
  const servers = distinct([...parameters.servers, ...connected.flatMap(({ dnsServers }) => dnsServers ?? [])]);
  return {
    name: parameters.HostName,
    domain: parameters.DomainName || null,
    // Without a list, Windows tries the host's domain and then each connection's.
    searchDomains: distinct(
      searchList?.split(/[\s,]+/) ?? [parameters.DomainName, ...connected.map(({ dnsSuffix }) => dnsSuffix)],
    ),
    dnsServers: servers.filter((ip) => !PLACEHOLDER_SERVER.test(ip)),
    forwarding: parameters.EnableRouting !== 0,
    ipv6Forwarding: ifAvailable(() => ipStatistics(6).dwForwarding === MIB_IP_FORWARDING) ?? null,
    proxyArp: parameters.EnableProxy !== 0,
    netbiosNodeType: NODE_TYPES[parameters.NodeType] ?? null,
    netbiosScope: parameters.ScopeId || null,
  };
}
