import { bitsIn, parseIp } from '../packets/ip.js';
import { invalid, quote } from '../support/checks.js';
import { connectedRoutes } from './routing.js';
import { hostMac, routeRow } from './rows.js';
import type { NetworkInterface, Source } from './types.js';

/** A machine with one interface, described by the caller instead of read from the OS. */
export interface FixedHost {
  mac: string;
  /** With prefix lengths, as in `192.168.1.10/24`. */
  addresses: readonly string[];
  gateway?: string;
}

function parseCidr(text: string): NetworkInterface['addresses'][number] {
  const [, address = '', length] = /^(.+)\/(\d{1,3})$/.exec(text) ?? [];
  const ip = parseIp(address);
  if (ip === null || Number(length) > bitsIn(ip)) {
    throw invalid(`${quote(text)} is not an address with a prefix length, such as 192.168.1.10/24`);
  }
  return { ip, prefixLength: Number(length) };
}

export function fixedSource(host: FixedHost): Source {
  const mac = hostMac(host.mac);
  if (mac === null) throw invalid(`${quote(host.mac)} is not a MAC that a host can have`);
  const flags = { up: true, carrier: true, loopback: false, ethernet: true };
  const interfaces = [
    { name: 'link0', index: 1, mac, ...flags, mtu: 1500, guid: null, addresses: host.addresses.map(parseCidr) },
  ];
  const routes = connectedRoutes(interfaces);
  if (host.gateway !== undefined) {
    const gateway = parseIp(host.gateway);
    if (gateway === null) throw invalid(`The gateway ${quote(host.gateway)} is not an IP address`);
    routes.push(routeRow({ ip: typeof gateway === 'number' ? 0 : 0n, prefixLength: 0 }, gateway, 'link0'));
  }
  const neighbors = { 4: () => [], 6: () => [] };
  return { name: 'fixed', test() {}, interfaces: () => interfaces, routes: () => routes, neighbors };
}
