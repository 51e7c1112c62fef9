import { formatIp, type Ip } from '../../packets/ip.js';
import {
  decodeDescription,
  decodeLocation,
  encodeSearch,
  MAX_DESCRIPTION_BYTES,
  SSDP,
} from '../../packets/names/ssdp.js';
import { abortable, awaitReplies, within } from '../../support/abort.js';
import { once } from '../../support/once.js';
import type { Fact, Tell } from './facts.js';
import { lanes } from './lanes.js';
import { type Inquiry, type Source, WAIT_MS } from './source.js';
import { openUdp, type Receive, testUdp } from './udp.js';

const MAX_SENDERS = 4096;
const MAX_DESCRIPTIONS = 4;
const CONCURRENT_FETCHES = 64;
const FETCH_TIMEOUT_MS = 1000;

type Location = NonNullable<ReturnType<typeof decodeLocation>>;

/** What a description says of its root device. */
export function factsInDescription(bytes: Uint8Array): Fact[] {
  const { name, model } = decodeDescription(bytes);
  return [
    { kind: 'name', source: 'ssdp', text: name ?? '' },
    { kind: 'model', source: 'ssdp', text: model ?? '' },
  ];
}

/** Adds what arrives to `chunks`. An agent of its own takes no proxy from the environment, and no redirect is followed. */
const download = (ip: Ip, location: Location, chunks: Buffer[], signal: AbortSignal): Promise<unknown> =>
  abortable<unknown>(signal, (done) => {
    let size = 0;
    const request = process.getBuiltinModule('node:http').get({ host: formatIp(ip), ...location, agent: false });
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

async function describe({ clock, signal }: Inquiry, ip: Ip, location: Location, tell: Tell): Promise<void> {
  const chunks: Buffer[] = [];
  await within(clock, FETCH_TIMEOUT_MS, signal, (waiting) => download(ip, location, chunks, waiting));
  for (const fact of factsInDescription(Buffer.concat(chunks))) tell(fact);
}

/** The name and model in a UPnP description. One search serves the link, and only wanted devices are fetched from. */
export const ssdp: Source = {
  name: 'ssdp',
  networkRequest: true,
  direct: true,
  test: testUdp,
  open(inquiry) {
    const { clock, signal } = inquiry;
    const offered = new Map<Ip, Location[]>();
    const wanted = new Map<Ip, (location: Location) => void>();
    const inTurn = lanes(CONCURRENT_FETCHES);
    const receive: Receive = (bytes, from) => {
      const location = typeof from === 'number' ? decodeLocation(bytes, from) : null;
      const known = offered.get(from) ?? [];
      if (!location || known.length >= MAX_DESCRIPTIONS || offered.size >= MAX_SENDERS) return;
      if (known.some(({ port, path }) => port === location.port && path === location.path)) return;
      offered.set(from, [...known, location]);
      wanted.get(from)?.(location);
    };
    const search = once(async () => {
      const send = await openUdp(inquiry, 4, receive);
      for (const waitMs of [WAIT_MS.again, WAIT_MS.end - WAIT_MS.again]) {
        send(encodeSearch(), SSDP.group, SSDP.port);
        await awaitReplies(clock, waitMs, signal);
      }
    });
    return async (ip, tell) => {
      if (typeof ip !== 'number') return;
      const fetches: Promise<void>[] = [];
      const fetch = (location: Location): void =>
        void fetches.push(inTurn(() => describe(inquiry, ip, location, tell)).catch(inquiry.fail));
      offered.get(ip)?.forEach(fetch);
      wanted.set(ip, fetch);
      await search();
      wanted.delete(ip);
      await Promise.all(fetches);
    };
  },
};
