// Addresses, and pieces of script that build a network. The command runs in the namespace `self`.

/** A host's IPv4 and IPv6 address on a numbered network. */
export const addresses = (net, host) => [`10.${net}.0.${host}`, `fd00:${net}::${host}`];
export const subnet = (net) => `10.${net}.0.0/28`;

/** Host numbers, the same on every network. */
export const SELF = 1;
export const PEER = 2;
export const SIBLING = 3;
export const ABSENT = 9;

/** Reached through a peer that `routeFar` has made a router. */
export const FAR = ['10.88.0.5', 'fd00:88::5'];

export const addNamespace = (name) => `ip netns add ${name}; ip -n ${name} link set lo up`;

/** Brings a device up with both of a host's addresses. */
export function configure(namespace, device, net, host) {
  const [ip4, ip6] = addresses(net, host);
  return `ip -n ${namespace} -batch - <<<'link set ${device} up
    addr add ${ip4}/28 dev ${device}
    addr add ${ip6}/64 dev ${device}'`;
}

/** Gives the far addresses to `namespace`, which is the peer on `net`, and routes them through it. */
export function routeFar(namespace, net, routeOptions = '') {
  const gateways = addresses(net, PEER);
  const route = (ip, family) =>
    `ip -n ${namespace} addr replace ${ip} dev lo; ip route replace ${ip} via ${gateways[family]} ${routeOptions}`;
  return FAR.map(route).join('\n');
}

/** Waits until the kernel reaches a host in both families, since a new link takes a while to carry anything. */
export const awaitHost = (net, host, prefix = '') =>
  `for ip in ${addresses(net, host).join(' ')}; do
     until ${prefix} ping -q -c1 -W1 $ip; do ((SECONDS < 120)); sleep 0.2; done
   done`;
