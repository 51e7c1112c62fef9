import type { DecodedFrame } from '../../index.js';
import { formatMs, styled, type Text } from './text.js';

const PROTOCOLS: Record<number, string> = {
  1: 'ICMP',
  2: 'IGMP',
  6: 'TCP',
  17: 'UDP',
  47: 'GRE',
  50: 'ESP',
  58: 'ICMPv6',
};
const NDP_TYPES: Record<number, string> = { 133: 'router solicitation', 134: 'router advertisement' };
const NEIGHBOR_SOLICITATION = 135;
const MAX_LENGTH_FIELD = 1500;

function arpText({ operation, senderIp, senderMac, targetIp }: NonNullable<DecodedFrame['arp']>): string {
  if (operation === 2) return `ARP ${senderIp} is at ${senderMac}`;
  if (operation !== 1) return `ARP operation ${operation} from ${senderMac}`;
  if (senderIp === targetIp) return `ARP announcement: ${senderIp} is at ${senderMac}`;
  return senderIp === '0.0.0.0'
    ? `ARP probe for ${targetIp} by ${senderMac}`
    : `ARP who has ${targetIp}? Tell ${senderIp}`;
}

function aboveIp({ icmp, echo, icmpError, ndp }: DecodedFrame, ip: NonNullable<DecodedFrame['ip']>): string {
  if (echo) return `echo ${echo.reply ? 'reply' : 'request'} id=${echo.id} seq=${echo.seq} ttl=${ip.ttl}`;
  if (icmpError) {
    const { reason, destination, mtu } = icmpError;
    return `${reason}${destination ? ` for ${destination}` : ''}${mtu ? ` mtu=${mtu}` : ''}`;
  }
  if (ndp?.type === NEIGHBOR_SOLICITATION) return `NDP who has ${ndp.target}?`;
  if (ndp)
    return `NDP ${NDP_TYPES[ndp.type] ?? `${ndp.target} is`}${ndp.mac ? ` at ${ndp.mac}` : ndp.target ? ' here' : ''}`;
  const protocol = PROTOCOLS[ip.protocol] ?? `protocol ${ip.protocol}`;
  if (icmp) return `${protocol} type ${icmp.type} code ${icmp.code}`;
  return ip.moreFragments || ip.fragmentOffset > 0 ? `${protocol} fragment at ${ip.fragmentOffset}` : protocol;
}

function summary(frame: DecodedFrame): string {
  const { ethernet, arp, ip } = frame;
  if (arp) return arpText(arp);
  if (ip) return `${ip.source} > ${ip.destination} ${aboveIp(frame, ip)}`;
  if (!ethernet) return 'not decoded';
  const { source, destination, etherType } = ethernet;
  const kind = etherType <= MAX_LENGTH_FIELD ? 'LLC' : `EtherType 0x${etherType.toString(16).padStart(4, '0')}`;
  return `${source ?? '?'} > ${destination ?? '?'} ${kind}`;
}

/** One frame, for `replay --frames`. Its time is local on a terminal, and otherwise in UTC. */
export function frameLine(frame: DecodedFrame, onTerminal: boolean): Text[] {
  const { number, time, length, ethernet, icmp, request, fault } = frame;
  const vlans = ethernet?.vlans.map((id) => `vlan ${id} `).join('') ?? '';
  const clock =
    time && onTerminal ? new Date(time).toTimeString().slice(0, 8) + time.slice(19, -1) : time?.slice(11, -1);
  const line = [
    styled('dim', `${String(number).padStart(4)} ${clock ?? '-'} ${String(length).padStart(4)}B `),
    `${vlans}${summary(frame)}`,
  ];
  const roundTrip = typeof request?.rttMs === 'number' ? `, ${formatMs(request.rttMs)}` : '';
  if (request) line.push(styled('green', ` (to #${request.number}${roundTrip})`));
  if (request?.duplicate) line.push(styled('yellow', ' (duplicate)'));
  if (icmp?.checksumOk === false) line.push(styled('red', ' (bad checksum)'));
  if (fault) line.push(styled('red', ` (${fault} ${frame.capturedLength < length ? 'cut short' : 'malformed'})`));
  return line;
}
