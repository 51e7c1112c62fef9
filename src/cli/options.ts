import type { Options } from 'yargs';

export const value = (describe: string, alias?: string): Options => ({
  type: 'string',
  requiresArg: true,
  describe,
  ...(alias && { alias }),
});

export const flag = (describe: string, alias?: string | string[]): Options => ({
  type: 'boolean',
  describe,
  ...(alias && { alias }),
});

export const GLOBAL_OPTIONS = {
  json: flag('One JSON object a line'),
  'no-network-requests': flag('Send nothing, DNS included', ['N', 'no-net']),
  verbose: flag('Explain each step on stderr', 'v'),
};

/** Flags that mean the same on every command that has them. */
const SHARED = {
  interface: value('Interface, or an address of ours', 'I'),
  count: value('Stop after this many', 'c'),
  interval: value('Time between requests: 0.5 or 500ms', 'i'),
  timeout: value('The wait for one answer', 'W'),
  deadline: value('Stop after this long', 'w'),
  ipv4: flag('IPv4 only', '4'),
  ipv6: flag('IPv6 only', '6'),
  quiet: flag('Bare values only', 'q'),
  fresh: flag('Only answers that are confirmed now'),
  file: value('Read targets from a file; - is stdin'),
  exclude: value('Targets to leave out, comma-separated'),
  retries: value('Requests after the first'),
  rate: value('Frames a second; 0 is unpaced'),
  vlan: value('Tag requests with this VLAN ID'),
  backend: value('packet-socket, libpcap or cap'),
  method: value('Use only this method (see doctor)'),
  port: value('UDP port for the nudge method'),
  vendors: value('A newer list of vendors'),
  write: value('Record frames to a .pcap or .pcapng file'),
  force: flag('Overwrite the --write file'),
  exec: value('Run this for each event, JSON on stdin'),
  webhook: value('POST each event as JSON to this URL'),
  metrics: value('Serve Prometheus at [HOST:]PORT'),
};

export const shared = (...names: (keyof typeof SHARED)[]): Record<string, Options> =>
  Object.fromEntries(names.map((name) => [name, SHARED[name]]));

/** For the commands that take a list of targets. */
export const LIST_OPTIONS = { ...shared('file', 'exclude'), force: flag('Allow more than a /16; overwrite --write') };

/** What a shell's completion script passes first. */
export const COMPLETING = '--get-yargs-completions';

/** Turns off yargs' guesses at what a word means. */
export const LITERALLY = {
  'boolean-negation': false,
  'camel-case-expansion': false,
  'dot-notation': false,
  'parse-numbers': false,
  'parse-positional-numbers': false,
};
