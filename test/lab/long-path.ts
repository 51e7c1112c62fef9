// The path of long-path.sh, and faults to plant on it. Each fault lasts until its test ends.
import { beforeAll } from 'vitest';
import { change, ROOT, ROUTER, sh } from './index.js';

export const useLongPath = () => beforeAll(() => void sh(`${ROOT}/test/lab/long-path.sh`));

/** The addresses that the hops answer from. `core` has one for each side. */
export function longPath(family) {
  const at = (link, host = 2) => (family === 4 ? `10.99.${link}.${host}` : `fd00:99:${link}::${host}`);
  return {
    at,
    router: family === 4 ? ROUTER.ip : ROUTER.ip6,
    edge: at(1),
    left: at(2),
    right: at(3),
    core: [at(4), at(5)],
    border: at(6),
    server: at(7),
    /** On the server's link, where nobody has it. */
    absent: at(7, 99),
    /** Beyond `border`, which has no route to it. */
    unrouted: at(99),
  };
}

/** Adds a rule to one of a host's chains: prerouting, input, forward or output. */
export const nftRule = (host, chain, rule) =>
  change(
    `ip netns exec ${host} nft 'add rule inet faults ${chain} ${rule}'`,
    `ip netns exec ${host} nft flush chain inet faults ${chain}`,
  );

/** An nftables match for what goes to the server. */
export const toServer = (family) => `${family === 4 ? 'ip' : 'ip6'} daddr ${longPath(family).server}`;

export const dropPercent = (host, family, percent) =>
  nftRule(host, 'prerouting', `${toServer(family)} numgen random mod 100 < ${percent} drop`);

export const prohibit = (host) => nftRule(host, 'forward', 'reject with icmpx admin-prohibited');

export function silenceHop(host) {
  for (const protocol of ['icmp', 'icmpv6']) nftRule(host, 'output', `${protocol} type time-exceeded drop`);
}

/** The kernel's own limit: six errors at once, and then one a second in IPv4 and four in IPv6. */
export function limitErrors(...hosts) {
  const set = (mask, ms) =>
    `for host in ${hosts.join(' ')}; do
       ip netns exec $host sysctl -w net.ipv4.icmp_ratemask=${mask} net.ipv6.icmp.ratelimit=${ms}; done`;
  change(set(6168, 1000), set(0, 0));
}

/** Lowers the MTU between `core` and `border`. In a black hole, `core` does not say that a packet is too big. */
export function narrowLink(mtu, { blackHole = false } = {}) {
  const set = (bytes) => `ip -n core link set dev border mtu ${bytes}; ip -n border link set dev core mtu ${bytes}`;
  const forget = 'for host in self server; do ip -n $host route flush cache; ip -n $host -6 route flush cache; done';
  change(set(mtu), `${set(1500)}; ${forget}`);
  if (!blackHole) return;
  nftRule('core', 'output', 'icmp type destination-unreachable drop');
  nftRule('core', 'output', 'icmpv6 type packet-too-big drop');
}

/** Gives a host a route to the server through this address. */
export function reroute(host, family, via) {
  const route = `${longPath(family).server} via ${via}`;
  change(`ip -n ${host} route replace ${route}`, `ip -n ${host} route del ${route} || true`);
}

export const loop = (family) => reroute('border', family, longPath(family).at(6, 1));

/** Has `edge` choose the side for echoes by an nftables expression that gives 2 for `left` or 3 for `right`. */
export function balanceBy(expression) {
  const each = (verb) =>
    `for link in 2 3; do
       ip -n edge route ${verb} 10.99.7.0/24 via 10.99.$link.2 table $link
       ip -n edge route ${verb} fd00:99:7::/64 via fd00:99:$link::2 table $link
       for family in -4 -6; do ip -n edge $family rule ${verb} fwmark $link table $link; done
     done`;
  change(each('add'), each('del'));
  nftRule('edge', 'prerouting', `iifname router meta l4proto { icmp, icmpv6 } meta mark set ${expression}`);
}

export const BY_CHECKSUM = 'jhash @th,0,32 mod 2 seed 1 offset 2';
export const BY_PACKET = 'numgen random mod 2 offset 2';
