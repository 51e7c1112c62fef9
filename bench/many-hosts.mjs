// Usage: many-hosts.mjs HOSTS [FLOOD]. Answers ARP on eth1 as the first devices of large-inventory.mjs do now, and
// with FLOOD also announces that many made-up MACs a second.
import { openLink } from '../dist/esm/capture.mjs';
import { BROADCAST_MAC, decodeFrame, EtherType, encodeArp, encodeEthernet, parseIp } from '../dist/esm/packets.mjs';

const LIFETIME_MS = 300_000;
if (!process.env.ERSATZ_LAB) throw new Error('These hosts run only in the lab');
const [hosts, flood = 0] = process.argv.slice(2).map(Number);
const firstIp = parseIp('10.0.1.1');

const frameOf = (destination, arp) =>
  encodeEthernet({ destination, source: arp.senderMac, etherType: EtherType.arp, payload: encodeArp(arp) });

const link = await openLink('eth1', { promiscuous: true });
link.receive({
  frame(bytes) {
    const { arp, ethernet } = decodeFrame(bytes);
    const slot = arp?.operation === 1 ? arp.targetIp - firstIp : -1;
    const mac = 0xb827_eb01_0000 + ((slot + 10_000 - 99) % 10_000);
    if (slot < 0 || slot >= hosts || ![mac, BROADCAST_MAC].includes(ethernet.destination)) return;
    const { senderMac: targetMac, senderIp: targetIp, targetIp: senderIp } = arp;
    link.send([frameOf(targetMac, { operation: 2, senderMac: mac, senderIp, targetMac, targetIp })]);
  },
  error(error) {
    throw error;
  },
});

let madeUp = 0;
function announcement() {
  const ip = firstIp + (++madeUp % 250);
  return frameOf(BROADCAST_MAC, {
    operation: 1,
    senderMac: 0x0600_0000_0000 + madeUp,
    senderIp: ip,
    targetMac: 0,
    targetIp: ip,
  });
}
if (flood > 0) setInterval(() => link.send(Array.from({ length: flood / 100 }, announcement)), 10);
setTimeout(() => process.exit(), LIFETIME_MS);
console.log('ready');
