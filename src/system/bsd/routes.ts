import { bitsIn, type Family, type Ip, isHostIp, parseIpv4, prefixLengthOf } from '../../packets/ip.js';
import { ErsatzError } from '../../support/errors.js';
import { commandFailed, expectRows, readCommand, runCommand } from '../commands/run.js';
import { withoutAlias } from '../node-os.js';
import { chooseRoute, ipOrNull } from '../routing.js';
import { routeRow } from '../rows.js';
import type { Route } from '../types.js';
import { ipIn, numberIn, prefixIn, rowsOf } from '../words.js';

/** The flag with which netstat keeps interface names whole, or on Solaris shows the masks. */
const WIDE: Partial<Record<NodeJS.Platform, string>> = { darwin: 'l', freebsd: 'W', sunos: 'v' };

/** IPv4 networks lose their trailing zeros, and their length too when it is that of the octets shown: `10.0.2`. */
function destinationIn(word: string, family: Family): { ip: Ip; prefixLength: number } | null {
  // Some builds of FreeBSD print the default route as a bare address.
  if (word === 'default' || word === '0.0.0.0') return { ip: family === 4 ? 0 : 0n, prefixLength: 0 };
  const [, network, length] = /^(\d+(?:\.\d+){0,3})(?:\/(\d+))?$/.exec(word) ?? [];
  const octets = network?.split('.');
  const full = octets ? `${[...octets, 0, 0, 0].slice(0, 4).join('.')}/${length ?? octets.length * 8}` : word;
  const prefix = prefixIn(full);
  return prefix && { ip: prefix.ip, prefixLength: prefix.prefixLength ?? bitsIn(prefix.ip) };
}

/** Solaris has a column of masks before the gateway, and OpenBSD one of priorities before the interface. */
function parseRow(words: string[], section: Family, hasMasks: boolean, hasPriority: boolean) {
  const mask = hasMasks && section === 4 ? parseIpv4(words[1] ?? '') : null;
  const [nextHop, ...rest] = words.slice(mask === null ? 1 : 2);
  const target = destinationIn(words[0] ?? '', section);
  const flags = rest.find((word) => /^U[A-Za-z\d]*$/.test(word));
  // Neighbour entries (L), clones (W), broadcast addresses (b), rejects and black holes are not routes to a network.
  if (target === null || flags === undefined || /[LWbRB]/.test(flags)) return null;
  if (!isHostIp(target.ip) && target.ip !== 0 && target.ip !== 0n) return null;
  const hop = ipIn(nextHop);
  if (flags.includes('G') && hop === null) return null;
  // macOS gives each of its internal tunnels a scoped default route to this address, which leads nowhere.
  if (hop === 0xfe80n << 112n && flags.includes('I')) return null;
  const name = rest.find((word) => word !== flags && /^\p{L}./u.test(word) && ipIn(word) === null) ?? '';
  const prefixLength = mask === null ? target.prefixLength : (prefixLengthOf(mask) ?? 32);
  // Without G the column holds one of this machine's own addresses, or a tunnel's peer.
  const gateway = flags.includes('G') ? hop : null;
  const metric = hasPriority ? numberIn(words.at(-2)) : null;
  return { route: routeRow({ ip: target.ip, prefixLength }, gateway, withoutAlias(name), { metric }), flags };
}

/** `netstat -rn`, whose columns differ between systems and versions. */
export function parseRoutes(text: string): Route[] {
  const hasMasks = /^\S+ +255\.[\d.]+ /m.test(text);
  const hasPriority = /\sPrio\s/.test(text);
  let section: Family = 4;
  const rows = rowsOf(text).flatMap((words) => {
    const heading = /^(?:Internet|IPv)(\d?):?$/.exec(words.at(-1) ?? '');
    if (heading) section = heading[1] === '6' ? 6 : 4;
    return parseRow(words, section, hasMasks, hasPriority) ?? [];
  });
  // macOS uses a scoped route (I) only for a socket that is bound to its interface.
  const routes = rows
    .sort((a, b) => Number(a.flags.includes('I')) - Number(b.flags.includes('I')))
    .map(({ route }) => route);
  const onLink = routes.filter((route) => route.gateway === null && route.interface !== '');
  return routes.flatMap((route) => {
    // Solaris leaves the interface out when the gateway implies it.
    const name = route.interface || chooseRoute(onLink, ipOrNull(route.gateway) ?? 0, null)?.interface;
    return name ? { ...route, interface: String(name) } : [];
  });
}

export const readRoutes = async (signal?: AbortSignal): Promise<Route[]> =>
  expectRows('netstat', parseRoutes(await readCommand('netstat', [`-rn${WIDE[process.platform] ?? ''}`], { signal })));

/** How each system words ESRCH. Some exit with 0 and some do not. */
const NO_ROUTE = /not in table|not been found|no such process/i;

export const parseRouteInterface = (text: string): string | null => /^\s*interface: (\S+)/m.exec(text)?.[1] ?? null;

/** The interface of the default route, IPv4 before IPv6; null when there is none. */
export async function readDefaultInterface(): Promise<string | null> {
  for (const family of [[], ['-inet6']]) {
    const args = ['-n', 'get', ...family, 'default'];
    const result = await runCommand('route', args);
    if (NO_ROUTE.test(`${result.stderr}${result.stdout}`)) continue;
    if (result.exitCode !== 0) throw commandFailed('route', args, result);
    const name = parseRouteInterface(result.stdout.toString());
    if (name !== null) return name;
    throw new ErsatzError('UNAVAILABLE', 'The route command named no interface');
  }
  return null;
}
