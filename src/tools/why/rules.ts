// The causes, from the lowest layer up. The first rule that holds gives the verdict.
import type { Facts } from './facts.js';
import type { WhyCause } from './options.js';

type Words = string | ((f: Facts) => string);

interface Rule {
  cause: WhyCause;
  when(f: Facts): unknown;
  text: Words;
  fix: Words;
  /** The other causes that fit the same evidence. */
  or?: (f: Facts) => WhyCause[];
}

const trapped = ({ link, route, ip }: Facts): string =>
  `${/^(docker|br-)/.test(link) ? "Docker's bridge" : 'The virtual network'} ${link} has ${route?.subnet ?? 'the route'}, so packets for ${ip} never leave this machine.`;

const namesOf = ({ deadLinks }: Facts): string => deadLinks.map(({ name }) => name).join(' or ');

/** A host with the wrong mask sends its replies astray. Our own firewall is ruled out only by an echo that bypasses it. */
const silentNeighbor = (f: Facts): WhyCause[] =>
  f.rejects ? [] : f.framesAnswered === undefined ? ['wrong-mask', 'local-firewall'] : ['wrong-mask'];

export const RULES: Rule[] = [
  // These three come before the state of the link, since an idle Docker bridge has no carrier.
  {
    cause: 'wrong-interface',
    when: (f) => f.route?.internal && f.elsewhere,
    text: (f) => `${trapped(f)} It does answer through ${f.elsewhere?.link}.`,
    fix: (f) => `Give ${f.link} a subnet that your networks do not use, or remove it.`,
  },
  {
    cause: 'wrong-interface',
    when: (f) => f.route?.internal && !f.answers && !f.isThere,
    text: (f) => `${trapped(f)} No container or virtual machine answers there.`,
    fix: (f) => `If it is a container, start it. Otherwise give ${f.link} a subnet that your networks do not use.`,
    or: () => ['absent'],
  },
  {
    cause: 'wrong-interface',
    when: (f) => f.route && f.elsewhere && f.elsewhere.link !== f.link,
    text: (f) => `${f.ip} answers on ${f.elsewhere?.link}, but this machine sends its packets to ${f.link}.`,
    fix: (f) => `If ${f.link} is a VPN, allow local network access in it. Otherwise remove its route.`,
  },
  {
    cause: 'link-down',
    when: (f) => f.deadLinks[0]?.tunnel,
    text: (f) => `This machine sends its packets into ${f.link}, which is not connected.`,
    fix: 'Connect that VPN, or stop it so that its routes go.',
  },
  {
    cause: 'link-down',
    when: (f) => f.deadLinks.length > 0 && f.deadLinks.every(({ up }) => !up),
    text: (f) => `${f.deadLinks[0]?.name} is switched off.`,
    fix: (f) => `Run \`sudo ersatz ipconfig up -I ${f.deadLinks[0]?.name}\`.`,
  },
  {
    cause: 'link-down',
    when: (f) => f.deadLinks.length > 0,
    text: (f) => `There is no link on ${namesOf(f)}.`,
    fix: 'Check the cable and the switch, or join the Wi-Fi network.',
  },
  {
    cause: 'no-address',
    when: (f) => f.lacksAddress,
    text: (f) => `This machine has no IPv${f.family} address on the network.`,
    fix: (f) =>
      f.family === 4
        ? 'Check that the router is on, and run `sudo ersatz ipconfig renew`.'
        : 'Use an IPv4 address, or switch IPv6 on in the router.',
  },
  {
    cause: 'duplicate-address',
    when: (f) => f.rival,
    text: (f) => `Another machine, ${f.rival}, also has this machine's address ${f.route?.source}.`,
    fix: 'Give one of them another address.',
  },
  {
    cause: 'dhcp-servers-disagree',
    when: (f) => f.disputed,
    text: ({ offers = [], disputed = 'router' }) =>
      `DHCP servers disagree: ${offers.map((offer) => `${offer.server} (${offer.mac}) gives ${disputed} ${offer[disputed] ?? 'none'}`).join(', and ')}.`,
    fix: 'Switch DHCP off on the one that should not serve, often a second router.',
  },
  {
    cause: 'name',
    when: (f) => f.nameFails && f.resolved?.length,
    text: (f) =>
      `${f.target?.host} resolves to ${f.resolved?.[0]}, which is how an ad blocker or a filter blocks a name.`,
    fix: 'Allow the name in your DNS filter, such as a Pi-hole, or remove it from the hosts file.',
  },
  {
    cause: 'name',
    when: (f) =>
      f.resolvers?.[0]?.outcome === 'silence' && f.resolverAnswers && (!f.nameFails || f.resolverThat('knows')),
    text: (f) =>
      `The first resolver, ${f.resolvers?.[0]?.ip}, does not answer. Another does, but lookups may wait for seconds first.`,
    fix: 'Start that DNS server, or remove it from the list.',
  },
  {
    cause: 'name',
    when: (f) => f.resolverThat('fails') && !f.resolverThat('answers'),
    text: (f) => `The resolver ${f.resolverThat('fails')} will not or cannot look up ${f.target?.host}.`,
    fix: 'Check its own internet connection and upstream servers, or set another DNS server.',
  },
  {
    cause: 'name',
    when: (f) => f.nameFails && f.resolverAnswers,
    text: (f) => `The resolver answers, but gives no address for ${f.target?.host}.`,
    fix: 'Check the spelling. For a device on this network, try `ersatz find` with its name.',
  },
  {
    cause: 'wrong-mask',
    when: (f) => f.elsewhere?.gateway === null,
    text: (f) => `${f.ip} is on the same link as ${f.elsewhere?.link}, but outside this machine's subnet.`,
    fix: 'Correct the address or the subnet mask, on this machine or on that one.',
  },
  {
    cause: 'no-route',
    when: (f) => !f.route,
    text: (f) =>
      f.ip ? `No route leads to ${f.ip}.` : 'This machine has no default route, so it reaches only its own network.',
    fix: 'Set a default gateway, or renew the lease. `ersatz routes` shows what there is.',
  },
  {
    cause: 'duplicate-address',
    when: (f) => f.nextHop?.macs?.[1],
    text: (f) => `${f.nextHop?.macs?.join(' and ')} both answer for ${f.nextHop?.ip}, so packets reach either one.`,
    fix: 'Give one of them another address, unless they are two cards of one machine.',
  },
  {
    cause: 'wrong-mask',
    when: (f) => f.elsewhere,
    text: (f) => `This machine takes ${f.ip} for a neighbour, but it is behind the gateway ${f.elsewhere?.gateway}.`,
    fix: (f) => `Correct the subnet mask of ${f.link}: ${f.route?.subnet ?? 'its route'} is too wide.`,
  },
  {
    cause: 'wrong-mask',
    when: (f) => f.nextHop?.answersProbe,
    text: (f) =>
      `${f.nextHop?.ip} is on the link, but takes ${f.route?.source} to be outside its subnet, and ignores it.`,
    fix: (f) => `Correct the subnet mask on ${f.nextHop?.ip}.`,
  },
  {
    cause: 'wrong-neighbor-entry',
    when: (f) => f.wrongEntry,
    text: (f) => `This machine had ${f.wrongEntry?.mac} for ${f.nextHop?.ip}, but ${f.nextHop?.macs} answers there.`,
    fix: (f) =>
      f.wrongEntry?.permanent
        ? `Delete the static entry, on Linux with \`sudo ip neigh del ${f.nextHop?.ip} dev ${f.link}\`.`
        : 'Try again: such an entry corrects itself within a minute.',
  },
  {
    cause: 'local-firewall',
    when: (f) => f.port === 'blocked' || (!f.answers && f.echo?.kind === 'blocked'),
    text: (f) => `This machine's firewall refuses packets to ${f.ip}.`,
    fix: 'Look at its rules, on Linux with `sudo nft list ruleset`. A VPN may have added them.',
  },
  {
    cause: 'local-firewall',
    when: (f) => !f.answers && f.framesAnswered,
    text: (f) => `${f.ip} answers echoes that bypass this machine's firewall, and none that go through it.`,
    fix: 'Look at its rules, on Linux with `sudo nft list ruleset`. A VPN may have added them.',
  },
  {
    cause: 'gateway',
    when: (f) => f.gateway && f.nextHopSilent,
    text: (f) => `The gateway ${f.gateway} does not answer on ${f.link}.`,
    fix: 'Check that the router is on, and that this is its address.',
  },
  // Only now, because a resolver is also silent when the way to it is broken.
  {
    cause: 'name',
    when: (f) => f.resolverAnswers === false || f.nameFails,
    text: ({ resolvers = [] }) =>
      `No resolver answers (${resolvers.map(({ ip }) => ip).join(', ') || 'none is known'}), so names cannot be looked up.`,
    fix: (f) =>
      `Run \`ersatz why ${f.resolverThat('silence') ?? 'SERVER'}\` to see whether it can be reached at all, or set another DNS server.`,
    or: () => ['local-firewall'],
  },
  {
    cause: 'moved',
    when: (f) => f.remembered?.ip && f.remembered.ip !== f.ip,
    text: ({ ip, remembered: was }) =>
      `${was?.name ?? 'A device'} (${was?.mac}) had ${ip}, and now answers at ${was?.ip}.`,
    fix: (f) => `Use ${f.remembered?.ip}, and reserve an address for it in the router.`,
  },
  {
    cause: 'absent',
    when: (f) => f.nextHopSilent && !f.isThere,
    text: (f) =>
      `Nothing answers at ${f.ip}. It is off, unplugged or deeply asleep, or on another VLAN or an isolated Wi-Fi network.`,
    fix: ({ remembered: was }) =>
      was
        ? `It was ${was.name ?? was.mac}. Check its power and cable, or run \`ersatz wake ${was.mac}\`.`
        : 'Check its power, its cable and its address.',
  },
  {
    cause: 'port-refused',
    when: (f) => f.port === 'refused',
    text: (f) =>
      `${f.ip} refuses connections to ${f.service}. The service is stopped or listens on another address, or a firewall rejects them.`,
    fix: (f) =>
      `Run \`ersatz netstat -tl\` on ${f.route?.local ? 'this' : 'that'} machine, to see whether it listens at all, or only on 127.0.0.1.`,
  },
  {
    cause: 'port-filtered',
    when: (f) => f.answers && (f.port === 'rejected' || (f.port === 'silence' && !f.loss)),
    text: (f) =>
      `${f.ip} answers, but a firewall ${f.port === 'rejected' ? 'rejects' : 'drops'} connections to ${f.service}.`,
    fix: 'Allow the port in the firewall on that machine, on the way to it, or on this one.',
    or: () => ['local-firewall'],
  },
  {
    cause: 'port-filtered',
    when: (f) => f.port && !f.answers && (f.isThere || f.rejects),
    text: (f) => `${f.ip} is there, but answers neither ping nor ${f.service}.`,
    fix: 'Allow the port in its firewall, and check its subnet mask.',
    or: silentNeighbor,
  },
  {
    cause: 'ignores-ping',
    when: (f) => f.unanswered && (f.isThere || f.rejects),
    text: (f) =>
      `${f.ip} is there, but ${f.rejects ? 'rejects' : 'does not answer'} ping. Many firewalls do that, and it may work all the same.`,
    fix: (f) => `Try the port that you need, as in \`ersatz why ${f.family === 6 ? `[${f.ip}]` : f.ip}:80\`.`,
    or: silentNeighbor,
  },
  {
    cause: 'absent',
    when: (f) => f.unanswered && f.nextHop && !f.gateway,
    text: (f) => `${f.ip} does not answer. The OS still has its MAC, so it has only just gone, or has a firewall.`,
    fix: 'Run this with sudo, which can ask it directly, or again in a minute.',
    or: (f) => [f.port ? 'port-filtered' : 'ignores-ping'],
  },
  {
    cause: 'path',
    when: (f) => !f.answers && f.loop,
    text: (f) => `Packets for ${f.ip} go round in a loop, from the router ${f.loop?.ip} on.`,
    fix: (f) => `Correct the routes of ${f.loop?.ip}, or tell whoever runs it.`,
  },
  {
    cause: 'absent',
    when: (f) => !f.answers && f.noSuchHost,
    text: (f) => `The router ${f.refuser} gets no answer from ${f.ip}, or from the next router towards it.`,
    fix: 'Check that it is on, and that this is its address.',
    or: () => ['path'],
  },
  {
    cause: 'gateway',
    when: (f) => !f.answers && f.refusesAtGateway,
    text: (f) => `The gateway ${f.refuser} ${f.refuses} ${f.ip}.`,
    fix: "Check the router's internet connection, its routes and its firewall.",
  },
  {
    cause: 'path',
    when: (f) => !f.answers && f.refuser,
    text: (f) => `The router ${f.refuser} ${f.refuses} ${f.ip}.`,
    fix: (f) => `Check the routes and the firewall of ${f.refuser}, or tell whoever runs it.`,
  },
  {
    cause: 'gateway',
    when: (f) => f.unanswered && f.gateway && f.trace && !f.lastRouter,
    text: (f) => `Nothing comes back through the gateway ${f.gateway}, not even from the next router.`,
    fix: 'Check that the router forwards packets, and its firewall.',
    or: (f) => (f.framesAnswered === undefined ? ['path', 'local-firewall'] : ['path']),
  },
  {
    cause: 'path',
    when: (f) => f.unanswered,
    text: (f) =>
      `Nothing answers beyond ${f.lastRouter ?? f.link}. ${f.ip} is off or behind a firewall, or has no route back.`,
    fix: (f) =>
      f.port
        ? 'Check it from a machine on its own network.'
        : 'It may only ignore ping, so try the port that you need.',
    or: (f) => ['absent', f.port ? 'port-filtered' : 'ignores-ping'],
  },
  {
    cause: 'mtu-black-hole',
    when: (f) => f.blackHole,
    text: (f) =>
      `Small packets reach ${f.ip}, but large ones vanish after ${f.blackHole?.ip ?? f.link}, so connections open and then stall.`,
    fix: (f) => `Lower the MTU of ${f.link} to ${f.trace?.mtu ?? 1280}, or let ICMP's "too big" messages through.`,
  },
  {
    cause: 'path',
    when: (f) => f.loss,
    text: (f) => `Packets to ${f.ip} are being lost, from ${f.loss?.ip ?? `hop ${f.loss?.ttl}`} on.`,
    fix: (f) => `Measure it with \`ersatz trace -c 100 ${f.ip}\`.`,
  },
];
