// What Docker, Kubernetes and hypervisors make of a network, seen from the host and from inside.
import { FAR, PI, ROUTER, SELF } from '../../lab/index.js';
import { BRIDGE_PORT, pastTheFirewall } from './exceptions.js';
import { ANY, behind, both, FREE, FROM_PI, heldBy, NOBODY, REPLIES, SILENCE, TAKEN } from './words.js';

const POD_MAC = '02:42:0a:07:00:02';
const CALICO_MAC = 'ee:ee:ee:ee:ee:ee';
const BRIDGED = `ip link add br0 address ${SELF.mac} type bridge; ip addr flush dev eth0; ip link set eth0 master br0
                 up self br0 ${SELF.ip}/24 ${SELF.ip6}/64`;

export const containers = [
  ...both('a container on the Docker bridge', ({ net, prefix }) => ({
    setup: `ip link add docker0 up type bridge; cable veth1 02:42:00:00:00:01 spare eth1 ${POD_MAC}
            ip link set veth1 master docker0; up self docker0 ${net(7, 1)}/${prefix}; up spare eth1 ${net(7, 2)}/${prefix}`,
    ask: [
      [`arp ${net(7, 2)}`, { ...heldBy(POD_MAC), interface: 'docker0' }],
      [`ping ${net(7, 2)}`, { ...REPLIES, mac: POD_MAC }],
    ],
  })),
  {
    name: "an idle Docker bridge has the LAN's subnet, with a worse metric",
    setup: 'ip link add docker0 up type bridge; ip addr add 192.168.1.1/24 dev docker0 metric 500',
    ask: [
      [`arp ${PI.ip}`, { ...heldBy(PI.mac), interface: 'eth0' }],
      [`ping ${PI.ip}`, FROM_PI],
    ],
  },
  {
    name: 'inside a Calico pod: a /32, and a gateway that is only proxy ARP',
    setup: `ip link del eth0; cable eth0 ${POD_MAC} router cali1 ${CALICO_MAC}; up self eth0 10.7.0.2/32
            ip route add 169.254.1.1 dev eth0; ip route add default via 169.254.1.1
            ip -n router route add 10.7.0.2 dev cali1; ip -n router route add default via ${FAR.ip}
            tune router ipv4/conf/cali1/proxy_arp=1 ipv4/neigh/cali1/proxy_delay=0`,
    ask: [
      ['arp 169.254.1.1', heldBy(CALICO_MAC)],
      ['arp 10.7.0.3', behind('169.254.1.1')],
      [`ping ${FAR.ip}`, { ...REPLIES, via: '169.254.1.1', mac: CALICO_MAC }],
    ],
  },
  {
    name: 'on a Calico node: the link to a pod has no address',
    setup: `cable cali1 ${CALICO_MAC} spare eth1 ${POD_MAC}; up spare eth1 10.7.0.2/32; ip -n spare route add default dev eth1
            ip route add blackhole 10.7.0.0/26; ip route add 10.7.0.2 dev cali1`,
    ask: [
      ['arp 10.7.0.2', { ...heldBy(POD_MAC), interface: 'cali1' }],
      ['scan 10.7.0.2', { exit: 0, hosts: [`10.7.0.2 ${POD_MAC}`] }],
      ['ping 10.7.0.2', { ...REPLIES, mac: POD_MAC }],
    ],
  },
  {
    name: 'on a Cilium node: a link without ARP, and a gateway that is our own address',
    setup: `cable cilium_host ${POD_MAC} spare eth1 ${POD_MAC}; ip link set cilium_host arp off; ip -n spare link set eth1 arp off
            up self cilium_host 10.7.0.1/32; up spare eth1 10.7.0.2/24; ip route add 10.7.0.0/24 via 10.7.0.1 dev cilium_host`,
    ask: [['ping 10.7.0.2', { ...REPLIES, interface: 'cilium_host', via: ANY, mac: ANY }]],
  },
  {
    name: 'flannel: VXLAN, an onlink gateway and permanent entries',
    setup: `ip link add flannel.1 address 02:00:00:00:07:01 type vxlan id 1 dstport 8472 dev eth0 nolearning
            ip -n pi link add flannel.1 address ${POD_MAC} type vxlan id 1 dstport 8472 remote ${SELF.ip}
            up self flannel.1 10.6.0.0/32; up pi flannel.1 10.7.0.0/32 10.7.0.2/32
            bridge fdb add ${POD_MAC} dev flannel.1 dst ${PI.ip}; ip neigh add 10.7.0.0 lladdr ${POD_MAC} dev flannel.1
            ip route add 10.7.0.0/24 via 10.7.0.0 dev flannel.1 onlink; ip -n pi route add 10.6.0.0 dev flannel.1`,
    ask: [
      ['ping 10.7.0.2', { ...REPLIES, interface: 'flannel.1', via: '10.7.0.0', mac: POD_MAC }],
      ['ping -c 1 -s 1472 -M do 10.7.0.2', { ...SILENCE, mtu: 1450 }],
    ],
  },
  ...both('a neighbour on a VXLAN segment', ({ net, prefix }) => ({
    setup: `ip link add vx0 type vxlan id 1 dstport 4789 remote ${PI.ip}
            ip -n pi link add vx0 address ${POD_MAC} type vxlan id 1 dstport 4789 remote ${SELF.ip}
            up self vx0 ${net(7, 1)}/${prefix}; up pi vx0 ${net(7, 2)}/${prefix}`,
    ask: [
      [`arp ${net(7, 2)}`, heldBy(POD_MAC)],
      [`ping ${net(7, 2)}`, { ...REPLIES, mac: POD_MAC }],
    ],
  })),
  {
    name: 'kube-proxy: a service address is translated in the output chain',
    setup: `firewall self ip 'nat hook output' 'ip daddr 10.96.0.1 dnat to ${FAR.ip}'`,
    ask: [['ping 10.96.0.1', { ...REPLIES, repliers: ['10.96.0.1'] }]],
  },
  {
    name: 'kube-proxy: a service address on the LAN is translated in the output chain',
    setup: `firewall self ip 'nat hook output' 'ip daddr 192.168.1.99 dnat to ${PI.ip}'`,
    ask: [['ping 192.168.1.99', { ...REPLIES, mac: ANY }, pastTheFirewall({ ...SILENCE, interface: ANY })]],
  },
  {
    name: 'kube-proxy with IPVS: a service address is ours, on a link that is down',
    setup: 'ip link add kube-ipvs0 type bridge; ip addr add 192.168.1.99/32 dev kube-ipvs0',
    ask: [['ping 192.168.1.99', { ...REPLIES, sources: [] }]],
  },
  {
    name: 'our source is masqueraded',
    setup: `up self lo 10.7.0.1/32; ip route replace default via ${ROUTER.ip} src 10.7.0.1
            firewall self ip 'nat hook postrouting' 'oif eth0 masquerade'`,
    ask: [[`ping ${FAR.ip}`, REPLIES]],
  },
  ...both('the address is on a bridge', ({ pi, net }) => ({
    setup: BRIDGED,
    ask: [
      [`arp ${pi}`, { ...heldBy(PI.mac), interface: 'br0' }],
      [`ping ${pi}`, { ...FROM_PI, interface: 'br0' }],
      [`probe -I br0 ${pi}`, TAKEN],
      [`probe -I br0 ${net(1, 50)}`, FREE],
    ],
  })),
  {
    name: "probing through a bridge's port",
    setup: BRIDGED,
    ask: [[`probe -I eth0 ${PI.ip}`, FREE, BRIDGE_PORT]],
  },
  ...both('the address is on a macvlan', ({ pi, self, prefix }) => ({
    setup: `ip link add mv0 link eth0 type macvlan mode bridge; ip addr flush dev eth0; up self mv0 ${self}/${prefix}`,
    ask: [
      [`arp ${pi}`, { ...heldBy(PI.mac), interface: 'mv0' }],
      [`ping ${pi}`, FROM_PI],
      [`probe -I mv0 ${pi}`, TAKEN],
    ],
  })),
  {
    name: 'a macvlan container cannot be reached from its parent',
    setup: 'ip link add mv0 link eth0 netns far type macvlan mode bridge; up far mv0 192.168.1.60/24',
    ask: [
      ['arp 192.168.1.60', NOBODY],
      ['ping 192.168.1.60', SILENCE],
    ],
  },
  ...both('two interfaces on one LAN', ({ pi, net, prefix }) => ({
    setup: `plug eth1 02:00:00:00:01:0b second; ip addr add ${net(1, 11)}/${prefix} dev eth1 metric 600
            tune self ipv4/conf/all/arp_ignore=1`,
    ask: [
      [`arp -I eth1 ${pi}`, { ...heldBy(PI.mac), interface: 'eth1' }],
      [`ping -I eth1 ${pi}`, { ...FROM_PI, interface: 'eth1', sources: [] }],
      [`ping ${pi}`, { ...FROM_PI, interface: 'eth0' }],
    ],
  })),
];
