// A link and a clock for what a real network cannot do on demand: faults, and time without waiting.
import { encodeArp } from '../../src/packets/arp.js';
import { encodeEthernet } from '../../src/packets/ethernet.js';
import { decodeFrame } from '../../src/packets/frame.js';
import { encodeEcho } from '../../src/packets/icmp.js';
import { encodeIpv4 } from '../../src/packets/ipv4.js';
import { formatMac } from '../../src/packets/mac.js';
import { Identity } from '../../src/wire/identity.js';
import { Wire } from '../../src/wire/wire.js';

export const US = { ip: 0x0a000001, mac: 0x020000000001 };
export const PEER = { ip: 0x0a000002, mac: 0x020000000002 };
export const NEVER = new AbortController().signal;

export function fakeClock() {
  const timers = new Set();
  let nowMs = 0;
  return {
    now: () => nowMs,
    after(delayMs, callback) {
      const timer = { atMs: nowMs + Math.max(0, delayMs), callback };
      timers.add(timer);
      return () => timers.delete(timer);
    },
    pending: () => timers.size,
    /** Advances time until the promise settles. */
    async run(promise) {
      let settled = false;
      const stop = () => (settled = true);
      promise.then(stop, stop);
      for (let steps = 0; steps < 1e6; steps++) {
        await new Promise(setImmediate);
        if (settled) return promise;
        if (timers.size === 0) break;
        nowMs = [...timers].reduce((soonest, { atMs }) => Math.min(soonest, atMs), Infinity);
        for (const timer of [...timers]) if (timer.atMs <= nowMs && timers.delete(timer)) timer.callback();
      }
      throw new Error('The promise never settled');
    },
  };
}

export const FAKE0 = { name: 'fake0', mac: formatMac(US.mac), mtu: 1500, addresses: [{ ip: US.ip, prefixLength: 8 }] };

function identityOf(changes) {
  const iface = { ...FAKE0, ...changes };
  return new Identity(iface, [iface]);
}

/** `respond(layers, deliver)` plays the network. `accept(count)` says how many frames the OS takes. */
export function fakeWire(respond = () => {}, accept = (count) => count) {
  const clock = fakeClock();
  const sent = [];
  let receiver = null;
  let identity = identityOf({});
  const deliver = (frame, delayMs = 1, outgoing = undefined) =>
    clock.after(delayMs, () => receiver?.frame(frame, clock.now(), outgoing));
  const link = {
    send(frames) {
      const count = accept(frames.length);
      for (const frame of frames.slice(0, count)) {
        sent.push({ ...decodeFrame(frame.slice()), timeMs: clock.now() });
        respond(sent.at(-1), deliver);
      }
      return count;
    },
    receive: (each) => (receiver = each),
    close: async () => (receiver = null),
  };
  return {
    clock,
    sent,
    deliver,
    fail: (error) => receiver.error(error),
    wire: new Wire(link, identity, () => identity, clock),
    /** Gives the interface other fields, such as a `mac` or `addresses`. */
    become: (changes) => (identity = identityOf(changes)),
  };
}

export function arpFrame({ ip, mac }, { operation = 2, targetIp = US.ip, vlans = [] } = {}) {
  const payload = encodeArp({ operation, senderIp: ip, senderMac: mac, targetIp, targetMac: US.mac });
  return encodeEthernet({ destination: US.mac, source: mac, vlans, etherType: 0x0806, payload });
}

export function echoReplyFrame(echo, from = PEER) {
  const endpoints = { source: from.ip, destination: US.ip };
  const payload = encodeIpv4({ ...endpoints, protocol: 1, payload: encodeEcho({ ...echo, reply: true }, endpoints) });
  return encodeEthernet({ destination: US.mac, source: from.mac, etherType: 0x0800, payload });
}
