// The causes, from the lowest layer up. The first rule that holds gives the verdict.
import type { Facts } from './facts.js';
import type { WhyCause } from './options.js';

export interface Finding {
  cause: WhyCause;
  text: string;
  fix: string;
  /** The other causes that fit the same evidence. */
  or?: WhyCause[];
}

const trapped = ({ link, subnet, ip }: Facts): string =>
  `${/^(docker|br-)/.test(link) ? "Docker's bridge" : 'The virtual network'} ${link} has ${subnet ?? 'the route'}, so packets for ${ip} never leave this machine.`;

const settingsOffered = ({ servers, disputed = 'router' }: Facts): string | undefined =>
  servers?.offers
    .map((each) => `${each.server} (${each.mac}) gives ${disputed} ${each[disputed] ?? 'none'}`)
    .join(', and ');

/** Our own firewall is ruled out only by an echo that bypasses it. */
const ownFirewall = ({ frameEcho }: Facts): WhyCause[] => (frameEcho ? [] : ['local-firewall']);

/** A host with the wrong mask sends its replies astray. */
const silentNeighbor = (f: Facts): WhyCause[] => (f.rejects ? [] : ['wrong-mask', ...ownFirewall(f)]);

export const rulesFor = (f: Facts): (Finding & { when: unknown })[] => [
  // These three come before the state of the link, since an idle Docker bridge has no carrier.
  {
    cause: 'wrong-interface',
    when: f.isInternal && f.elsewhere,
    text: `${trapped(f)} It does answer through ${f.elsewhere?.link}.`,
    fix: `Give ${f.link} a subnet that your networks do not use, or remove it.`,
  },
  {
    cause: 'wrong-interface',
    when: f.isInternal && !f.answers && !f.isThere,
    text: `${trapped(f)} No container or virtual machine answers there.`,
    fix: `If it is a container, start it. Otherwise give ${f.link} a subnet that your networks do not use.`,
    or: ['absent'],
  },
  {
    cause: 'wrong-interface',
    when: f.route && f.elsewhere && f.elsewhere.link !== f.link,
    text: `${f.ip} answers on ${f.elsewhere?.link}, but this machine sends its packets to ${f.link}.`,
    fix: `If ${f.link} is a VPN, allow local network access in it. Otherwise remove its route.`,
  },
  {
    cause: 'link-down',
    when: f.deadLinks[0]?.ethernet === false,
    text: `This machine sends its packets into ${f.link}, which is not connected.`,
    fix: 'Connect that VPN, or stop it so that its routes go.',
  },
  {
    cause: 'link-down',
    when: f.deadLinks.length > 0 && f.deadLinks.every(({ up }) => !up),
    text: `${f.deadLinks[0]?.name} is switched off.`,
    fix: `Run \`sudo ersatz ipconfig up -I ${f.deadLinks[0]?.name}\`.`,
  },
  {
    cause: 'link-down',
    when: f.deadLinks.length > 0,
    text: `There is no link on ${f.deadLinks.map(({ name }) => name).join(' or ')}.`,
    fix: 'Check the cable and the switch, or join the Wi-Fi network.',
  },
  {
    cause: 'no-address',
    when: !f.hasAddress,
    text: `This machine has no IPv${f.family} address on the network.`,
    fix:
      f.family === 4
        ? 'Check that the router is on, and run `sudo ersatz ipconfig renew`.'
        : 'Use an IPv4 address, or switch IPv6 on in the router.',
  },
  {
    cause: 'duplicate-address',
    when: f.rival,
    text: `Another machine, ${f.rival}, also has this machine's address ${f.source}.`,
    fix: 'Give one of them another address.',
  },
  {
    cause: 'dhcp-servers-disagree',
    when: f.disputed,
    text: `DHCP servers disagree: ${settingsOffered(f)}.`,
    fix: 'Switch DHCP off on the one that should not serve, often a second router.',
  },
  {
    cause: 'name',
    when: f.nameFails && f.resolved?.length,
    text: `${f.target?.host} resolves to ${f.resolved?.[0]}, which is how an ad blocker or a filter blocks a name.`,
    fix: 'Allow the name in your DNS filter, such as a Pi-hole, or remove it from the hosts file.',
  },
  {
    cause: 'name',
    when: f.resolvers?.[0]?.outcome === 'silence' && f.resolverAnswers && (!f.nameFails || f.resolverThat('knows')),
    text: `The first resolver, ${f.resolvers?.[0]?.ip}, does not answer. Another does, but lookups may wait for seconds first.`,
    fix: 'Start that DNS server, or remove it from the list.',
  },
  {
    cause: 'name',
    when: f.resolverThat('fails') && !f.resolverThat('answers'),
    text: `The resolver ${f.resolverThat('fails')} will not or cannot look up ${f.target?.host}.`,
    fix: 'Check its own internet connection and upstream servers, or set another DNS server.',
  },
  {
    cause: 'name',
    when: f.nameFails && f.resolverAnswers,
    text: `The resolver answers, but gives no address for ${f.target?.host}.`,
    fix: 'Check the spelling. For a device on this network, try `ersatz find` with its name.',
  },
  {
    cause: 'wrong-mask',
    when: f.elsewhere?.gateway === null,
    text: `${f.ip} is on the same link as ${f.elsewhere?.link}, but outside this machine's subnet.`,
    fix: 'Correct the address or the subnet mask, on this machine or on that one.',
  },
  {
    cause: 'no-route',
    when: !f.route,
    text: f.ip
      ? `No route leads to ${f.ip}.`
      : 'This machine has no default route, so it reaches only its own network.',
    fix: 'Set a default gateway, or renew the lease. `ersatz routes` shows what there is.',
  },
  {
    cause: 'duplicate-address',
    when: f.nextHop?.macs?.[1],
    text: `${f.nextHop?.macs?.join(' and ')} both answer for ${f.nextHop?.ip}, so packets reach either one.`,
    fix: 'Give one of them another address, unless they are two cards of one machine.',
  },
  {
    cause: 'wrong-mask',
    when: f.elsewhere,
    text: `This machine takes ${f.ip} for a neighbour, but it is behind the gateway ${f.elsewhere?.gateway}.`,
    fix: `Correct the subnet mask of ${f.link}: ${f.subnet ?? 'its route'} is too wide.`,
  },
  {
    cause: 'wrong-mask',
    when: f.nextHop?.answersProbe,
    text: `${f.nextHop?.ip} is on the link, but takes ${f.source} to be outside its subnet, and ignores it.`,
    fix: `Correct the subnet mask on ${f.nextHop?.ip}.`,
  },
  {
    cause: 'wrong-neighbor-entry',
    when: f.wrongMac,
    text: `This machine had ${f.wrongMac} for ${f.nextHop?.ip}, but ${f.nextHop?.macs} answers there.`,
    fix:
      f.entry?.state === 'permanent'
        ? `Delete the static entry, on Linux with \`sudo ip neigh del ${f.nextHop?.ip} dev ${f.link}\`.`
        : 'Try again: such an entry corrects itself within a minute.',
  },
  {
    cause: 'local-firewall',
    when: f.port === 'blocked' || (!f.answers && f.echo?.kind === 'blocked'),
    text: `This machine's firewall refuses packets to ${f.ip}.`,
    fix: 'Look at its rules, on Linux with `sudo nft list ruleset`. A VPN may have added them.',
  },
  {
    cause: 'local-firewall',
    when: !f.answers && f.frameEcho?.kind === 'reply',
    text: `${f.ip} answers echoes that bypass this machine's firewall, and none that go through it.`,
    fix: 'Look at its rules, on Linux with `sudo nft list ruleset`. A VPN may have added them.',
  },
  {
    cause: 'gateway',
    when: f.gateway && f.nextHopSilent,
    text: `The gateway ${f.gateway} does not answer on ${f.link}.`,
    fix: 'Check that the router is on, and that this is its address.',
  },
  // Only now, because a resolver is also silent when the way to it is broken.
  {
    cause: 'name',
    when: f.resolverAnswers === false || f.nameFails,
    text: `No resolver answers (${f.resolvers?.map(({ ip }) => ip).join(', ') || 'none is known'}), so names cannot be looked up.`,
    fix: `Run \`ersatz why ${f.resolverThat('silence') ?? 'SERVER'}\` to see whether it can be reached at all, or set another DNS server.`,
    or: ['local-firewall'],
  },
  {
    cause: 'moved',
    when: f.successor,
    text: `${f.target?.host} (${f.device?.mac}) had ${f.ip}, but ${f.successor} answers there now.`,
    fix: `Unless that is another of its cards, run \`ersatz find ${f.device?.mac}\` to see where it is.`,
    or: ['absent'],
  },
  {
    cause: 'moved',
    when: f.remembered?.ip && f.remembered.ip !== f.ip,
    text: `${f.remembered?.name ?? 'A device'} (${f.remembered?.mac}) had ${f.ip}, and now answers at ${f.remembered?.ip}.`,
    fix: `Use ${f.remembered?.ip}, and reserve an address for it in the router.`,
  },
  {
    cause: 'absent',
    when: f.nextHopSilent && !f.isThere,
    text: `Nothing answers at ${f.ip}. It is off, unplugged or deeply asleep, or on another VLAN or an isolated Wi-Fi network.`,
    fix: f.remembered
      ? `It was ${f.remembered.name ?? f.remembered.mac}. Check its power and cable, or run \`ersatz wake ${f.remembered.mac}\`.`
      : 'Check its power, its cable and its address.',
  },
  {
    cause: 'port-refused',
    when: f.port === 'refused',
    text: `${f.ip} refuses connections to port ${f.target?.port}. The service is stopped or listens on another address, or a firewall rejects them.`,
    fix: `Run \`ersatz netstat -tl\` on ${f.route?.local ? 'this' : 'that'} machine, to see whether it listens at all, or only on 127.0.0.1.`,
  },
  {
    cause: 'port-filtered',
    when: f.answers && (f.port === 'rejected' || (f.port === 'silence' && !f.loss)),
    text: `${f.ip} answers, but a firewall ${f.port === 'rejected' ? 'rejects' : 'drops'} connections to port ${f.target?.port}.`,
    fix: 'Allow the port in the firewall on that machine, on the way to it, or on this one.',
    or: ['local-firewall'],
  },
  {
    cause: 'port-filtered',
    when: f.port && !f.answers && (f.isThere || f.rejects),
    text: `${f.ip} is there, but answers neither ping nor port ${f.target?.port}.`,
    fix: 'Allow the port in its firewall, and check its subnet mask.',
    or: silentNeighbor(f),
  },
  {
    cause: 'ignores-ping',
    when: f.unanswered && (f.isThere || f.rejects),
    text: `${f.ip} is there, but ${f.rejects ? 'rejects' : 'does not answer'} ping. Many firewalls do that, and it may work all the same.`,
    fix: `Try the port that you need, as in \`ersatz why ${f.family === 6 ? `[${f.ip}]` : f.ip}:80\`.`,
    or: silentNeighbor(f),
  },
  {
    cause: 'absent',
    when: f.unanswered && f.nextHop && !f.gateway,
    text: `${f.ip} does not answer. The OS still has its MAC, so it has only just gone, or has a firewall.`,
    fix: 'Run this with sudo, which can ask it directly, or again in a minute.',
    or: [f.port ? 'port-filtered' : 'ignores-ping'],
  },
  {
    cause: 'path',
    when: !f.answers && f.loop,
    text: `Packets for ${f.ip} go round in a loop, from the router ${f.loop?.ip} on.`,
    fix: `Correct the routes of ${f.loop?.ip}, or tell whoever runs it.`,
  },
  {
    cause: 'absent',
    when: !f.answers && f.noSuchHost,
    text: `The router ${f.refuser} gets no answer from ${f.ip}, or from the next router towards it.`,
    fix: 'Check that it is on, and that this is its address.',
    or: ['path'],
  },
  {
    cause: 'gateway',
    when: !f.answers && f.refusesAtGateway,
    text: `The gateway ${f.refuser} ${f.refuses} ${f.ip}.`,
    fix: "Check the router's internet connection, its routes and its firewall.",
  },
  {
    cause: 'path',
    when: !f.answers && f.refuser,
    text: `The router ${f.refuser} ${f.refuses} ${f.ip}.`,
    fix: `Check the routes and the firewall of ${f.refuser}, or tell whoever runs it.`,
  },
  {
    cause: 'gateway',
    when: f.unanswered && f.gateway && f.trace && !f.lastRouter,
    text: `Nothing comes back through the gateway ${f.gateway}, not even from the next router.`,
    fix: 'Check that the router forwards packets, and its firewall.',
    or: ['path', ...ownFirewall(f)],
  },
  {
    cause: 'path',
    when: f.unanswered,
    text: `Nothing answers beyond ${f.lastRouter ?? f.link}. ${f.ip} is off or behind a firewall, or has no route back.`,
    fix: f.port
      ? 'Check it from a machine on its own network.'
      : 'It may only ignore ping, so try the port that you need.',
    or: ['absent', f.port ? 'port-filtered' : 'ignores-ping'],
  },
  {
    cause: 'mtu-black-hole',
    when: f.blackHole,
    text: `Small packets reach ${f.ip}, but large ones vanish after ${f.blackHole?.ip ?? f.link}, so connections open and then stall.`,
    fix: `Lower the MTU of ${f.link} to ${f.trace?.mtu ?? 1280}, or let ICMP's "too big" messages through.`,
  },
  {
    cause: 'path',
    when: f.loss,
    text: `Packets to ${f.ip} are being lost, from ${f.loss?.ip ?? `hop ${f.loss?.ttl}`} on.`,
    fix: `Measure it with \`ersatz trace -c 100 ${f.ip}\`.`,
  },
];
