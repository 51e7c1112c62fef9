import { formatIp } from '../../packets/ip.js';
import { namesInHosts } from '../../system/hostnames.js';
import type { Source } from './source.js';

/** The first name that the hosts file gives an address. */
export const hosts: Source = {
  name: 'hosts',
  networkRequest: false,
  direct: false,
  test() {},
  async open() {
    const names = await namesInHosts();
    return async (ip, tell) => tell({ kind: 'name', source: 'hosts', text: names.get(formatIp(ip)) ?? '' });
  },
};
