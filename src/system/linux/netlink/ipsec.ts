import { hasCode } from '../../../support/errors.js';
import type { Message } from './message.js';
import { type NetlinkSocket, withNetlink } from './socket.js';

// linux/xfrm.h.
export const NETLINK_XFRM = 6;
export const XFRMGRP_POLICY = 8;
const XFRM_MSG = { getPolicyCounts: 37, getDefault: 40 };
const XFRMA_SPD_INFO = 1;
const COUNT_AT = { in: 0, out: 4 };
const DEFAULT_AT = { in: 0, out: 2 };
const XFRM_USERPOLICY_BLOCK = 1;

function hasPolicies(message: Message): boolean {
  const counts = message.attribute(4, XFRMA_SPD_INFO);
  return Object.values(COUNT_AT).some((at) => counts?.uint32(at) !== 0);
}

const blocksByDefault = (message: Message): boolean =>
  Object.values(DEFAULT_AT).some((at) => message.uint8(at) === XFRM_USERPOLICY_BLOCK);

function askKernel(socket: NetlinkSocket): boolean | null {
  const counted = socket.ask({ type: XFRM_MSG.getPolicyCounts, words: [0] }, hasPolicies);
  if (!Array.isArray(counted)) return null;
  // Kernels before 5.15 have no default to ask for.
  const blocking = socket.ask({ type: XFRM_MSG.getDefault, words: [0] }, blocksByDefault);
  return counted.includes(true) || (Array.isArray(blocking) && blocking.includes(true));
}

/** Only the count is read, so any policy counts, whatever it selects. Null without CAP_NET_ADMIN. */
export function readIpsec(): boolean | null {
  try {
    return withNetlink(askKernel, NETLINK_XFRM);
  } catch (error) {
    // A kernel without IPsec has no such socket.
    return hasCode(error, 'UNAVAILABLE') ? false : null;
  }
}
