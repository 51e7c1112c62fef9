// Routes, neighbour entries and settings that make the kernel treat a target in some special way.
import { FAR, PI, ROUTER } from '../../lab/index.js';
import { ANY, behind, both, FROM_PI, heldBy, NO_ROUTE, NOBODY, REPLIES, SILENCE } from './words.js';

const answersNoNeighborRequest = (host) =>
  `tune ${host} ipv4/conf/eth0/arp_ignore=8
   firewall ${host} ip6 'filter hook input' 'iif eth0 icmpv6 type nd-neighbor-solicit drop'`;

export const kernelState = [
  ...both('a plain LAN', ({ pi, far, router, self, net }) => ({
    ask: [
      [`arp ${pi}`, heldBy(PI.mac)],
      [`arp ${net(1, 99)}`, NOBODY],
      [`arp ${far}`, behind(router)],
      [`ping ${pi}`, { ...FROM_PI, sources: [self] }],
      [`ping ${far}`, { ...REPLIES, via: router, mac: ROUTER.mac }],
      [`ping -t 1 ${far}`, { ...SILENCE, errorsFrom: [router] }],
    ],
  })),
  ...both('permanent entries for a host and a gateway that answer no request', ({ pi, far, router }) => ({
    setup: `${answersNoNeighborRequest('pi')}; ip neigh replace ${pi} lladdr ${PI.mac} dev eth0 nud permanent
            ${answersNoNeighborRequest('router')}
            ip neigh replace ${router} lladdr ${ROUTER.mac} dev eth0 nud permanent`,
    ask: [
      [`ping ${pi}`, FROM_PI],
      [`ping ${far}`, { ...REPLIES, mac: ROUTER.mac }],
    ],
  })),
  ...both('a permanent entry with the wrong MAC', ({ pi }) => ({
    setup: `ip neigh replace ${pi} lladdr 02:00:00:00:00:99 dev eth0 nud permanent`,
    ask: [[`ping ${pi}`, SILENCE]],
  })),
  ...both('replies come back over a second link', ({ self, far, router, net }) => ({
    setup: `second_uplink; tune self ipv4/conf/{all,eth0,eth1}/rp_filter=2; ip -n router route add ${self} via ${net(79, 1)}`,
    ask: [
      [`ping ${far}`, { ...REPLIES, interface: 'eth0' }],
      [`ping ${router}`, { ...REPLIES, interface: 'eth0' }],
    ],
  })),
  {
    name: 'strict rp_filter drops replies that come back over a second link',
    setup: 'second_uplink; tune self ipv4/conf/all/rp_filter=1; ip -n router route add 192.168.1.10 via 10.79.0.1',
    ask: [[`ping ${FAR.ip}`, SILENCE]],
  },
  ...both("the path's MTU, asked twice", ({ far }) => ({
    ask: [
      [`ping -c 1 -s 1440 -M do ${far}`, { ...SILENCE, mtu: 1400 }],
      [`ping -c 1 -s 1440 -M do ${far}`, { ...SILENCE, mtu: 1400 }],
    ],
  })),
  ...both("a route's own MTU", ({ pi }) => ({
    setup: `ip route add ${pi} dev eth0 mtu lock 1300`,
    ask: [
      [`ping -c 1 -s 1400 -M do ${pi}`, { ...SILENCE, mtu: 1300 }],
      [`ping -s 1400 ${pi}`, FROM_PI],
    ],
  })),
  ...both("a route's own hop limit", ({ far, router, pi, header }) => ({
    setup: `ip route add ${far} via ${router} hoplimit 1; ip route add ${pi} dev eth0 hoplimit 255
            firewall pi inet 'filter hook input' '${header} ${header === 'ip' ? 'ttl' : 'hoplimit'} != 255 drop'`,
    ask: [
      [`ping ${far}`, { ...SILENCE, errorsFrom: [router] }],
      [`ping ${pi}`, FROM_PI],
    ],
  })),
  {
    name: 'a name has both families, and only IPv6 has a route',
    setup: `ip route del default; printf '%s far.lab\\n' ${FAR.ip} ${FAR.ip6} >>/etc/hosts`,
    ask: [['ping far.lab', { ...REPLIES, repliers: [FAR.ip6] }]],
  },
  ...both('blackhole, prohibit and unreachable routes inside the subnet', ({ pi, router, net }) => ({
    setup: `ip route add blackhole ${pi}; ip route add prohibit ${router}; ip route add unreachable ${net(1, 30)}`,
    ask: [pi, router, net(1, 30)].map((target) => [`ping ${target}`, NO_ROUTE]),
  })),
  ...both('a neighbour is routed through the gateway', ({ pi, router }) => ({
    setup: `ip route add ${pi} via ${router}; tune self ipv{4,6}/conf/{all,eth0}/accept_redirects=0
            tune router ipv4/conf/{all,eth0}/send_redirects=0; firewall router ip6 'filter hook output' 'icmpv6 type nd-redirect drop'`,
    ask: [
      [`arp ${pi}`, behind(router)],
      [`ping ${pi}`, { ...REPLIES, via: router, mac: ROUTER.mac }],
    ],
  })),
  {
    name: 'the gateway has redirected us to another router',
    setup: `up pi lo 10.9.0.1/32; ip -n router route add 10.9.0.1 via ${PI.ip}; tune self ipv4/conf/all/accept_redirects=1
            tune self ipv4/conf/eth0/accept_redirects=1; tune router ipv4/conf/all/send_redirects=1
            for _ in {1..20}; do ping -c1 10.9.0.1 || true; [[ $(ip route get 10.9.0.1) != *redirected* ]] || break; done`,
    ask: [['ping 10.9.0.1', { ...REPLIES, via: PI.ip, mac: PI.mac }]],
  },
  ...both('equal-cost next hops', ({ far, router, net, prefix }) => ({
    setup: `up router eth0 ${net(1, 1)}/${prefix}; ip route add ${far} nexthop via ${router} nexthop via ${net(1, 1)}`,
    ask: [[`ping ${far}`, { ...REPLIES, via: ANY, mac: ANY }]],
  })),
  {
    name: 'one of two equal-cost next hops has lost its carrier',
    setup: `second_uplink; tune self ipv4/conf/all/ignore_routes_with_linkdown=1
            ip route add ${FAR.ip} nexthop via ${ROUTER.ip} nexthop via 10.79.0.254
            ip -n switch link set self down; ip link show eth0`,
    ask: [[`ping ${FAR.ip}`, { ...REPLIES, interface: 'eth1' }]],
  },
  ...both('a route through a next-hop object', ({ far, router }) => ({
    setup: `ip nexthop add id 7 via ${router} dev eth0; ip route add ${far} nhid 7`,
    ask: [
      [`arp ${far}`, behind(router)],
      [`ping ${far}`, { ...REPLIES, via: router }],
    ],
  })),
  ...both('an onlink gateway outside every subnet', ({ far, net, single }) => ({
    setup: `up router eth0 ${net(7, 1)}/${single}; ip route add ${far} via ${net(7, 1)} dev eth0 onlink`,
    ask: [[`ping ${far}`, { ...REPLIES, via: net(7, 1), mac: ROUTER.mac }]],
  })),
  {
    name: 'an IPv6 gateway for IPv4, as in RFC 8950',
    setup: 'ip -4 route replace default via inet6 fe80::ff:fe00:1fe dev eth0',
    ask: [
      [`arp ${FAR.ip}`, behind('fe80::ff:fe00:1fe')],
      [`ping ${FAR.ip}`, { ...REPLIES, via: 'fe80::ff:fe00:1fe', mac: ROUTER.mac }],
    ],
  },
  ...both("a route's own source", ({ pi, net, prefix }) => ({
    setup: `up self eth0 ${net(1, 200)}/${prefix}; ip route add ${pi} dev eth0 src ${net(1, 200)}`,
    ask: [[`ping ${pi}`, { ...FROM_PI, sources: [net(1, 200)] }]],
  })),
  {
    name: 'arp_announce hides a source on loopback from a neighbour with arp_ignore',
    setup: `up self lo 10.7.0.1/32; ip route add ${PI.ip} dev eth0 src 10.7.0.1; tune self ipv4/conf/all/arp_announce=2
            tune pi ipv4/conf/all/arp_ignore=2; ip -n pi route add 10.7.0.1 via 192.168.1.10`,
    ask: [[`ping ${PI.ip}`, FROM_PI]],
  },
  {
    name: 'a deprecated address is not the source',
    setup: 'ip addr add fd00:1::21/64 dev eth0 preferred_lft 0',
    ask: [[`ping ${PI.ip6}`, { ...FROM_PI, sources: ['fd00:1::10'] }]],
  },
  {
    name: 'a tentative address is not the source',
    setup: 'tune self ipv6/conf/eth0/{accept_dad=1,dad_transmits=200}; ip addr add fd00:1::21/64 dev eth0',
    ask: [[`ping ${PI.ip6}`, { ...FROM_PI, sources: ['fd00:1::10'] }]],
  },
];
