import { formatIp, isHostIp } from '../../../packets/ip.js';
import { mapConcurrently } from '../../../support/pool.js';
import { readOptional } from '../../commands/run.js';
import { groupByInterface } from '../../host/adapter.js';
import type { Adapter, Dhcp } from '../../host/types.js';
import { addressesIn, ipIn, rowsOf } from '../../words.js';

const CONCURRENT_COMMANDS = 8;

/** `ipconfig getsummary`, or the server's message alone from `ipconfig getpacket`. */
function parseSummary(output: string) {
  const [text = ''] = output.split(/^ {2}IPv6 : /m);
  const field = (name: string) => new RegExp(`^\\s*${name}(?: \\(\\w+\\):| :| =) (.*)`, 'm').exec(text)?.[1] ?? null;
  const addresses = (name: string) => addressesIn(field(name)?.split(/[{}, ]/) ?? []);
  // The month comes first, and the time is local.
  const time = (name: string): string | null => new Date(field(name) ?? '').toJSON();
  const server = addresses('server_identifier')[0] ?? null;
  // An interface may have several services, and DHCP's brings a link-local one with it.
  const methods = [...text.matchAll(/^\s*ConfigMethod : (.*)/gm)].map(([, method]) => method);
  const dhcp: Dhcp = {
    enabled: methods.length === 0 ? server !== null : methods.includes('DHCP'),
    client: null,
    server,
    leaseObtained: time('LeaseStartTime'),
    leaseExpires: time('LeaseExpirationTime'),
  };
  return {
    /** Null when no IPv4 configuration is in force. */
    dhcp: methods.length === 0 && server === null ? null : dhcp,
    address: addresses('yiaddr')[0] ?? null,
    /** No second IPv4 service shares the interface. */
    onlyDhcp: methods.filter((method) => method !== 'LinkLocal').length <= 1,
    dnsServers: field('domain_name_server') === null ? null : addresses('domain_name_server'),
    dnsSuffix: field('domain_name'),
  };
}

export async function readSummary(name: string, signal: AbortSignal) {
  const read = (verb: string) => readOptional('ipconfig', [verb, name], signal);
  return parseSummary((await read('getsummary')) ?? (await read('getpacket')) ?? '');
}

/** `netstat -gn`: a group, its link address and its interface. */
const parseGroups = (text: string): ((name: string) => string[]) =>
  groupByInterface(
    rowsOf(text).flatMap((words) => {
      const ip = ipIn(words[0]);
      return ip === null || isHostIp(ip) ? [] : [[words.at(-1) ?? '', formatIp(ip)] as const];
    }),
  );

/** Adds what macOS knows besides `ifconfig`. */
export async function withMacDetails(adapters: Adapter[], signal: AbortSignal): Promise<Adapter[]> {
  const [ports, memberships] = await Promise.all([
    readOptional('networksetup', ['-listallhardwareports'], signal),
    readOptional('netstat', ['-gn'], signal),
  ]);
  const matches = [...(ports ?? '').matchAll(/^Hardware Port: (.*)\nDevice: (.*)/gm)];
  const descriptions = new Map(matches.map(([, port, device]) => [device, port]));
  const groups = memberships === null ? null : parseGroups(memberships);
  return mapConcurrently(adapters, CONCURRENT_COMMANDS, async (adapter) => {
    const configurable = adapter.up && adapter.kind !== 'loopback' && adapter.kind !== 'tunnel';
    const { address, dhcp, dnsServers, dnsSuffix } = configurable
      ? await readSummary(adapter.name, signal)
      : parseSummary('');
    const description = descriptions.get(adapter.name) ?? adapter.description;
    return {
      ...adapter,
      dhcp,
      dnsServers,
      dnsSuffix,
      description,
      kind: /^(Wi-?Fi|AirPort|WLAN)$/.test(description ?? '') ? 'wifi' : adapter.kind,
      addresses: adapter.addresses.map((own) => (own.ip === address ? { ...own, origin: 'dhcp' as const } : own)),
      multicast: groups?.(adapter.name) ?? null,
    };
  });
}
