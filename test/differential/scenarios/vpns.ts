// Tunnels, and the routes, rules and firewalls that steer traffic into them.
import { PI } from '../../lab/index.js';
import { pastTheFirewall } from './exceptions.js';
import { ANY, behind, both, FROM_PI, heldBy, REPLIES, SILENCE } from './words.js';

const needs = '/dev/net/tun';
const TUNNELLED = { ...REPLIES, interface: 'tun0', mac: null };

export const vpns = [
  ...both('an IPsec policy has no association', ({ far, farNet, pi }) => ({
    setup: `for to in ${farNet} ${pi}; do ip xfrm policy add dst $to dir out tmpl proto esp mode transport; done
            ip xfrm policy add proto ipv6-icmp type 135 dir out priority 0; ip xfrm policy add proto ipv6-icmp type 136 dir out`,
    ask: [
      [`ping ${far}`, { ...SILENCE, sources: [] }],
      [`ping ${pi}`, { ...SILENCE, sources: [] }],
    ],
  })),
  ...both('OpenVPN: two /1 routes cover the default', ({ net, pi, v }) => ({
    needs,
    setup: `vpn; for half in ${v === 4 ? '0.0.0.0/1 128.0.0.0/1' : '::/1 8000::/1'}; do ip route add $half via ${net(8, 1)}; done`,
    ask: [
      [`arp ${pi}`, heldBy(PI.mac)],
      [`ping ${net(9, 1)}`, { ...TUNNELLED, via: net(8, 1) }],
      [`ping ${net(8, 1)}`, { ...TUNNELLED, via: null }],
    ],
  })),
  ...both('wg-quick: whatever has no mark takes another table', ({ ip, net, pi }) => ({
    needs,
    setup: `vpn; ${ip} route add default dev tun0 table 51820; ${ip} rule add not fwmark 51820 table 51820
            ${ip} rule add table main suppress_prefixlength 0`,
    ask: [
      [`ping ${net(9, 1)}`, TUNNELLED],
      [`ping ${pi}`, { ...FROM_PI, interface: 'eth0' }],
    ],
  })),
  ...both('a rule by user id sends even the LAN elsewhere', ({ ip, pi, router, secondRouter }) => ({
    setup: `second_uplink; ip -n pi route add default via ${router}
            ${ip} route add ${pi} via ${secondRouter} table 7; ${ip} rule add uidrange 0-0 table 7`,
    ask: [
      [`arp ${pi}`, behind(secondRouter)],
      [`ping ${pi}`, { ...REPLIES, interface: 'eth1', via: secondRouter }],
    ],
  })),
  ...both('a rule by protocol forbids echoes to a neighbour', ({ ip, pi, v }) => ({
    setup: `${ip} rule add to ${pi} ipproto ${v === 4 ? 'icmp' : 'ipv6-icmp'} prohibit`,
    ask: [[`ping ${pi}`, { exit: ANY, received: 0, sources: [] }]],
  })),
  ...both('the firewall marks echoes for the tunnel', ({ ip, header, net, v }) => ({
    needs,
    setup: `vpn; ${ip} route add default dev tun0 table 7; ${ip} rule add fwmark 7 table 7
            ${v === 6 ? 'ip route add default via fd00:1::fe' : ''}
            ${ip} -n spare route add default dev tun0
            firewall self ${header} 'route hook output' '${header} daddr ${net(9, 1)} meta mark set 7'`,
    ask: [[`ping ${net(9, 1)}`, { ...REPLIES, interface: ANY, via: ANY, mac: ANY, sources: [] }]],
  })),
  ...both('a kill switch drops what would leave in clear', ({ far, header, pi }) => ({
    setup: `firewall self inet 'filter hook output' 'oif eth0 ${header} daddr { ${far}, ${pi} } drop'`,
    ask: [
      [`ping ${far}`, { ...SILENCE, sources: [] }],
      [`ping ${pi}`, SILENCE, pastTheFirewall(FROM_PI)],
    ],
  })),
  ...both("a tunnel connects under a running ping, and takes the LAN's addresses", ({ pi, single }) => ({
    needs,
    changes: [[`vpn; up spare lo ${pi}/${single}; ip route add ${pi} dev tun0`, 'replies']],
    ask: [[`ping ${pi}`, { exit: 0, interface: 'tun0', mac: null, sources: [] }]],
  })),
];
