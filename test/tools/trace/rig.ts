import { beforeEach } from 'vitest';
import { ersatz, sh, UNPRIVILEGED } from '../../lab/index.js';

/** Each of these sends by another method. */
export const USERS = [
  { user: 'root', method: 'icmp-raw', prefix: [], groups: '1 0' },
  { user: 'a user', method: 'icmp-datagram', prefix: UNPRIVILEGED, groups: '0 0' },
  { user: 'a user without ping sockets', method: 'udp', prefix: UNPRIVILEGED, groups: '1 0' },
];

export const EVERY_WAY = [4, 6].flatMap((family) => USERS.map((user) => ({ ...user, family })));

export const become = ({ groups }) => beforeEach(() => void sh(`sysctl net.ipv4.ping_group_range="${groups}"`));

export function resultOf({ code, json, stderr }) {
  const summary = json.at(-1);
  if (summary?.type !== 'summary') throw new Error(`No summary, and exit code ${code}: ${stderr}`);
  const hops = json.slice(0, -1);
  const found = summary.findings.map(({ kind, ttl, ip }) => [kind, ttl, ip]);
  return { code, ...summary, hops, ips: hops.map(({ ip }) => ip), found };
}

/** The summary, with the hops, their addresses, and each finding as `[kind, ttl, ip]`. */
export const runTrace = async (args, options = {}) => resultOf(await ersatz(`trace -n --json ${args}`, options));
