import { toList } from '../support/checks.js';

/** One flag's definition, from which the parser, the help, the man page and completion all work. */
export interface Flag {
  describe: string;
  alias?: string | string[];
  /** What the help calls its value. A switch has none. `IFACE` is completed with this machine's interfaces. */
  value?: string;
  /** The values that completion offers. */
  choices?: readonly string[];
  /** It is accepted, but neither listed nor completed. */
  hidden?: boolean;
}

export type Flags = Record<string, Flag>;

export const value = (name: string, describe: string, alias?: string): Flag => ({ value: name, describe, alias });

export const choice = (name: string, describe: string, choices: readonly string[]): Flag => ({
  value: name,
  describe: `${describe}: ${choices.join(', ')}`,
  choices,
});

export const flag = (describe: string, alias?: string | string[]): Flag => ({ describe, alias });

/** A flag's name and its aliases, without hyphens. */
export const spellings = ([name, { alias }]: [string, Flag]): string[] => [name, ...toList(alias)];

export const GLOBAL_OPTIONS = {
  json: flag('One JSON object a line'),
  'no-network-requests': flag('Send nothing, DNS included', ['N', 'no-net']),
  verbose: flag('Explain each step on stderr', 'v'),
};

/** Every command takes these besides its own. */
export const COMMON_OPTIONS = { ...GLOBAL_OPTIONS, help: flag('Show help', 'h'), version: flag('Show the version') };

/** Flags that mean the same on every command that has them. */
const SHARED = {
  interface: value('IFACE', 'Interface, or an address of ours', 'I'),
  count: value('N', 'Stop after this many', 'c'),
  interval: value('DURATION', 'Time between requests: 0.5 or 500ms', 'i'),
  timeout: value('DURATION', 'The wait for one answer', 'W'),
  deadline: value('DURATION', 'Stop after this long', 'w'),
  ipv4: flag('IPv4 only', '4'),
  ipv6: flag('IPv6 only', '6'),
  quiet: flag('Bare values only', 'q'),
  wide: flag('Every column, uncut, whatever the width'),
  sort: value('COLUMN', 'Order the rows by this column'),
  fresh: flag('Only answers that are confirmed now'),
  file: value('FILE', 'Read targets from a file; - is stdin'),
  exclude: value('TARGETS', 'Targets to leave out, comma-separated'),
  retries: value('N', 'Requests after the first'),
  rate: value('N', 'Frames a second; 0 is unpaced'),
  vlan: value('ID', 'Tag requests with this VLAN ID'),
  backend: choice('NAME', 'The back end', ['packet-socket', 'libpcap', 'cap']),
  csv: flag('Comma-separated values'),
  names: value('SOURCES', 'Only these: hosts,dns,mdns,netbios,llmnr,ssdp,dhcp,lldp,cdp'),
  'skip-names': value('SOURCES', 'Sources of names to leave out'),
  inventory: value('FILE', "The inventory's file, or none"),
  'keep-days': value('DAYS', 'Days of history to keep from now on; at first 90'),
  'max-entries': value('N', "The table's bound; by default 100000"),
  method: value('NAME', 'Use only this method (see doctor)'),
  port: value('PORT', 'UDP port for the nudge method'),
  vendors: value('FILE', 'A newer list of vendors'),
  write: value('FILE', 'Record frames to a .pcap or .pcapng file'),
  force: flag('Overwrite the --write file'),
  exec: value('COMMAND', 'Run this for each event, JSON on stdin'),
  webhook: value('URL', 'POST each event as JSON to this URL'),
  metrics: value('[HOST:]PORT', 'Serve metrics for Prometheus here'),
};

export const shared = (...names: (keyof typeof SHARED)[]): Flags =>
  Object.fromEntries(names.map((name) => [name, SHARED[name]]));

/** For the commands that take a list of targets. */
export const LIST_OPTIONS = { ...shared('file', 'exclude'), force: flag('Allow more than a /16; overwrite --write') };
