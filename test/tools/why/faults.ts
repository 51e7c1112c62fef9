// Faults that can be planted in the lab, from the lowest layer up. `why` is asked about `target`, or with none.
import { FAR, PI, PRINTER, ROUTER, SELF } from '../../lab/index.js';

const SPARE = '02:00:00:00:01:63';
const WRONG = '02:00:00:00:09:09';

export const listen = (host, port, address = '::') =>
  `on ${host} ${process.execPath} -e "net.createServer((s) => s.end()).listen(${port}, '${address}')" &>/dev/null &
   until on ${host} ss -Htln | grep -q :${port}; do ((SECONDS < 20)); sleep 0.05; done`;
export const RESOLVER = `bash test/lab/daemon.sh router dns gateway.lan --local=/lan/ --address=/ads.lan/0.0.0.0 --host-record=nas.lan,${PI.ip},${PI.ip6} &>/dev/null &
  until on router ss -Huln | grep -q :53; do ((SECONDS < 20)); sleep 0.05; done`;
export const dhcp = (host, ...options) =>
  `on ${host} dnsmasq -k -C /dev/null -p0 -u root -x /run/${host}.pid -l /run/${host}.leases --no-ping ${options.join(' ')} &>/dev/null &
   until on ${host} ss -Huln | grep -q :67; do ((SECONDS < 20)); sleep 0.05; done`;
const rule = (host, hook, text) =>
  `on ${host} nft 'add table inet f; add chain inet f ${hook} { type filter hook ${hook} priority 0; }; add rule inet f ${hook} ${text}'`;
const unplug = (host) => `ip -n switch link set ${host} down; ip -n ${host} link show eth0`;
const readdress = (host, address) => `ip -n ${host} -4 addr flush dev eth0; ip -n ${host} addr add ${address} dev eth0`;
const share = (ip) => `ip -n spare addr add ${ip}/${ip.includes(':') ? 64 : 24} dev eth0 nodad`;
const entry = (ip, state = 'permanent') => `ip neigh replace ${ip} lladdr ${WRONG} dev eth0 nud ${state}`;
const STRICT = (host) => `tune ${host} ipv4/conf/all/rp_filter=1`;
const LONG_PATH = 'test/lab/long-path.sh';
const SERVER = '10.99.7.2';
const DEAD_VPN =
  'ip tuntap add tun0 mode tun; ip link set tun0 up; ip addr add 10.8.0.2/24 dev tun0; ip route add 0.0.0.0/1 dev tun0; ip route add 128.0.0.0/1 dev tun0';
export const labelled = (label) => `ersatz devices -4 -W0.2 --names hosts; ersatz devices label ${PI.mac} "${label}"`;
const TWO_CARDS = `ip -n switch link add pi2 up master br0 type veth peer name eth1 netns pi; ip -n pi addr add 192.168.1.21/24 dev eth1
  ip -n pi link set eth1 up; tune pi ipv4/conf/{all,eth1}/rp_filter=0; ip -n pi link show eth1; ip -n switch link show pi2`;
const BRIDGE = 'ip link add docker0 up type bridge; ip addr add 10.88.0.254/16 dev docker0';

