import { u32 } from '../../../native/struct.js';
import { type IcmpErrorReason, icmpErrorReason } from '../../../packets/icmp-error.js';
import type { Family, Ip } from '../../../packets/ip.js';
import { ECHO_REPLY, IPV6_ECHO_REPLY } from './structs.js';

export const IP_STATUS = { success: 0, noResources: 11006 };

/** By IP_STATUS, the ICMP type and code that it stands for, where it stands for just one. */
const MESSAGES: Record<Family, Record<number, [type: number, code: number]>> = {
  4: { 11002: [3, 0], 11003: [3, 1], 11004: [3, 2], 11005: [3, 3], 11009: [3, 4], 11013: [11, 0], 11014: [11, 1] },
  6: { 11002: [1, 0], 11003: [1, 3], 11004: [1, 1], 11005: [1, 4], 11009: [2, 0], 11013: [3, 0], 11014: [3, 1] },
};

export const messageFor = (family: Family, status: number) => MESSAGES[family][status];

/** The other statuses, and the plain error codes for having no route. 11050 is "general failure", as from the firewall. */
const OTHERS: [IcmpErrorReason, number[]][] = [
  ['unreachable', [1231, 1232, 11012, 11018, 11040, 11045, 11050]],
  ['ttl-expired', [11041]],
  ['parameter-problem', [11015, 11042, 11043]],
];

export function reasonFor(family: Family, status: number): IcmpErrorReason | undefined {
  const message = messageFor(family, status);
  return (message && icmpErrorReason(family, ...message)) ?? OTHERS.find(([, all]) => all.includes(status))?.[0];
}

export interface Reply {
  status: number;
  from: Ip;
  ttl: number | null;
  payload: Uint8Array;
}

/** `memory` is a copy of the reply buffer that is at `address`. */
export function readIpv4Reply(memory: Buffer, address: bigint): Reply {
  const { Address, Status, DataSize, Data, Options } = ECHO_REPLY.read(memory);
  // A 64-bit process may get ICMP_ECHO_REPLY32, in which the pointer is cut to 32 bits and the TTL follows it.
  const dataAt = Number(BigInt.asUintN(32, Data - address));
  const narrow = Data !== address + BigInt(dataAt);
  const ttl = narrow ? memory.readUInt8(ECHO_REPLY.offsets.Data + u32.size) : Options.Ttl;
  return { status: Status, from: Address, ttl, payload: memory.subarray(dataAt, dataAt + DataSize) };
}

/** It tells neither the hop limit nor the length of the data. */
export function readIpv6Reply(memory: Buffer, payloadBytes: number): Reply {
  const { Address, Status } = IPV6_ECHO_REPLY.read(memory);
  const payload = memory.subarray(IPV6_ECHO_REPLY.size, IPV6_ECHO_REPLY.size + payloadBytes);
  return { status: Status, from: Address.sin6_addr, ttl: null, payload };
}
