// What the two back ends that are built on libpcap share.

import { ErsatzError, linkDown } from '../support/errors.js';
import { OS_FAMILY } from '../system/os.js';
import type { NetworkInterface } from '../system/types.js';
import { CAPTURE_HINT } from './backend.js';

/**
 * ARP, ICMP and ICMPv6 with their fragments, ARP in LLC/SNAP, and every frame that still has a tag. The
 * `vlan` keyword is avoided because it shifts the offsets of all that follows it.
 */
export const FILTER = [
  'arp or icmp or icmp6 or (ip6 and ip6[6] = 44) or (ip and udp src port 67)',
  'ether[12:2] = 0x8100 or ether[12:2] = 0x88a8 or ether[12:2] = 0x9100',
  '(ether[12:2] <= 1500 and ether[20:2] = 0x806)',
].join(' or ');

const PERMISSION_HINT = {
  linux: CAPTURE_HINT,
  bsd: 'Run it with sudo, or get read and write access to /dev/bpf*.',
  windows: 'Npcap is for administrators only: run it again and accept its prompt, or use "Run as administrator".',
}[OS_FAMILY];

export function deviceName({ name, guid }: NetworkInterface): string {
  if (OS_FAMILY !== 'windows') return name;
  if (guid === null) throw new ErsatzError('UNSUPPORTED', `The GUID of ${name}, by which Npcap knows it, is unknown`);
  return `\\Device\\NPF_${guid}`;
}

// libpcap reports a cause only as text: strerror's on Unix, and on Windows translated but with the number.

/** A send is repeated after these errors. On Windows, 31 is a general failure and 2150891562 a paused adapter. */
export const NO_ROOM =
  /No buffer space|temporarily unavailable|Interrupted system call|\((8|31|995|1450|2150891562)\)$/;
const DENIED = /permission|not permitted|\(5\)$/i;
const DOWN = /is down|went down|not up|\((2150891551|2150891535)\)$/;
const GONE = /No such device|disappeared|not configured|\((20|433|1617)\)$/;

/** `action` completes "Could not ...". */
export function pcapFailed({ name }: NetworkInterface, action: string, message: string): ErsatzError {
  const cause = new Error(message);
  if (DOWN.test(message)) return linkDown(name, 'is down', cause);
  if (GONE.test(message)) return linkDown(name, 'is gone', cause);
  const detail = `${action} on ${name} (${message})`;
  return DENIED.test(message)
    ? new ErsatzError('PERMISSION_DENIED', `Not permitted to ${detail}`, { hint: PERMISSION_HINT, cause })
    : new ErsatzError('SYSTEM_ERROR', `Could not ${detail}`, { cause });
}

export const notEthernet = ({ name }: NetworkInterface, linkType: string | number): ErsatzError =>
  new ErsatzError('UNSUPPORTED', `Interface ${name} does not carry Ethernet frames (its link type is ${linkType})`);
