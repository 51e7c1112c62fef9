import { type Instruction, OP } from '../../native/bpf.js';
import { EtherType } from '../../packets/ethernet.js';
import { ECHO_IDS } from '../echo-ids.js';

const AT = { ipv4: 10, ipv6: 15, icmp: 19, echo: 24, udp: 27, drop: 31, accept: 32 };

/**
 * Passes ARP, ICMP, ICMPv6, and what DHCP servers send. The kernel strips the outer VLAN tag first; frames that still
 * have one are rare and all pass. With `ownEchoes`, other programs' echo requests and replies are left out.
 */
export const filterProgram = (ownEchoes = false): Instruction[] => [
  [OP.loadHalf, 12],
  [OP.ifEqual, EtherType.arp, AT.accept],
  [OP.ifEqual, EtherType.ipv4, AT.ipv4],
  [OP.ifEqual, EtherType.ipv6, AT.ipv6],
  [OP.ifEqual, EtherType.vlan, AT.accept],
  [OP.ifEqual, EtherType.qinq, AT.accept],
  [OP.ifEqual, 0x9100, AT.accept],
  [OP.ifGreater, 1500, AT.drop],
  [OP.loadHalf, 20], // The EtherType in an LLC/SNAP header.
  [OP.ifEqual, EtherType.arp, AT.accept, AT.drop],
  [OP.loadByte, 23], // IPv4's protocol.
  [OP.ifEqual, 1, ownEchoes ? undefined : AT.accept, AT.udp],
  [OP.indexByIpv4Header, 14],
  [OP.loadHalf, 20], // A later fragment has no ICMP header.
  [OP.ifAnyBit, 0x1fff, AT.accept, AT.icmp],
  [OP.loadByte, 20], // IPv6's next header: ICMPv6 or a fragment.
  [OP.ifEqual, 44, AT.accept],
  [OP.index, 40],
  [OP.ifEqual, 58, ownEchoes ? undefined : AT.accept, AT.drop],
  [OP.loadBytePast, 14], // The ICMP type. Neither family uses the other's numbers for echoes.
  [OP.ifEqual, 0, AT.echo],
  [OP.ifEqual, 8, AT.echo],
  [OP.ifEqual, 128, AT.echo],
  [OP.ifEqual, 129, AT.echo, AT.accept],
  [OP.loadHalfPast, 18], // The identifier.
  [OP.and, 0x10000 - ECHO_IDS.size],
  [OP.ifEqual, ECHO_IDS.first, AT.accept, AT.drop],
  [OP.ifEqual, 17, undefined, AT.drop],
  [OP.indexByIpv4Header, 14],
  [OP.loadHalfPast, 14], // The source port.
  [OP.ifEqual, 67, AT.accept],
  [OP.return, 0],
  [OP.return, 0x40000],
];
