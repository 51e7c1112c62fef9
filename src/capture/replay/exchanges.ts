import { ArpOperation } from '../../packets/arp.js';
import { Reassembler } from '../../packets/fragments.js';
import type { Layers } from '../../packets/frame.js';
import type { Ip } from '../../packets/ip.js';
import { NdpType } from '../../packets/ndp.js';
import { ErsatzError } from '../../support/errors.js';
import { type CaptureSource, nameOf } from '../files/chunks.js';
import { type FrameRecord, recordOf, timeMsOf } from '../files/format.js';
import { decodeRecord } from '../files/link-types.js';
import { type ReadOptions, selectFrames } from '../files/read.js';
import { EchoPairs, reassembled, vlanIn } from './echo-pairs.js';

/** One recorded request, and whatever came back. */
export interface Exchange {
  timeMs: number;
  responses: { delayMs: number; layers: Layers }[];
}

const MAX_FRAMES = 500_000;
const MAX_BYTES = 64 * 1024 * 1024;
/** An answer that comes later than this must belong to a request that the capture does not hold. */
const MAX_DELAY_MS = 60_000;

const whoHas = (layers: Layers, target: Ip): string => `who-has ${vlanIn(layers)} ${typeof target} ${target}`;

/** The keys under which equivalent requests are found, the most exact first. A frame that asks nothing has none. */
export function requestKeys(layers: Layers): string[] {
  const { arp, ndp, ip, echo } = layers;
  if (arp?.operation === ArpOperation.request) return [whoHas(layers, arp.targetIp)];
  if (ndp?.type === NdpType.neighborSolicitation) return [whoHas(layers, ndp.target ?? 0n)];
  if (!ip || !echo || echo.reply) return [];
  const key = `echo ${vlanIn(layers)} ${ip.version} ${ip.destination}`;
  // The TTL and size decide whether a router answers in the target's place.
  return [`${key} ${ip.ttl} ${echo.payload.length}`, key];
}

function answeredKey(layers: Layers): string | null {
  const { arp, ndp } = layers;
  if (arp?.operation === ArpOperation.reply) return whoHas(layers, arp.senderIp);
  return ndp?.type === NdpType.neighborAdvertisement ? whoHas(layers, ndp.target ?? 0n) : null;
}

/** Every request in a capture, in order, under each of its keys. */
export async function loadExchanges(source: CaptureSource, options: ReadOptions): Promise<Map<string, Exchange[]>> {
  const byKey = new Map<string, Exchange[]>();
  const echoes = new EchoPairs<Exchange>();
  const fragments = new Reassembler();
  const copy = (record: FrameRecord) => ({
    timeMs: timeMsOf(record),
    layers: decodeRecord(recordOf(record.bytes.slice(record.at, record.end), record.linkType)),
  });
  let frames = 0;
  let bytes = 0;
  for await (const { timeMs, layers: piece } of selectFrames(source, options, copy)) {
    const layers = reassembled(piece, fragments, timeMs);
    const keys = requestKeys(layers);
    if (keys.length > 0) {
      const exchange = { timeMs, responses: [] };
      for (const key of keys) byKey.get(key)?.push(exchange) ?? byKey.set(key, [exchange]);
      echoes.add(layers, exchange);
    } else {
      const exchange = byKey.get(answeredKey(layers) ?? '')?.at(-1) ?? echoes.find(layers);
      const delayMs = Math.max(0, timeMs - (exchange?.timeMs ?? 0)) || 0;
      const corrupt = layers.icmp?.checksumOk === false && !layers.ip?.truncated;
      if (!exchange || corrupt || delayMs > MAX_DELAY_MS) continue;
      exchange.responses.push({ delayMs, layers });
      bytes += layers.ip?.payload.length ?? 0;
    }
    if (++frames > MAX_FRAMES || bytes > MAX_BYTES) {
      throw new ErsatzError('LIMIT_EXCEEDED', `${nameOf(source)} is too large for a replay link`, {
        hint: 'It holds 500,000 requests and responses, of 64 MiB in all. Filter the capture with tcpdump or tshark.',
      });
    }
  }
  return byKey;
}
