import { formatIp } from '../../../packets/ip.js';
import { groupByInterface } from '../../host/adapter.js';
import { rowsOf } from '../../words.js';
import { ipInWords, readIfPresent } from '../procfs/files.js';

type Membership = readonly [index: string, ip: string];

/** A row for each interface, and under it a row for each of its groups. */
function ipv4Groups(text: string): Membership[] {
  let index = '';
  return rowsOf(text).flatMap(([first = '']) => {
    if (/^[0-9A-F]{8}$/.test(first)) return [[index, formatIp(ipInWords(first))] as const];
    index = first;
    return [];
  });
}

const ipv6Groups = (text: string): Membership[] =>
  rowsOf(text).flatMap(([index = '', , hex]) => (hex ? [[index, formatIp(BigInt(`0x${hex}`))] as const] : []));

/** Each interface's multicast and anycast addresses, by its index. */
export function readGroups(): (index: number | null) => { multicast: string[] | null; anycast: string[] | null } {
  const [igmp, igmp6, anycast6] = ['igmp', 'igmp6', 'anycast6'].map((name) => readIfPresent(`/proc/net/${name}`));
  const multicast = groupByInterface([...ipv4Groups(igmp ?? ''), ...ipv6Groups(igmp6 ?? '')]);
  const anycast = groupByInterface(ipv6Groups(anycast6 ?? ''));
  return (index) => ({
    multicast: igmp === null && igmp6 === null ? null : multicast(String(index)),
    anycast: anycast6 === null ? null : anycast(String(index)),
  });
}
