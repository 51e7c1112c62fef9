import { attachProgram, OP } from '../../native/bpf.js';
import type { EchoOptions } from './types.js';

/** Classic BPF's name for the index of the interface that a packet came in on (SKF_AD_IFINDEX). */
const INTERFACE_INDEX = 0xffff_f008;
const ID_AT = 4;
/** Where an error quotes our echo's identifier: after the IP header, and for IPv6 perhaps a fragment header. */
const QUOTED_ID_AT = { 4: [32, 32], 6: [52, 60] } as const;
const AT = { drop: 9, accept: 10 };

/**
 * A raw socket gets every ICMP message, so another program's flood would leave no room for our replies. This lets in
 * only messages that have or quote one identifier. Linux only.
 */
export function admitOnly(fd: number, id: number, { family, overhear }: EchoOptions): void {
  attachProgram(fd, [
    [OP.loadWord, INTERFACE_INDEX],
    [OP.ifEqual, overhear?.exceptIndex ?? 0, AT.drop],
    // An IPv6 socket gets the message without the IP header.
    [family === 4 ? OP.indexByIpv4Header : OP.index, 0],
    [OP.loadHalfPast, ID_AT],
    [OP.ifEqual, id, AT.accept],
    [OP.loadHalfPast, QUOTED_ID_AT[family][0]],
    [OP.ifEqual, id, AT.accept],
    [OP.loadHalfPast, QUOTED_ID_AT[family][1]],
    [OP.ifEqual, id, AT.accept],
    [OP.return, 0],
    [OP.return, 0x40000],
  ]);
}
