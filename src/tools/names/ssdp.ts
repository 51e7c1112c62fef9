import { formatIp, type Ip } from '../../packets/ip.js';
import {
  decodeDescription,
  decodeLocation,
  encodeSearch,
  type Location,
  MAX_DESCRIPTION_BYTES,
  SSDP,
} from '../../packets/names/ssdp.js';
import { abortable, within } from '../../support/abort.js';
import { addressNear } from '../../system/routing.js';
import { concurrencyLimit, multicastLimit, type Query, type QueryContext, withRetries } from './client.js';
import type { Fact, Report } from './facts.js';
import { isRefusedHere } from './firewall.js';
import { openUdp } from './udp.js';

const MAX_SENDERS = 4096;
const MAX_DESCRIPTIONS = 4;
const CONCURRENT_FETCHES = 64;
const FETCH_TIMEOUT_MS = 1000;
const TIMES_TO_GROUP = 6;
const ROOT_DEVICES = 'upnp:rootdevice';
/** TV sticks that follow Netflix's DIAL server answer no other search. */
const DIAL = 'urn:dial-multiscreen-org:service:dial:1';

/** What a description says of its root device. */
export function factsInDescription(bytes: Uint8Array): Fact[] {
  const { type, name, room, model } = decodeDescription(bytes);
  return [
    { kind: 'name', source: 'ssdp', text: room ?? '', field: 'roomName' },
    { kind: 'name', source: 'ssdp', text: name ?? '', field: type },
    { kind: 'model', source: 'ssdp', text: model ?? '' },
  ];
}

/**
 * Adds what arrives to `chunks`, and resolves with the error if there is one. An agent of its own takes no proxy from
 * the environment, and no redirect is followed.
 */
const download = (ip: Ip, { port, path }: Location, chunks: Buffer[], signal: AbortSignal): Promise<unknown> =>
  abortable<unknown>(signal, (done) => {
    let size = 0;
    const request = process.getBuiltinModule('node:http').get({ host: formatIp(ip), port, path, agent: false });
    request.on('error', done).on('close', () => done(null));
    request.on('response', (response) => {
      if (response.statusCode !== 200) return done(null);
      response.on('error', done).on('end', () => done(null));
      response.on('data', (chunk: Buffer) => {
        chunks.push(chunk);
        size += chunk.length;
        if (size >= MAX_DESCRIPTION_BYTES) done(null);
      });
    });
    return () => request.destroy();
  });

async function describe(context: QueryContext, ip: Ip, location: Location, report: Report): Promise<void> {
  const { clock, signal } = context;
  const chunks: Buffer[] = [];
  const error = await within(clock, FETCH_TIMEOUT_MS, signal, (waiting) => download(ip, location, chunks, waiting));
  if (isRefusedHere(error, ip)) context.sendFailed(error, ip);
  for (const fact of factsInDescription(Buffer.concat(chunks))) report(fact);
}

/**
 * The device whose description a reply offers. A Fire TV puts its Wi-Fi Direct address in either place, so the one on
 * the link counts. A device on the link may not send us to another.
 */
function deviceOf({ iface }: QueryContext, sender: Ip, { host }: Location): Ip | null {
  const isOnLink = (ip: Ip): boolean => iface !== null && addressNear(iface, ip) !== null;
  if (host === null || host === sender || !isOnLink(host)) return sender;
  return isOnLink(sender) ? null : host;
}

/** The name and model in a UPnP description. The searches serve the link, and only wanted devices are fetched from. */
export async function openSsdp(context: QueryContext): Promise<Query> {
  const offered = new Map<Ip, Location[]>();
  const wanted = new Map<Ip, (location: Location) => void>();
  const inTurn = concurrencyLimit(CONCURRENT_FETCHES);
  const maySearch = multicastLimit(context.clock, TIMES_TO_GROUP);
  const send = await openUdp(context, (bytes, from) => {
    const location = decodeLocation(bytes);
    const device = location && deviceOf(context, from, location);
    if (!location || device === null) return;
    const known = offered.get(device) ?? [];
    if (known.length >= MAX_DESCRIPTIONS || offered.size >= MAX_SENDERS) return;
    if (known.some(({ port, path }) => port === location.port && path === location.path)) return;
    offered.set(device, [...known, location]);
    wanted.get(device)?.(location);
  });
  return async (ip, report) => {
    const fetches: Promise<void>[] = [];
    const fetch = (location: Location): void =>
      void fetches.push(inTurn(() => describe(context, ip, location, report)).catch(context.fail));
    offered.get(ip)?.forEach(fetch);
    wanted.set(ip, fetch);
    await withRetries(context, (attempt) => {
      // Many stacks answer this too. It survives a link that loses multicast, and a stateful firewall here then lets
      // in what the device sends from port 1900.
      if (attempt === 0) send(encodeSearch(ROOT_DEVICES), ip, SSDP.port);
      for (const target of [ROOT_DEVICES, DIAL].filter(maySearch)) send(encodeSearch(target), SSDP.group, SSDP.port);
    });
    wanted.delete(ip);
    await Promise.all(fetches);
  };
}