/** Each is a name, a script, the target, the cause, and what the verdict must say. */
export const FAULTS = [
  ['our cable is out', unplug('self'), PI.ip, 'link-down', 'no link on eth0'],
  ['our cable is out', unplug('self'), FAR.ip, 'link-down', 'no link on eth0'],
  ['our cable is out', unplug('self'), 'nas.lan', 'link-down', 'no link on eth0'],
  ['our cable is out', unplug('self'), '', 'link-down', 'no link on eth0'],
  ['our interface is off', 'ip link set eth0 down', FAR.ip, 'link-down', 'switched off'],
  ['our interface is off', 'ip link set eth0 down', '', 'link-down', 'switched off'],
  ['we have no lease', 'ip -4 addr flush dev eth0', PI.ip, 'no-address', 'no IPv4 address'],
  ['we have no lease', 'ip -4 addr flush dev eth0', '', 'no-address', 'no IPv4 address'],
  [
    'we gave ourselves an address',
    `${readdress('self', '169.254.3.3/16')}; ip route add default dev eth0`,
    FAR.ip,
    'no-address',
    'no IPv4',
  ],
  ['another has our address', share(SELF.ip), PI.ip, 'duplicate-address', SPARE],
  ['another has our address', share(SELF.ip), '', 'duplicate-address', SPARE],
  ['two have its address', share(PI.ip), PI.ip, 'duplicate-address', SPARE],
  ['two have its address', share(PI.ip6), PI.ip6, 'duplicate-address', SPARE],
  ["two have the gateway's address", share(ROUTER.ip), FAR.ip, 'duplicate-address', SPARE],
  ["two have the gateway's address", share(ROUTER.ip), '', 'duplicate-address', SPARE],
  [
    'a second router serves DHCP on a subnet of its own',
    `${STRICT('self')}; ip -n spare addr add 192.168.0.1/24 dev eth0; ${dhcp('router', '-F192.168.1.100,192.168.1.110')}
     ${dhcp('spare', '-F192.168.0.100,192.168.0.110')}`,
    '',
    'dhcp-servers-disagree',
    '192.168.0.1',
  ],
  ['the name is mistyped', RESOLVER, 'nsa.lan', 'name', 'gives no address'],
  [
    'only the inventory still has the name',
    `${RESOLVER}; ${labelled('garage')}; : >/etc/hosts`,
    'pi.lab',
    'name',
    'pi.lab',
  ],
  [
    'the resolver that gave a stored name has stopped',
    `${RESOLVER}; ersatz devices -4 -W0.2 --names dns; ${rule('router', 'input', 'udp dport 53 drop')}`,
    'nas',
    'name',
    'No resolver answers',
  ],
  ['a filter blocks the name', RESOLVER, 'ads.lan:443', 'name', 'ad blocker'],
  ['the resolver has no upstream', RESOLVER, 'example.com', 'name', 'upstream'],
  [
    'the first resolver is dead',
    `${RESOLVER}; printf 'nameserver %s\\n' 192.168.1.99 ${ROUTER.ip} >/etc/resolv.conf`,
    '',
    'name',
    'first resolver',
  ],
  ['a VPN is not connected', DEAD_VPN, '', 'link-down', 'VPN'],
  ['a VPN is not connected', DEAD_VPN, FAR.ip, 'link-down', 'VPN'],
  [
    'its firewall rejects the port',
    rule('pi', 'input', 'tcp dport 22 reject with icmpx admin-prohibited'),
    `me@${PI.ip}:22/`,
    'port-filtered',
    'rejects',
  ],
  [
    'its firewall rejects the port',
    rule('pi', 'input', 'tcp dport 22 reject with icmpx admin-prohibited'),
    `[${PI.ip6}]:22`,
    'port-filtered',
    'rejects',
  ],
  ['the resolver is stopped', '', 'nas.lan', 'name', 'No resolver answers'],
  ['the resolver is silent', rule('router', 'input', 'udp dport 53 drop'), '', 'name', 'No resolver answers'],
  ['there is no default route', 'ip route del default', FAR.ip, 'no-route', 'No route'],
  ['there is no default route', `${RESOLVER}; ip route del default`, '', 'no-route', 'no default route'],
  ["Docker's bridge overlaps", BRIDGE, FAR.ip, 'wrong-interface', "Docker's bridge docker0 has 10.88.0.0/16"],
  [
    'a VPN takes the subnet',
    `ip link add vpn0 up type veth peer name vpn1; ip link set vpn1 up; ip link set vpn0 arp off; ip addr add 10.8.0.2/32 dev vpn0
     ip route add 192.168.1.0/24 dev vpn0 table 52; ip rule add lookup 52`,
    PI.ip,
    'wrong-interface',
    'answers on eth0',
  ],
  ['our mask is too wide', `ip addr add 10.1.1.1/8 dev eth0`, FAR.ip, 'wrong-mask', 'too wide'],
  ['our mask is too narrow', readdress('self', `${SELF.ip}/28`), PI.ip, 'wrong-mask', 'same link'],
  ['its mask is too narrow', `${readdress('pi', `${PI.ip}/28`)}; ${STRICT('pi')}`, PI.ip, 'wrong-mask', `on ${PI.ip}`],
  [
    "the gateway's mask is too narrow",
    `${readdress('router', `${ROUTER.ip}/28`)}; ${STRICT('router')}`,
    FAR.ip,
    'wrong-mask',
    `on ${ROUTER.ip}`,
  ],
  ['a static entry is wrong', entry(PI.ip), PI.ip, 'wrong-neighbor-entry', 'ip neigh del'],
  ['a static entry is wrong', entry(PI.ip6), PI.ip6, 'wrong-neighbor-entry', 'ip neigh del'],
  ['an entry is stale', entry(PI.ip, 'reachable'), PI.ip, 'wrong-neighbor-entry', 'corrects itself'],
  ["the gateway's entry is wrong", entry(ROUTER.ip), FAR.ip, 'wrong-neighbor-entry', WRONG],
  ["the gateway's entry is wrong", entry(ROUTER.ip), '', 'wrong-neighbor-entry', WRONG],
  [
    'our firewall refuses to send',
    rule('self', 'output', `ip daddr ${PI.ip} drop`),
    PI.ip,
    'local-firewall',
    'refuses',
  ],
  [
    'our firewall drops the replies',
    rule('self', 'input', `ip saddr ${PI.ip} drop`),
    PI.ip,
    'local-firewall',
    'bypass',
  ],
  [
    'our firewall drops the replies',
    rule('self', 'input', `ip saddr ${FAR.ip} drop`),
    `${FAR.ip}:80`,
    'local-firewall',
    'bypass',
  ],
  ['the gateway is off', unplug('router'), FAR.ip, 'gateway', 'does not answer'],
  ['the gateway is off', unplug('router'), FAR.ip6, 'gateway', 'does not answer'],
  ['the gateway is off', unplug('router'), 'nas.lan', 'gateway', 'does not answer'],
  ['the gateway is off', unplug('router'), '', 'gateway', 'does not answer'],
  ['the gateway does not forward', 'tune router ipv4/ip_forward=0', FAR.ip, 'gateway', 'forwards'],
  ['the gateway has no uplink', '', '203.0.113.9', 'gateway', 'has no route'],
  [
    'it has a new lease',
    `ersatz devices -4 -W0.2 --names hosts; ${readdress('pi', '192.168.1.21/24')}; ip neigh flush nud all`,
    PI.ip,
    'moved',
    'pi.lab (b8:27:eb:00:00:14) had 192.168.1.20, and now answers at 192.168.1.21',
  ],
  [
    'it is off, and known',
    `ersatz devices -4 -W0.2 --names hosts; ${unplug('pi')}`,
    PI.ip,
    'absent',
    `ersatz wake ${PI.mac}`,
  ],
  ['it is off, and labelled', `${labelled('garage')}; ${unplug('pi')}`, 'garage', 'absent', 'It was garage'],
  [
    'it has a new lease, and a label',
    `${labelled('garage')}; ${readdress('pi', '192.168.1.21/24')}`,
    'garage',
    'moved',
    'now answers at 192.168.1.21',
  ],
  [
    'another device has taken its address',
    `${labelled('garage')}; ${unplug('pi')}; ${share(PI.ip)}; ip neigh flush nud all`,
    'garage',
    'moved',
    `${SPARE} answers there now`,
  ],
  ['the peer on a /31 is off', readdress('self', '192.168.1.1/31'), '192.168.1.0', 'absent', 'Nothing answers'],
  [
    'the peer of a /32 is off',
    `${readdress('self', '192.168.1.10/32')}; ip route add 192.168.1.0/32 dev eth0`,
    '192.168.1.0',
    'absent',
    'Nothing answers',
  ],
  ['it is off, in the middle of a /23', readdress('self', `${SELF.ip}/23`), '192.168.1.0', 'absent', 'Nothing answers'],
  ['it is off', unplug('pi'), PI.ip6, 'absent', 'Nothing answers'],
  ['it is off, behind a router', '', '10.88.0.9', 'absent', 'gets no answer'],
  ['it ignores ping', '', PRINTER.ip, 'ignores-ping', 'does not answer ping'],
  [
    'it rejects ping',
    rule('far', 'input', 'icmp type echo-request reject with icmpx admin-prohibited'),
    FAR.ip,
    'ignores-ping',
    'rejects',
  ],
  [
    'a router forbids it',
    `${LONG_PATH}; ${rule('core', 'forward', 'reject with icmpx admin-prohibited')}`,
    SERVER,
    'path',
    'forbids',
  ],
  ['a router has no route', LONG_PATH, 'fd00:99:99::2', 'path', 'fd00:99:6::2 has no route'],
  ['there is a loop', `${LONG_PATH}; ip -n border route add ${SERVER} via 10.99.6.1`, SERVER, 'path', 'loop'],
  ['it has no route back', 'ip -n far route del default', FAR.ip, 'path', `beyond ${ROUTER.ip}`],
  [
    'large packets vanish',
    rule('router', 'output', 'icmp type destination-unreachable drop'),
    FAR.ip,
    'mtu-black-hole',
    '1400',
  ],
  [
    'large packets vanish',
    rule('router', 'output', 'icmpv6 type packet-too-big drop'),
    FAR.ip6,
    'mtu-black-hole',
    '1400',
  ],
  [
    'its IPv6 address has gone',
    `${RESOLVER}; ip -n pi addr del ${PI.ip6}/64 dev eth0`,
    'nas.lan',
    'one-family',
    'not over IPv6',
  ],
  ['it listens on IPv4 alone', listen('pi', 80, '0.0.0.0'), 'http://pi.lab/', 'one-family', 'not over IPv6'],
  ['the service is on loopback', listen('pi', 80, '127.0.0.1'), `${PI.ip}:80`, 'port-refused', 'port 80'],
  ['the service is stopped, and it ignores ping', '', `ssh://${PRINTER.ip}`, 'port-refused', 'port 22'],
  [
    'its firewall drops the port',
    rule('far', 'input', 'tcp dport 443 drop'),
    `https://[${FAR.ip6}]/`,
    'port-filtered',
    'port 443',
  ],
];

