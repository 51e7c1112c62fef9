import { koffi, WORD_BYTES, writePointer } from '../../native/koffi.js';
import { callFailed } from '../../native/libc.js';
import { SOCKET, setOption } from '../../native/socket.js';
import { EtherType } from '../../packets/ethernet.js';

const SO_ATTACH_FILTER = 26;
const OP = { loadHalf: 0x28, loadByte: 0x30, ifEqual: 0x15, ifGreater: 0x25, return: 0x06 };
const AT = { ipv4: 10, ipv6: 12, drop: 15, accept: 16 };

/**
 * Classic BPF for ARP, ICMP and ICMPv6: the operation, its operand, and where to go when the test holds
 * and when it fails (by default, on). The kernel strips the outer VLAN tag first; frames that still
 * have one are rare and all pass.
 */
const PROGRAM: [op: number, operand: number, then?: number, otherwise?: number][] = [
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

export function attachFilter(fd: number): void {
  // `struct sock_fprog` and its instructions share a buffer, which the call then keeps alive.
  const programAt = 2 * WORD_BYTES;
  const memory = Buffer.alloc(programAt + PROGRAM.length * 8);
  memory.writeUInt16LE(PROGRAM.length, 0);
  writePointer(memory, WORD_BYTES, koffi().address(memory) + BigInt(programAt));
  PROGRAM.forEach(([op, operand, then, otherwise], index) => {
    const at = programAt + index * 8;
    memory.writeUInt16LE(op, at);
    memory.set(
      [then, otherwise].map((to = index + 1) => to - index - 1),
      at + 2,
    );
    memory.writeUInt32LE(operand, at + 4);
  });
  if (!setOption(fd, SOCKET.level, SO_ATTACH_FILTER, memory.subarray(0, programAt))) {
    throw callFailed('attach the packet filter');
  }
}
