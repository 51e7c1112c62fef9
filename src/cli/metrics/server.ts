import { once } from 'node:events';
import { createServer } from 'node:http';
import { isIPv4, isIPv6 } from 'node:net';
import { Registry } from 'prom-client';
import { checkInteger, invalid, quote } from '../../support/checks.js';
import { ErsatzError, messageOf, systemCodeOf } from '../../support/errors.js';
import { printable } from '../output/text.js';

const MAX_CONNECTIONS = 32;
const IDLE_MS = 10_000;

const LISTEN_FAULTS: Record<string, string> = {
  EADDRINUSE: 'the port is in use',
  EADDRNOTAVAIL: 'this machine does not have that address',
  EACCES: 'permission for that port is denied',
};

/** Other names are refused, because looking one up would send. */
function parseAddress(text: string): { host: string; port: number } {
  const [, ipv6, name = 'localhost', port] = /^(?:\[(.+)\]:|([^:]+):)?(\d+)$/.exec(text) ?? [];
  const host = ipv6 ?? (name === 'localhost' ? '127.0.0.1' : name);
  if (port !== undefined && (ipv6 === undefined ? isIPv4(host) : isIPv6(host)))
    return { host, port: checkInteger('The port of --metrics', Number(port), 1, 65_535) };
  throw invalid(
    `--metrics takes [HOST:]PORT, where HOST is an address, but got ${quote(text)}`,
    'Give 9464 for loopback, 0.0.0.0:9464 for everyone, or [::1]:9464.',
  );
}

/** prom-client escapes what would break the page, but not what would act on a terminal that shows it. */
export const labelText = (text: string): string => printable(text.slice(0, 128));

/** A page's registry, and the settings of a metric on it. */
export function newPage(prefix: string) {
  const registry = new Registry();
  const about = (name: string, help: string, ...labelNames: string[]) => ({
    name: `${prefix}_${name}`,
    help,
    labelNames,
    registers: [registry],
  });
  return { registry, about };
}

/** Serves the page at /metrics. Resolves, once it listens, to what closes it. */
export async function serve(address: string, page: () => Promise<string>): Promise<() => void> {
  const server = createServer(async ({ method, url = '' }, response) => {
    const answer = (status: number, text: string): void => {
      response.writeHead(status, { 'content-type': Registry.PROMETHEUS_CONTENT_TYPE, allow: 'GET, HEAD' }).end(text);
    };
    if (url.split('?')[0] !== '/metrics') return answer(404, 'See /metrics\n');
    if (method !== 'GET' && method !== 'HEAD') return answer(405, 'Use GET\n');
    try {
      answer(200, await page());
    } catch (error) {
      answer(500, `${printable(messageOf(error))}\n`);
    }
  });
  server.maxConnections = MAX_CONNECTIONS;
  server.setTimeout(IDLE_MS).listen(parseAddress(address));
  await once(server, 'listening').catch((cause: unknown) => {
    const why = LISTEN_FAULTS[systemCodeOf(cause) ?? ''] ?? messageOf(cause);
    const hint = 'Choose another address or port; `ersatz netstat -tl` lists those in use.';
    throw new ErsatzError('UNAVAILABLE', `Cannot serve metrics on ${address}: ${why}`, { hint, cause });
  });
  // A connection that cannot be accepted, for want of descriptors, fails that scrape and nothing else.
  server.on('error', () => {});
  return () => server.close().closeAllConnections();
}
