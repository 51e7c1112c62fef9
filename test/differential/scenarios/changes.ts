// The network changes under a running ping, as it does for a laptop, a DHCP client or a failover pair.
import { PI, ROUTER, SELF } from '../../lab/index.js';
import { LINK_DOWN } from './exceptions.js';
import { ANY, both, SECOND_ROUTER_MAC, SPARE_MAC } from './words.js';

const NEW_MAC = '02:00:00:00:01:01';
const PORT_DOWN = 'ip -n switch link set self down';
const PORT_UP = 'up switch self; await_link self eth0';

/** Each scenario for a neighbour and for a routed target, in each family. */
const nearAndFar = (name, make) => [
  ...both(`${name}, to a neighbour`, (family) => make(family, family.pi)),
  ...both(`${name}, to a routed host`, (family) => make(family, family.far)),
];

export const changes = [
  ...nearAndFar('our address is given to another host', ({ net, prefix, self }, target) => ({
    setup: 'tune self ipv4/conf/eth0/promote_secondaries=1',
    changes: [
      [
        `up self eth0 ${net(1, 11)}/${prefix}; ip addr del ${self}/${prefix} dev eth0; up spare eth0 ${self}/${prefix}`,
        'replies',
      ],
    ],
    ask: [[`ping ${target}`, { exit: 0, sources: [net(1, 11)] }]],
  })),
  ...both('the router is replaced', ({ net, prefix, router, far, farNet, v }) => ({
    changes: [
      [
        `ip -n router link set eth0 address ${NEW_MAC}; ip -n router addr del ${router}/${prefix} dev eth0
         up router eth0 ${net(1, 1)}/${prefix}; ip route replace ${v === 4 ? 'default' : farNet} via ${net(1, 1)}`,
        'replies',
      ],
    ],
    ask: [[`ping ${far}`, { exit: 0, via: net(1, 1), mac: NEW_MAC }]],
  })),
  ...nearAndFar('the switch port is down for a while', (_, target) => ({
    changes: [
      [PORT_DOWN, 'silence'],
      [PORT_UP, 'resumes'],
    ],
    ask: [[`ping ${target}`, { exit: 0 }]],
  })),
  {
    name: 'the switch port is down at the end',
    changes: [[PORT_DOWN, 'silence']],
    ask: [[`ping ${PI.ip}`, { exit: 0, mac: ANY, interface: ANY }, LINK_DOWN]],
  },
  {
    name: 'the switch port is down at the start',
    setup: `${PORT_DOWN}; ip link show eth0`,
    ask: [
      [`ping ${PI.ip}`, { exit: 1, received: 0 }, LINK_DOWN],
      ['probe 192.168.1.50', { exit: 0 }, LINK_DOWN],
    ],
  },
  ...both('a laptop takes a new random MAC', ({ pi }) => ({
    changes: [['ip link set eth0 address 02:00:00:00:aa:01', 'resumes']],
    ask: [[`ping ${pi}`, { exit: 0, mac: PI.mac }]],
  })),
  ...both('a laptop is docked and undocked', ({ far, farNet, secondRouter }) => ({
    changes: [
      [
        `second_uplink; ip route add ${farNet} via ${secondRouter} metric 50; ip -n router link set eth0 down`,
        'replies',
      ],
      [`ip link del eth1; up router eth0 ${ROUTER.ip6}/64`, 'resumes'],
    ],
    ask: [[`ping ${far}`, { exit: 0, interface: 'eth0', mac: ROUTER.mac }]],
  })),
  ...both('a laptop roams, and its neighbour is now behind a router', ({ ip, pi, router, secondRouter }) => ({
    changes: [[`second_uplink; ip link set eth0 down; ${ip} route add default via ${secondRouter}`, 'resumes']],
    setup: `ip -n pi route add default via ${router}`,
    ask: [[`ping ${pi}`, { exit: 0, interface: 'eth1', via: secondRouter, mac: SECOND_ROUTER_MAC }]],
  })),
  ...both('a lease runs out, and the next has another address', ({ ip, net, prefix, pi }) => ({
    changes: [
      [`${ip} addr flush dev eth0 scope global`, 'silence'],
      [`up self eth0 ${net(1, 77)}/${prefix}`, 'resumes'],
    ],
    ask: [[`ping ${pi}`, { exit: 0, sources: [net(1, 77)] }]],
  })),
  ...both('a USB adapter is pulled, and comes back with a new index', ({ self, prefix, pi }) => ({
    changes: [
      ['ip link del eth0', 'silence'],
      [`plug eth0 ${SELF.mac} self; up self eth0 ${self}/${prefix}`, 'resumes'],
    ],
    ask: [[`ping ${pi}`, { exit: 0, mac: PI.mac }]],
  })),
  {
    name: 'the interface is renamed',
    changes: [['ip link set eth0 down; ip link set eth0 name lan0; up self lan0', 'resumes']],
    ask: [[`ping ${PI.ip}`, { exit: 0, interface: 'lan0' }]],
  },
  {
    name: 'the address moves onto a new bridge',
    changes: [
      [
        `ip link add br0 address ${SELF.mac} type bridge; ip link set eth0 master br0; ip addr flush dev eth0
         up self br0 ${SELF.ip}/24`,
        'resumes',
      ],
    ],
    ask: [[`ping ${PI.ip}`, { exit: 0, interface: 'br0' }]],
  },
  {
    name: 'a virtual address fails over, with gratuitous ARP',
    setup: 'up pi eth0 192.168.1.100/24',
    changes: [
      [
        `ip -n pi addr del 192.168.1.100/24 dev eth0; up spare eth0 192.168.1.100/24
         daemon on spare arping -U -c 3 -I eth0 192.168.1.100`,
        'resumes',
      ],
    ],
    ask: [['ping 192.168.1.100', { exit: 0, mac: SPARE_MAC }]],
  },
  ...both('a rule makes a neighbour unreachable for a while', ({ ip, pi }) => ({
    changes: [
      [`${ip} rule add to ${pi} unreachable`, 'silence'],
      [`${ip} rule del to ${pi} unreachable`, 'resumes'],
    ],
    ask: [[`ping ${pi}`, { exit: 0 }]],
  })),
  ...both('an IPsec policy for a neighbour comes and goes', ({ pi }) => ({
    changes: [
      [`ip xfrm policy add dst ${pi} dir out tmpl proto esp mode transport`, 'silence'],
      ['ip xfrm policy flush', 'resumes'],
    ],
    ask: [[`ping ${pi}`, { exit: 0 }]],
  })),
  ...both('our MTU shrinks below the size of the echo', ({ pi, self }) => ({
    setup: `ip -n pi route add ${self} dev eth0 mtu lock 1300`,
    changes: [['ip link set eth0 mtu 1300', 'replies']],
    ask: [[`ping -s 1400 ${pi}`, { exit: 0 }]],
  })),
];
