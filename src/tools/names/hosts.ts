import { formatIp } from '../../packets/ip.js';
import { namesInHosts } from '../../system/hostnames.js';
import type { NameClient } from './client.js';

/** The first name that the hosts file gives an address. */
export const hosts: NameClient = {
  name: 'hosts',
  networkRequest: false,
  direct: false,
  test() {},
  async open() {
    const names = await namesInHosts();
    return async (ip, report) => report({ kind: 'name', source: 'hosts', text: names.get(formatIp(ip)) ?? '' });
  },
};
