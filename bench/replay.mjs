import assert from 'node:assert/strict';
import { appendFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { encodeArp, encodeEcho, encodeEthernet, encodeIpv4 } from '../dist/esm/packets.mjs';
import { addressesIn, asProcess, digits, race, report, scratch, timeWithMemory } from './measure.mjs';

const HOSTS = 5000;
const PCAP_HEADER = Buffer.from('d4c3b2a1020004000000000000000000ffff000001000000', 'hex');

/** An ARP request and an echo request from each host. */
const frames = Array.from({ length: HOSTS }, (_, at) => {
  const [source, senderMac] = [0x0a000002 + at, 0xb827eb000000 + at];
  const endpoints = { source, destination: 0x0a000001 };
  const arp = encodeArp({ operation: 1, senderMac, senderIp: source, targetMac: 0, targetIp: endpoints.destination });
  const echo = encodeEcho({ reply: false, id: at, seq: 1, payload: new Uint8Array(56) }, endpoints);
  return [
    encodeEthernet({ destination: 0xffffffffffff, source: senderMac, etherType: 0x0806, payload: arp }),
    encodeEthernet({
      destination: 0x020000000001,
      source: senderMac,
      etherType: 0x0800,
      payload: encodeIpv4({ ...endpoints, protocol: 1, payload: echo }),
    }),
  ];
}).flat();

function writeCapture(path, count) {
  writeFileSync(path, PCAP_HEADER);
  for (let second = 0; second < count / frames.length; second++) {
    const header = ({ length }, at) =>
      new Uint8Array(Uint32Array.of(1_700_000_000 + second, at * 100, length, length).buffer);
    appendFileSync(path, Buffer.concat(frames.flatMap((frame, at) => [header(frame, at), frame])));
  }
  return path;
}

const [small, large] = [writeCapture(join(scratch, 'small.pcap'), 1e6), writeCapture(join(scratch, 'large.pcap'), 1e7)];
let senders;
let megabytes = 0;
const replay = (file) => () => {
  const result = timeWithMemory(['replay', file]);
  senders = addressesIn(result.stdout);
  assert.equal(senders.length, HOSTS);
  megabytes = Math.max(megabytes, result.megabytes);
  return result.ms;
};
const times = await race(5, {
  ours: replay(small),
  tcpdump: asProcess(['tcpdump', '-ner', small, 'arp'], (output) =>
    assert.deepEqual(addressesIn(output, /(?<=tell )[\d.]+/g), senders),
  ),
  large: replay(large),
});
const ratio = times.ours / times.tcpdump;
report('Replay of 1,000,000 frames', {
  ours: times.ours,
  beside: { '`tcpdump -ner FILE arp`': times.tcpdump },
  ratio,
  target: ['0.15', ratio <= 0.15],
  goal: ['0.07', ratio <= 0.07],
});
const growth = times.large / times.ours;
report('Replay of 10,000,000 frames', {
  ours: times.large,
  beside: { '1,000,000': times.ours },
  ratio: growth,
  target: ['11', growth <= 11],
});
report('The same, peak memory', { ours: `${digits(megabytes)} MB`, target: ['150 MB', megabytes < 150] });