/** Oddities that do no harm. */
export const HARMLESS = [
  ['nothing', '', PI.ip],
  ['nothing', '', 'pi.lab'],
  ['nothing', '', SELF.ip],
  ['nothing', '', `${PI.linkLocal}%eth0`],
  ['a small MTU that is announced', '', FAR.ip],
  ['a small MTU that is announced', '', FAR.ip6],
  ['a gateway that ignores echoes', 'tune router ipv4/icmp_echo_ignore_all=1', FAR.ip],
  ['a gateway that ignores echoes', `${RESOLVER}; tune router ipv4/icmp_echo_ignore_all=1`, ''],
  [
    'a name with one address that serves',
    `${listen('printer', 80)}; printf '%s web.lab\\n' ${PI.ip} ${PRINTER.ip} >>/etc/hosts`,
    'web.lab:80',
  ],
  ['a silent hop', `${LONG_PATH}; ${rule('core', 'output', 'icmp type time-exceeded drop')}`, SERVER],
  ['a router that limits its errors', `${LONG_PATH}; tune core ipv4/icmp_ratemask=6168`, SERVER],
  ['a host that ignores ping', listen('printer', 631), `ipp://user:secret@${PRINTER.ip}/print`],
  [
    'our firewall that drops ping',
    `${listen('pi', 22)}; ${rule('self', 'output', 'icmp type echo-request drop')}`,
    `${PI.ip}:22`,
  ],
  [
    'a name with an IPv6 address, where we have none',
    'ip -6 addr flush dev eth0 scope global; ip -6 route flush dev eth0',
    'pi.lab',
  ],
  ['an idle Docker bridge elsewhere', BRIDGE.replace('10.88', '172.17'), FAR.ip],
  ['a host with two cards', TWO_CARDS, PI.ip],
  [
    'a host with two cards',
    `${labelled('garage')}; ${TWO_CARDS}; ${entry(PI.ip, 'stale').replace(WRONG, '$(on pi cat /sys/class/net/eth1/address)')}`,
    'garage',
  ],
  ["a host that holds its subnet's first address", share('192.168.1.0'), '192.168.1.0'],
  ['a label', labelled('garage'), 'garage'],
  ['a label that no host name could be', labelled("Anna's"), "anna's"],
  ['a stored name without its domain', `${RESOLVER}; ${labelled('garage')}; ${listen('pi', 22)}`, 'pi:22'],
  [
    'two DHCP servers that agree',
    `${RESOLVER}; ${['router', 'pi'].map((host, n) => dhcp(host, `-F192.168.1.1${n}0,192.168.1.1${n}9 -O3,${ROUTER.ip} -O6,${ROUTER.ip}`)).join('\n')}`,
    '',
  ],
];

/** Faults on the way to `far` that can stand together, from the lowest layer up. */
export const LAYERS = [
  ['link-down', unplug('self')],
  ['duplicate-address', share(SELF.ip)],
  ['wrong-neighbor-entry', entry(ROUTER.ip)],
  ['local-firewall', rule('self', 'output', `ip daddr ${FAR.ip} drop`)],
  ['gateway', 'tune router ipv4/ip_forward=0'],
  ['absent', 'ip -n far -4 addr flush dev eth0'],
  ['mtu-black-hole', rule('router', 'output', 'icmp code frag-needed drop')],
];
