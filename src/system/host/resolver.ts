import { hasCode } from '../../support/errors.js';
import { readTextFile } from '../../support/text.js';
import { addressesIn, rowsOf } from '../words.js';
import type { HostSettings } from './types.js';

export interface Resolver {
  domain: string | null;
  searchDomains: string[];
  dnsServers: string[];
}

/** resolv.conf(5). Of the `domain` and `search` lines, the last one gives the search list. */
export function parseResolver(text: string): Resolver {
  const resolver: Resolver = { domain: null, searchDomains: [], dnsServers: [] };
  for (const [keyword, ...values] of rowsOf(text.replace(/[#;].*/g, ''))) {
    // systemd-resolved writes a lone dot for "none".
    const names = values.filter((value) => value !== '.');
    if (keyword === 'nameserver') resolver.dnsServers.push(values[0] ?? '');
    else if (keyword === 'search') resolver.searchDomains = names;
    else if (keyword === 'domain') {
      resolver.domain = names[0] ?? null;
      resolver.searchDomains = names.slice(0, 1);
    }
  }
  return { ...resolver, dnsServers: addressesIn(resolver.dnsServers) };
}

/** Null when the file is absent, as it is on Android, or unreadable. */
export async function readResolver(path: string, signal: AbortSignal): Promise<Resolver | null> {
  try {
    return parseResolver(await readTextFile(path, signal));
  } catch (error) {
    if (hasCode(error, 'BAD_FILE')) return null;
    throw error;
  }
}

type Switches = Pick<HostSettings, 'forwarding' | 'ipv6Forwarding' | 'proxyArp'>;

/** The domain is the one that is written down here: finding the canonical name would take a lookup. */
export function unixSettings(resolver: Resolver | null, switches: Switches): HostSettings {
  const [name = '', ...labels] = process.getBuiltinModule('node:os').hostname().split('.');
  return {
    name,
    domain: resolver?.domain ?? (labels.join('.') || null),
    searchDomains: resolver?.searchDomains ?? null,
    dnsServers: resolver?.dnsServers ?? null,
    ...switches,
    netbiosNodeType: null,
    netbiosScope: null,
  };
}
