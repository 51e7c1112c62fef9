// Frames, a cable and a listener for the contract test of `Link`.
import { onTestFinished } from 'vitest';
import { openLink } from '../../src/capture/index.js';
import { encodeArp, encodeEthernet, parseIp, parseMac } from '../../src/packets/index.js';
import { change, ROUTER, SELF } from '../lab/index.js';

export const hex = (bytes) => Buffer.from(bytes).toString('hex');
const SENDER = '02aa00000001';
/** A broadcast frame from SENDER: `rest` starts at the EtherType. */
export const frame = (rest, length = 64) =>
  Buffer.from(`ffffffffffff${SENDER}${rest.replaceAll(' ', '')}`.padEnd(2 * length, '0'), 'hex');
export const ARP = '0806 0001 0800 0604 0001';
export const ipv4 = (protocol, fragment = '0000') => `0800 4500 0030 0001 ${fragment} 40${protocol}`;
export const ipv6 = (nextHeader) => `86dd 6000 0000 0008 ${nextHeader}40`;

export const askRouter = encodeEthernet({
  destination: parseMac('ff:ff:ff:ff:ff:ff'),
  source: parseMac(SELF.mac),
  etherType: 0x806,
  payload: encodeArp({
    operation: 1,
    senderMac: parseMac(SELF.mac),
    senderIp: parseIp(SELF.ip),
    targetMac: 0,
    targetIp: parseIp(ROUTER.ip),
  }),
});

/** A cable of the test's own, from near0 to far0, on which the kernel says nothing. */
export function cable() {
  change(
    `ip link add near0 type veth peer name far0
     for end in near0 far0; do echo 1 >/proc/sys/net/ipv6/conf/$end/disable_ipv6; ip link set $end up; done
     ip link show near0; ip link show far0`,
    'ip link del near0 || true',
  );
}

export async function listen(name, options) {
  const link = await openLink(name, options);
  onTestFinished(() => link.close());
  const heard = { link, frames: [], times: [], errors: [] };
  link.receive({
    frame(bytes, timeMs) {
      heard.frames.push(hex(bytes));
      heard.times.push(timeMs);
    },
    error: (error) => heard.errors.push(error),
  });
  return heard;
}
