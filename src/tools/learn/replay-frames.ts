import { type FrameRecord, timeMsOf } from '../../capture/files/format.js';
import { decodeRecord, hasEtherType, LinkType } from '../../capture/files/link-types.js';
import type { ReadOptions } from '../../capture/files/read.js';
import { Recent } from '../../capture/recent.js';
import { EchoPairs, REMEMBERED_REQUESTS, reassembled } from '../../capture/replay/echo-pairs.js';
import { formatTime } from '../../capture/time.js';
import { Reassembler } from '../../packets/fragments.js';
import type { Layers } from '../../packets/frame.js';
import type { IcmpErrorReason } from '../../packets/icmp-error.js';
import { formatIp, type Ip } from '../../packets/ip.js';
import { formatMac } from '../../packets/mac.js';
import type { Call } from '../../support/call.js';
import { roundMs } from '../../support/clock.js';
import { type CaptureSources, selectFromAll } from './replay.js';
import { macOrNull } from './results.js';

/** One frame of a capture. Its layers have addresses as text, and each that it does not hold is null. */
export interface DecodedFrame {
  /** From 1, and on through later files. */
  number: number;
  /** ISO 8601 in UTC, to the microsecond or nanosecond. Null when the file gives none. */
  time: string | null;
  /** On the wire. */
  length: number;
  capturedLength: number;
  /** A cooked capture has no destination, and raw IP, loopback and PPP have no such layer. */
  ethernet: { source: string | null; destination: string | null; vlans: number[]; etherType: number } | null;
  arp: { operation: number; senderIp: string; senderMac: string; targetIp: string; targetMac: string } | null;
  ip: {
    version: 4 | 6;
    source: string;
    destination: string;
    protocol: number;
    ttl: number;
    fragmentOffset: number;
    moreFragments: boolean;
  } | null;
  /** A fragmented message is on the frame that completes it. `checksumOk` is null when it was cut short. */
  icmp: { type: number; code: number; checksumOk: boolean | null } | null;
  echo: { reply: boolean; id: number; seq: number } | null;
  /** `destination` is that of the packet that caused the error. */
  icmpError: { reason: IcmpErrorReason; mtu: number | null; destination: string | null } | null;
  ndp: { type: number; target: string | null; mac: string | null } | null;
  /** The layer that was cut short or malformed. */
  fault: Layers['fault'];
  /** For an echo reply or an ICMP error, the echo request that caused it. */
  request: { number: number; rttMs: number | null; duplicate: boolean } | null;
}

const ipText = (ip: Ip | null = null): string | null => (ip === null ? null : formatIp(ip));

function describeLayers(layers: Layers, linkType: number) {
  const { arp, ip, icmp, echo, icmpError, ndp, fault } = layers;
  const ethernet = hasEtherType(linkType) ? layers.ethernet : null;
  const whole = linkType === LinkType.ethernet;
  return {
    ethernet: ethernet && {
      source: whole || ethernet.source ? formatMac(ethernet.source) : null,
      destination: whole ? formatMac(ethernet.destination) : null,
      vlans: ethernet.vlans.map(({ id }) => id),
      etherType: ethernet.etherType,
    },
    arp: arp && {
      operation: arp.operation,
      senderIp: formatIp(arp.senderIp),
      senderMac: formatMac(arp.senderMac),
      targetIp: formatIp(arp.targetIp),
      targetMac: formatMac(arp.targetMac),
    },
    ip: ip && {
      version: ip.version,
      source: formatIp(ip.source),
      destination: formatIp(ip.destination),
      protocol: ip.protocol,
      ttl: ip.ttl,
      fragmentOffset: ip.fragmentOffset,
      moreFragments: ip.moreFragments,
    },
    icmp: icmp && { type: icmp.type, code: icmp.code, checksumOk: ip?.truncated ? null : icmp.checksumOk },
    echo: echo && { reply: echo.reply, id: echo.id, seq: echo.seq },
    icmpError: icmpError && {
      reason: icmpError.reason,
      mtu: icmpError.mtu,
      destination: ipText(icmpError.quoted?.destination),
    },
    ndp: ndp && { type: ndp.type, target: ipText(ndp.target), mac: macOrNull(ndp.mac) },
    fault,
  };
}

export async function* replayFrames({ signal }: Call, sources: CaptureSources, options: ReadOptions) {
  const requests = new EchoPairs<{ number: number; timeMs: number }>();
  /** Each request's number, with an address that has answered it. */
  const answers = new Recent<string, true>(REMEMBERED_REQUESTS);
  const fragments = new Reassembler();
  let number = 0;

  function requestOf(layers: Layers, timeMs: number): DecodedFrame['request'] {
    const asked = requests.find(layers);
    if (!asked) return null;
    const key = `${asked.number} ${layers.ip?.source}`;
    const duplicate = answers.get(key) ?? false;
    answers.set(key, true);
    const gapMs = timeMs - asked.timeMs;
    return { number: asked.number, rttMs: Number.isFinite(gapMs) ? roundMs(gapMs) : null, duplicate };
  }

  const describe = (record: FrameRecord): DecodedFrame => {
    const timeMs = timeMsOf(record);
    const own = decodeRecord(record);
    const layers = reassembled(own, fragments, timeMs);
    requests.add(layers, { number: ++number, timeMs });
    return {
      number,
      time: formatTime(record.seconds, record.nanoseconds),
      length: record.length,
      capturedLength: record.end - record.at,
      ...describeLayers({ ...layers, ip: own.ip }, record.linkType),
      request: requestOf(layers, timeMs),
    };
  };
  yield* selectFromAll(sources, { ...options, signal }, describe);
}
