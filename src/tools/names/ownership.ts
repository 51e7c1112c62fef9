// A name belongs to the address that said it. This decides which MAC's row it may also go in.
import { formatIp, type Ip, isSelfAssigned } from '../../packets/ip.js';
import { type Fact, isName, isOfAddress } from './facts.js';

/** With more IPv4 addresses than this, a MAC is taken for proxy ARP, which answers whether or not the host is there. */
export const MAX_OWN_ADDRESSES = 4;

/** An address of a MAC, with what was said there. */
export interface AddressFacts {
  ip: Ip;
  facts: readonly Fact[];
  /** Only the source of captured packets ties it to the MAC, and no ARP or DHCP message does. */
  inferred?: boolean;
}

const isRoutableIpv4 = (ip: Ip): boolean => typeof ip === 'number' && !isSelfAssigned(ip);

/**
 * Whether MACs that answer for the same address are the cards of one host, given the addresses of each. By default
 * Linux answers for all its addresses on every card. Two machines in conflict share only the one.
 */
export const isOneHost = (own: readonly Ip[], other: readonly Ip[]): boolean =>
  own.filter((ip) => isRoutableIpv4(ip) && other.includes(ip)).length > 1;

const says = ({ facts }: AddressFacts, text: string): boolean => facts.some((fact) => fact.text === text);

/** Whether `speaker` calls the other address its own, or both have the same name. */
const isSameHost = (speaker: AddressFacts, other: AddressFacts): boolean =>
  speaker === other ||
  says(speaker, formatIp(other.ip)) ||
  speaker.facts.some((fact) => isName(fact) && !isOfAddress(fact) && says(other, fact.text));

/** What was said at a MAC's addresses, sorted out for its row. */
export interface Attribution {
  /** The address that the row's name belongs to. */
  main?: Ip;
  /** What the host at that address said, at any of its addresses. */
  own: Fact[];
  /** What was said at the other addresses. It may be the same host after a new lease, or one behind a bridge. */
  others: Fact[];
  /** Whether all the IPv4 addresses are known to be one host's. */
  oneHost: boolean;
}

/** The row is named after the first address that has a name. A proxy keeps only what holds for all its addresses. */
export function attribute(addresses: readonly AddressFacts[]): Attribution {
  const factsOf = (some: readonly AddressFacts[]): Fact[] => some.flatMap(({ facts }) => facts);
  const ipv4 = addresses.filter(({ ip }) => isRoutableIpv4(ip));
  if (ipv4.length < 2) return { own: factsOf(addresses), others: [], oneHost: true };
  const holdsForAll = (speaker: AddressFacts): boolean => ipv4.every((other) => isSameHost(speaker, other));
  // A multicast relay repeats packets from another subnet under its own MAC.
  const spansSubnets = new Set(ipv4.map(({ ip }) => Number(ip) >>> 8)).size > 1;
  const isForOthers = ({ inferred }: AddressFacts) => ipv4.length > MAX_OWN_ADDRESSES || (inferred && spansSubnets);
  const speakers = addresses.filter((each) => !isForOthers(each) || holdsForAll(each));
  const main = speakers.find(({ facts }) => facts.some(isName));
  const isOwn = (each: AddressFacts): boolean => !main || isSameHost(main, each) || isSameHost(each, main);
  return {
    main: main?.ip,
    own: factsOf(speakers.filter(isOwn)),
    others: factsOf(speakers.filter((each) => !isOwn(each))),
    oneHost: speakers.some(holdsForAll),
  };
}
