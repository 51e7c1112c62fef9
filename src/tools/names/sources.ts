import { checkChoice, toList } from '../../support/checks.js';

/** Everything that a name can be learned from, best first. */
export const NAME_SOURCES = ['hosts', 'dns', 'mdns', 'dhcp', 'netbios', 'llmnr', 'ssdp', 'lldp', 'cdp'] as const;

/** What a name can be learned from. Later versions may add to these. */
export type NameProtocol = (typeof NAME_SOURCES)[number];

/** The kind of source that a name came from. Programs switch over these six, so there will be no more. */
export type NameSource = 'hosts' | 'dns' | 'mdns' | 'dhcp' | 'netbios' | 'ssdp';

/** One name of a device, and where it came from. */
export interface DeviceName {
  name: string;
  /** `netbios` includes its successor LLMNR. `dhcp` includes LLDP and CDP, which too are heard only in captures. */
  source: NameSource;
  /** Set where the protocol is not the one that `source` names: today `llmnr`, `lldp` or `cdp`. */
  protocol?: string;
}

function sourceOf(protocol: NameProtocol): NameSource {
  if (protocol === 'llmnr') return 'netbios';
  return protocol === 'lldp' || protocol === 'cdp' ? 'dhcp' : protocol;
}

/** A name as results have it. The inventory and CSV keep only `protocol ?? source`, from which this restores both. */
export function deviceName(name: string, protocol: NameProtocol): DeviceName {
  const source = sourceOf(protocol);
  return source === protocol ? { name, source } : { name, source, protocol };
}

/** Which sources of names a call uses. */
export interface NameOptions {
  /** Only these. By default all. */
  nameSources?: NameProtocol | readonly NameProtocol[];
  /** Not these, nor the protocols that they include, unless `nameSources` has those. */
  skipNameSources?: NameProtocol | readonly NameProtocol[];
}

/** The sources that the options leave. It refuses one that is unknown. */
export function chosenSources({ nameSources, skipNameSources }: NameOptions): NameProtocol[] {
  const check = (name: unknown): NameProtocol => checkChoice('A source of names', name, NAME_SOURCES);
  const skipped = toList(skipNameSources).map(check);
  const wanted = nameSources ?? NAME_SOURCES.filter((name) => !skipped.includes(sourceOf(name)));
  return toList(wanted)
    .map(check)
    .filter((name) => !skipped.includes(name));
}
