// What the user's target stands for: a host's addresses, and perhaps a port.
import { familyOf, formatIp, isLinkLocalIpv6, parseIp } from '../../packets/ip.js';
import { within } from '../../support/abort.js';
import { checkInteger, invalid, quote } from '../../support/checks.js';
import { systemCodeOf } from '../../support/errors.js';
import { resolveHostname } from '../../system/hostnames.js';
import { addressOf } from '../../system/locate.js';
import { type Address, parseTarget, type Target } from '../../targets/target.js';
import { knownDevices } from '../devices/index.js';
import { macMeant } from '../inventory/index.js';
import type { Evidence } from './evidence.js';
import type { Inquiry } from './inquiry.js';

/** The OS's resolver may try silent servers for half a minute. */
const NAME_MS = 3300;
const PORTS: Record<string, number> = {
  ...{ http: 80, https: 443, ws: 80, wss: 443, ftp: 21, ssh: 22, sftp: 22, smb: 445, ipp: 631, rtsp: 554 },
  ...{ mqtt: 1883, mqtts: 8883, postgres: 5432, postgresql: 5432, mysql: 3306, redis: 6379 },
};

/** Reads HOST, HOST:PORT, [IPV6]:PORT or a URL. An error never shows a URL's password or path. */
export function parseEndpoint(given: unknown): { host: string; port: number | null } {
  if (typeof given !== 'string') throw invalid(`A target must be a string, but is ${quote(given)}`);
  const [, scheme, rest = given] = /^(?:([a-z][a-z\d+.-]*):\/\/)?(?:[^/?#]*@)?(.*)/is.exec(given) ?? [];
  if (/^(udp|coaps?|tftp|snmp|ntp)$/i.test(scheme ?? ''))
    throw invalid('Only a TCP port can be tried', 'Give the host alone.');
  // Without a scheme or a port, a slash makes it a subnet, which is refused as one.
  const authority = scheme || /^([^:]*|\[.*\]):\d+[/?#]/.test(rest) ? rest.replace(/[/?#].*/s, '') : rest;
  const [, ipv6, name, digits] = /^(?:\[(.*)\]|([^:]*))(?::([^:]*))?$/.exec(authority) ?? [];
  const host = ipv6?.replace('%25', '%') ?? name ?? authority;
  if (digits !== undefined && !/^\d+$/.test(digits)) throw invalid(`${quote(digits)} is not a port number`);
  const usual = scheme === undefined ? null : Object.entries(PORTS).find(([key]) => key === scheme.toLowerCase())?.[1];
  const port = digits === undefined ? usual : checkInteger('The port', Number(digits), 1, 65_535);
  if (port === undefined) throw invalid(`The usual port of ${quote(scheme)} is not known`, `Write ${host}:PORT.`);
  return { host, port };
}

type Resolution = Pick<Evidence, 'resolved' | 'device'> & { all: Address[] };

/** Where the inventory last saw the device that has this name or label. */
async function lastSeenAt({ options }: Inquiry, name: string): Promise<Resolution> {
  const stored = await knownDevices(options, macMeant(name, options.inventory));
  const [device] = stored.sort((a, b) => (b.lastMs ?? 0) - (a.lastMs ?? 0));
  const ips = device?.addresses.flatMap((text) => parseIp(text) ?? []).filter((ip) => !isLinkLocalIpv6(ip));
  const ip = ips?.find((each) => familyOf(each) === (options.family ?? 4));
  if (ip === undefined) throw invalid(`The inventory has no IPv${options.family ?? 4} address for ${quote(name)}`);
  return { all: [{ ip, zone: null }], resolved: [formatIp(ip)], device };
}

/** A name is looked up as programs look it up, and only then in the inventory. */
export async function resolveHost(call: Inquiry, host: string): Promise<Resolution> {
  const { family, inventory } = call.options;
  let target: Target;
  try {
    target = parseTarget(host);
  } catch (malformed) {
    // A label may be any text, but a mistyped address is none.
    if (inventory === undefined || /^\s*\d+\.\d+\.|%/.test(host)) throw malformed;
    return lastSeenAt(call, host).catch((unknown) => Promise.reject(host.includes(' ') ? unknown : malformed));
  }
  if ('ip' in target) return { all: [await addressOf(call, target, family)] };
  const lookUp = (signal: AbortSignal) => resolveHostname(host, { signal, networkRequest: true, family });
  // This is null if no resolver answered.
  const all = await within(call.clock, NAME_MS, call.signal, lookUp).catch((error) =>
    systemCodeOf(error.cause) === 'EAI_AGAIN' ? null : (call.unchecked(error) ?? []),
  );
  if (all?.length) return { all, resolved: all.map(({ ip }) => formatIp(ip)) };
  const stored = await lastSeenAt(call, host).catch(call.unchecked);
  // Where the resolver should have known the name, its failure is the fault to explain.
  const isForResolver = host.includes('.') || (!all && stored?.device?.names.some(({ source }) => source === 'dns'));
  return stored && !isForResolver ? stored : { all: [], resolved: [] };
}
