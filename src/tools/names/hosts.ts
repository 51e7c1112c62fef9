import { formatIp } from '../../packets/ip.js';
import { namesInHosts } from '../../system/hostnames.js';
import type { Query } from './client.js';

/** The first name that the hosts file gives an address. */
export async function openHosts(): Promise<Query> {
  const names = await namesInHosts();
  return async (ip, report) => report({ kind: 'name', source: 'hosts', text: names.get(formatIp(ip)) ?? '' });
}
