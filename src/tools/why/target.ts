import { checkInteger, invalid, quote } from '../../support/checks.js';
import { parseTarget, type Target } from '../../targets/target.js';

const PORTS: Record<string, number> = {
  ...{ http: 80, https: 443, ws: 80, wss: 443, ftp: 21, ssh: 22, sftp: 22, smb: 445, ipp: 631, rtsp: 554 },
  ...{ mqtt: 1883, mqtts: 8883, postgres: 5432, postgresql: 5432, mysql: 3306, redis: 6379 },
};

/** Reads HOST, HOST:PORT, [IPV6]:PORT or a URL. An error never shows a URL's password or path. */
export function parseEndpoint(given: unknown): { host: string; target: Target; port: number | null } {
  if (typeof given !== 'string') throw invalid(`A target must be a string, but is ${quote(given)}`);
  const [, scheme, rest = given] = /^(?:([a-z][a-z\d+.-]*):\/\/)?(?:[^/?#]*@)?(.*)/is.exec(given) ?? [];
  if (/^(udp|coaps?|tftp|snmp|ntp)$/i.test(scheme ?? ''))
    throw invalid('Only a TCP port can be tried', 'Give the host alone.');
  // Without a scheme or a port, a slash makes it a subnet, which is refused as one.
  const authority = scheme || /^([^:]*|\[.*\]):\d+[/?#]/.test(rest) ? rest.replace(/[/?#].*/s, '') : rest;
  const [, ipv6, name, digits] = /^(?:\[(.*)\]|([^:]*))(?::([^:]*))?$/.exec(authority) ?? [];
  const host = ipv6?.replace('%25', '%') ?? name ?? authority;
  const target = parseTarget(host);
  if (digits !== undefined && !/^\d+$/.test(digits)) throw invalid(`${quote(digits)} is not a port number`);
  const usual = scheme === undefined ? null : Object.entries(PORTS).find(([key]) => key === scheme.toLowerCase())?.[1];
  const port = digits === undefined ? usual : checkInteger('The port', Number(digits), 1, 65_535);
  if (port === undefined) throw invalid(`The usual port of ${quote(scheme)} is not known`, `Write ${host}:PORT.`);
  return { host, target, port };
}
