import { attachProgram, type Instruction, OP } from '../../native/bpf.js';
import { EtherType } from '../../packets/ethernet.js';

const AT = { ipv4: 10, ipv6: 12, drop: 15, accept: 16 };

/** ARP, ICMP and ICMPv6. The kernel strips the outer VLAN tag first; frames that still have one are rare and all pass. */
const PROGRAM: Instruction[] = [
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
  [OP.ifEqual, 1, AT.accept, AT.drop],
  [OP.loadByte, 20], // IPv6's next header: ICMPv6 or a fragment.
  [OP.ifEqual, 58, AT.accept],
  [OP.ifEqual, 44, AT.accept],
  [OP.return, 0],
  [OP.return, 0x40000],
];

export const attachFilter = (fd: number): void => attachProgram(fd, PROGRAM);
