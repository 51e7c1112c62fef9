// Plays hosts that a kernel cannot: slow, deaf, repetitive, tagged or corrupt. Its argument is a JSON list of
//   { ip, mac, delayMs, ignoreFirst, copies, vlan, echo: false | 'corrupt' | 'wrong-payload', echoDelayMs }
import { openLink } from '../../dist/esm/capture.mjs';
import * as packets from '../../dist/esm/packets.mjs';

const { EtherType, NdpType } = packets;
const LIFETIME_MS = 600_000;
if (!process.env.ERSATZ_LAB) throw new Error('The scripted peer runs only in the lab');

const hosts = JSON.parse(process.argv[2]).map((host) => ({
  ...host,
  ip: packets.parseIp(host.ip),
  mac: packets.parseMac(host.mac),
  ignoreFirst: host.ignoreFirst ?? 0,
}));

function ipPacket(source, destination, ttl, encode) {
  const payload = encode({ source, destination });
  return typeof source === 'number'
    ? [EtherType.ipv4, packets.encodeIpv4({ source, destination, protocol: 1, ttl, payload })]
    : [EtherType.ipv6, packets.encodeIpv6({ source, destination, protocol: 58, ttl, payload })];
}

function neighborAnswer(host, { arp, ip, ndp }) {
  if (arp?.operation === 1 && arp.targetIp === host.ip) {
    const reply = {
      operation: 2,
      senderMac: host.mac,
      senderIp: host.ip,
      targetMac: arp.senderMac,
      targetIp: arp.senderIp,
    };
    return [EtherType.arp, packets.encodeArp(reply)];
  }
  if (ndp?.type !== NdpType.neighborSolicitation || ndp.target !== host.ip || ip.source === 0n) return null;
  const advertisement = {
    type: NdpType.neighborAdvertisement,
    target: host.ip,
    mac: host.mac,
    solicited: true,
    override: true,
  };
  return ipPacket(host.ip, ip.source, 255, (endpoints) => packets.encodeNdp(advertisement, endpoints));
}

function echoAnswer(host, { ethernet, ip, echo }) {
  if (!echo || echo.reply || host.echo === false || ip.destination !== host.ip || ethernet.destination !== host.mac)
    return null;
  const payload =
    host.echo === 'wrong-payload' ? echo.payload.map((byte, at) => (at === 20 ? ~byte : byte)) : echo.payload;
  const answer = ipPacket(host.ip, ip.source, 64, (endpoints) =>
    packets.encodeEcho({ ...echo, reply: true, payload }, endpoints),
  );
  if (host.echo === 'corrupt') answer[1][answer[1].length - 1] ^= 1;
  return answer;
}

const link = await openLink('eth0', { promiscuous: true });
link.receive({
  frame(bytes) {
    const layers = packets.decodeFrame(bytes);
    if (layers.fault) return;
    const { source: destination, vlans } = layers.ethernet;
    for (const host of hosts.filter(({ vlan }) => vlan === vlans[0]?.id)) {
      const neighbor = neighborAnswer(host, layers);
      const answer = neighbor ?? echoAnswer(host, layers);
      if (!answer || (neighbor && host.ignoreFirst-- > 0)) continue;
      const frame = packets.encodeEthernet({
        destination,
        source: host.mac,
        vlans,
        etherType: answer[0],
        payload: answer[1],
      });
      const send = () => link.send(Array(host.copies ?? 1).fill(frame));
      const delayMs = neighbor ? host.delayMs : host.echoDelayMs;
      if (delayMs) setTimeout(send, delayMs);
      else send();
    }
  },
  error(error) {
    throw error;
  },
});
setTimeout(() => process.exit(), LIFETIME_MS);
console.log('ready');
