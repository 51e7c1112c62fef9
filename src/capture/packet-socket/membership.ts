import { ints, setOption } from '../../native/socket.js';
import type { NetworkInterface } from '../../system/types.js';

// packet(7).
export const SOL_PACKET = 263;
const PACKET_ADD_MEMBERSHIP = 1;
const PACKET_MR = { promiscuous: 1, allMulticast: 2 };

/** Opens the NIC's filter until the socket is closed. Returns whether the OS accepted it. */
export const openFilter = (fd: number, { index }: NetworkInterface, to: keyof typeof PACKET_MR): boolean =>
  setOption(fd, SOL_PACKET, PACKET_ADD_MEMBERSHIP, ints(index ?? 0, PACKET_MR[to], 0, 0));
