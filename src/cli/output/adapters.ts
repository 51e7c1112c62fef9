import type { AdapterAddress, HostEntry, InterfaceEntry } from '../../index.js';
import { familyIn } from '../../targets/target.js';
import type { Output } from './output.js';
import { ownVendorLabel, styled, type Text, vendorLabel } from './text.js';
import { localSecond } from './time.js';

const LABEL_WIDTH = 19;

type Value = string | number | boolean | null | undefined | readonly (string | Text[])[];

/** One line for each value. What is unknown or empty is left out. */
function showFields(out: Output, fields: readonly [label: string, value: Value][]): void {
  for (const [label, value] of fields) {
    const text = typeof value === 'boolean' ? (value ? 'on' : 'off') : (value ?? []);
    for (const [position, line] of (typeof text === 'object' ? text : [String(text)]).entries()) {
      const parts = typeof line === 'string' ? [line] : line;
      out.line('  ', styled('dim', (position === 0 ? label : '').padEnd(LABEL_WIDTH)), ...parts);
    }
  }
}

export function showHost(out: Output, host: HostEntry, all: boolean): void {
  out.line(styled('bold', host.name));
  showFields(out, [
    ['Domain', host.domain],
    ['DNS servers', host.dnsServers],
  ]);
  if (!all) return;
  showFields(out, [
    ['Search domains', host.searchDomains],
    ['IPv4 forwarding', host.forwarding],
    ['IPv6 forwarding', host.ipv6Forwarding],
    ['Proxy ARP', host.proxyArp],
    ['NetBIOS node type', host.netbiosNodeType],
    ['NetBIOS scope', host.netbiosScope],
  ]);
}

const listed = (...parts: (string | null | false)[]): string => parts.filter(Boolean).join(', ');

const lifetime = (label: string, seconds: AdapterAddress['validSeconds']): string | null =>
  typeof seconds === 'number' ? `${label} for ${seconds} s` : null;

function addressLines(address: AdapterAddress, all: boolean): Text[][] {
  const { ip, prefixLength, broadcast, scope, origin, state, validSeconds, preferredSeconds } = address;
  const warning = state !== null && state !== 'preferred' ? [' ', styled('yellow', state)] : [];
  const details = [
    listed(`${scope} scope`, origin, state, broadcast && `broadcast ${broadcast}`),
    listed(lifetime('valid', validSeconds), lifetime('preferred', preferredSeconds)),
  ];
  return [
    [`${ip}/${prefixLength}`, ...(all ? [] : warning)],
    ...(all ? details.filter(Boolean).map((line) => ['  ', styled('dim', line)]) : []),
  ];
}

function speedText(bits: number | null): string | null {
  if (bits === null) return null;
  return bits >= 1e9 ? `${bits / 1e9} Gbit/s` : bits >= 1e6 ? `${bits / 1e6} Mbit/s` : `${bits / 1e3} kbit/s`;
}

/** Loopback and many tunnels report no operational state. */
function statusOf({ up, state }: InterfaceEntry): Text {
  if (!up) return styled('red', 'down');
  if (state === 'up' || state === 'unknown') return styled('green', 'up');
  return styled('yellow', state === 'down' || state === 'lower-layer-down' ? 'no carrier' : state);
}

export function showInterface(out: Output, entry: InterfaceEntry, all: boolean): void {
  const { dhcp } = entry;
  const leaseTime = (time?: string | null) => (time && out.terminal ? localSecond(time) : time);
  const addresses = (family: 4 | 6): Text[][] =>
    entry.addresses.filter(({ ip }) => familyIn(ip) === family).flatMap((address) => addressLines(address, all));
  out.line(styled('bold', entry.name), '  ', statusOf(entry), `, ${listed(entry.kind, entry.default && 'default')}`);
  showFields(out, [
    ['Description', entry.description],
    ['MAC', entry.mac && [[`${entry.mac}  `, (entry.kind === 'wifi' ? vendorLabel : ownVendorLabel)(entry)]]],
    ['IPv4', addresses(4)],
    ['IPv6', addresses(6)],
    ['Gateways', entry.gateways],
  ]);
  if (!all) return;
  showFields(out, [
    ['DNS servers', entry.dnsServers],
    ['DNS suffix', entry.dnsSuffix],
    ['WINS servers', entry.winsServers],
    ['DHCP', dhcp && listed(dhcp.enabled ? 'on' : 'off', dhcp.client && `managed by ${dhcp.client}`)],
    ['DHCP server', dhcp?.server],
    ['Lease obtained', leaseTime(dhcp?.leaseObtained)],
    ['Lease expires', leaseTime(dhcp?.leaseExpires)],
    ['Index', entry.index],
    ['GUID', entry.guid],
    ['Operational state', entry.state],
    ['MTU', entry.mtu],
    ['Speed', speedText(entry.speedBitsPerSecond)],
    ['Autoconfiguration', entry.autoconfiguration],
    ['Receive only', entry.receiveOnly],
    ['Forwarding', entry.forwarding],
    ['Proxy ARP', entry.proxyArp],
    ['Multicast', entry.multicast],
    ['Anycast', entry.anycast],
  ]);
}
