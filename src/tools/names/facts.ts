import { formatIp, type Ip, isSelfAssigned } from '../../packets/ip.js';
import { type DeviceName, deviceName, NAME_SOURCES, type NameProtocol } from './sources.js';

/** One thing that was said of an address, or by its holder. */
export interface Fact {
  /** `service` is a name that it gave one of its services, and `alias` another address that it calls its own. */
  kind: 'name' | 'service' | 'model' | 'vendorClass' | 'alias';
  source: NameProtocol;
  text: string;
}

/** Takes one fact. A repeat does no harm. */
export type Tell = (fact: Fact) => void;

const MAX_CHARACTERS = 255;
/** Of each kind from each source, so that no source can crowd out another. */
const MAX_ALIKE = 8;
const MAX_NAMES = 16;

/** Adds a fact to those of one address, within the bounds. Returns whether it was added. */
export function addFact(facts: Fact[], { kind, source, text: given }: Fact): boolean {
  const text = [...given.trim().slice(0, 2 * MAX_CHARACTERS)].slice(0, MAX_CHARACTERS).join('');
  const alike = facts.filter((fact) => fact.kind === kind && fact.source === source);
  if (text === '' || alike.length >= MAX_ALIKE || alike.some((fact) => fact.text === text)) return false;
  facts.push({ kind, source, text });
  return true;
}

/** The hosts file and DNS speak of an address. Every other source is its holder speaking. */
export const isOfAddress = ({ source }: Fact): boolean => source === 'hosts' || source === 'dns';

const rank = ({ kind, source }: Fact): number =>
  kind === 'service' ? NAME_SOURCES.length : NAME_SOURCES.indexOf(source);

const ranked = (facts: readonly Fact[], ...kinds: Fact['kind'][]): Fact[] =>
  facts.filter(({ kind }) => kinds.includes(kind)).sort((a, b) => rank(a) - rank(b));

/** The distinct names, best first. */
export function namesIn(facts: readonly Fact[]): DeviceName[] {
  const names = ranked(facts, 'name', 'service').map(({ text, source }) => deviceName(text, source));
  return [...new Map(names.map((each) => [`${each.source} ${each.name}`, each])).values()].slice(0, MAX_NAMES);
}

/** A serial number, a UUID or an address written as a name. It tells a person nothing. */
const MACHINE_MADE = /[\da-f]{12}|(\d{1,3}[-.]){3}\d{1,3}/i;

export const bestName = (names: readonly DeviceName[]): string | null =>
  (names.find(({ name, source }) => source === 'hosts' || !MACHINE_MADE.test(name)) ?? names[0])?.name ?? null;

/** The best text of one kind. */
export const bestOf = (facts: readonly Fact[], kind: Fact['kind']): string | null =>
  ranked(facts, kind)[0]?.text ?? null;

/** An address of a device, with what was said there. */
export interface Held {
  ip: Ip;
  facts: readonly Fact[];
}

/** With more IPv4 addresses than this, a MAC is taken for proxy ARP, which answers whether or not the host is there. */
export const MAX_OWN_ADDRESSES = 4;

/**
 * The facts that are a MAC's own. One with several IPv4 addresses may be a proxy or a repeater, with others behind
 * it. So what is said at one address counts only if the speaker claims them all, or it is said at each.
 * Past a few addresses, the same goes for what DNS says.
 */
export function ownFacts(addresses: readonly Held[]): Fact[] {
  const ipv4 = addresses.filter(({ ip }) => typeof ip === 'number' && !isSelfAssigned(ip));
  if (ipv4.length < 2) return addresses.flatMap(({ facts }) => facts);
  const proxy = ipv4.length > MAX_OWN_ADDRESSES;
  const holds = ({ facts }: Held, text: string): boolean => facts.some((fact) => fact.text === text);
  return addresses.flatMap((speaker) => {
    const claimsAll = ipv4.every((other) => other === speaker || holds(speaker, formatIp(other.ip)));
    return speaker.facts.filter(
      (fact) => claimsAll || (isOfAddress(fact) && !proxy) || ipv4.every((at) => holds(at, fact.text)),
    );
  });
}
