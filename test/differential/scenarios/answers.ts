// What counts as a reply, a holder or a free address.
import { PI, ROUTER, SELF } from '../../lab/index.js';
import { NOT_A_HOST, OWN_ADDRESS, SAME_MAC } from './exceptions.js';
import { both, FREE, FROM_PI, heldBy, REPLIES, SILENCE, SPARE_MAC, TAKEN } from './words.js';

const CLUSTER_MAC = '03:bf:c0:a8:01:63';
const TWIN_MAC = '02:00:00:00:79:01';

export const answers = [
  ...both('a host returns only the first 64 bytes', ({ pi }) => ({
    setup: `tune pi ipv4/icmp_echo_ignore_all=1 ipv6/icmp/echo_ignore_all=1
            daemon on pi python3 test/differential/rig/truncating-host.py`,
    ask: [[`ping -s 200 ${pi}`, { ...FROM_PI, truncated: true }]],
  })),
  {
    name: "the subnet's broadcast address",
    setup: 'for host in pi router; do tune $host ipv4/icmp_echo_ignore_broadcasts=0; done',
    ask: [
      ['ping 192.168.1.255', { exit: 2 }],
      ['ping -b 192.168.1.255', { ...REPLIES, repliers: [PI.ip, ROUTER.ip] }],
    ],
  },
  {
    name: 'the all-nodes group',
    setup: 'for host in self printer spare; do tune $host ipv6/icmp/echo_ignore_multicast=1; done',
    ask: [['ping -b ff02::1%eth0', { ...REPLIES, repliers: [PI.linkLocal, 'fe80::ff:fe00:1fe'] }]],
  },
  ...both("the switch port's MTU refuses the frame", ({ pi }) => ({
    setup: 'ip -n switch link set self mtu 1400',
    ask: [[`ping -s 1440 ${pi}`, SILENCE]],
  })),
  ...both('a peer has our MAC', ({ net, prefix, v }) => ({
    setup: `cable eth1 ${TWIN_MAC} spare eth1 ${TWIN_MAC}
            up self eth1 ${net(79, 1)}/${prefix}; up spare eth1 ${net(79, 2)}/${prefix}`,
    ask: [
      [`arp ${net(79, 2)}`, heldBy(TWIN_MAC)],
      [`scan ${net(79, 2)}`, { hosts: [`${net(79, 2)} ${TWIN_MAC}`], exit: 0 }],
      [`ping ${net(79, 2)}`, { ...REPLIES, mac: TWIN_MAC }],
      [`probe -I eth1 ${net(79, 2)}`, ...(v === 4 ? [FREE, SAME_MAC] : [TAKEN])],
    ],
  })),
  {
    name: 'a neighbour probes for the same address, and the NIC filters multicast',
    setup: `ip link add mv0 link eth0 type macvlan mode bridge; up self mv0
            firewall spare ip6 'filter hook prerouting' drop
            tune spare ipv6/conf/eth0/{accept_dad=1,dad_transmits=250} ipv6/neigh/eth0/retrans_time_ms=200
            ip -n spare addr add fd00:1::50/64 dev eth0`,
    ask: [['probe -I mv0 fd00:1::50', TAKEN]],
  },
  ...both('a free address, a taken one and our own', ({ net, pi, self, v }) => ({
    ask: [
      [`probe ${net(1, 50)}`, FREE],
      [`probe ${pi}`, TAKEN],
      [`probe ${self}`, ...(v === 4 ? [FREE, OWN_ADDRESS] : [TAKEN])],
    ],
  })),
  {
    name: "probing the subnet's network and broadcast addresses",
    ask: [
      ['probe 192.168.1.0', FREE, NOT_A_HOST],
      ['probe 192.168.1.255', FREE, NOT_A_HOST],
    ],
  },
  {
    name: 'both addresses of a /31 are hosts',
    setup: 'up self eth0 10.7.0.1/31; up pi eth0 10.7.0.0/31',
    ask: [
      ['arp 10.7.0.0', heldBy(PI.mac)],
      ['ping 10.7.0.0', FROM_PI],
      ['probe 10.7.0.0', TAKEN],
    ],
  },
  {
    name: 'a cluster address whose ARP replies name a multicast MAC',
    rootOnly: true,
    setup: `daemon on spare python3 test/differential/rig/cluster-host.py 192.168.1.99 ${CLUSTER_MAC}`,
    ask: [
      ['arp 192.168.1.99', heldBy(CLUSTER_MAC)],
      ['scan 192.168.1.99', { exit: 0, hosts: [`192.168.1.99 ${CLUSTER_MAC}`] }],
      ['probe 192.168.1.99', TAKEN],
    ],
  },
  {
    name: 'two hosts hold one address',
    rootOnly: true,
    setup: `up spare eth0 ${PI.ip}/24`,
    ask: [[`arp -c 3 ${PI.ip}`, heldBy(SPARE_MAC, PI.mac)]],
  },
  ...both('every reply is duplicated on the way', ({ pi, self, header }) => ({
    setup: `on pi nft 'add table ${header} lab; add chain ${header} lab out { type filter hook output priority 0; }
            add rule ${header} lab out ${header === 'ip' ? 'icmp' : 'icmpv6'} type echo-reply dup to ${self} device eth0'`,
    ask: [[`ping -c 3 ${pi}`, { exit: 0, received: 3, duplicated: true }]],
  })),
  {
    name: 'our own address',
    ask: [
      [`ping ${SELF.ip}`, { ...REPLIES, sources: [] }],
      [`ping ${SELF.ip6}`, { ...REPLIES, sources: [] }],
    ],
  },
];
