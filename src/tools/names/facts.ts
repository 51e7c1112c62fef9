import type { NameProtocol } from './sources.js';

/** One thing that a device said of itself, or that the hosts file or DNS said of its address. */
export interface Fact {
  /** `service` is the name of one of its DNS-SD services, and `alias` another address that it calls its own. */
  kind: 'name' | 'service' | 'model' | 'vendorClass' | 'alias';
  source: NameProtocol;
  text: string;
  /** Where in the protocol it stood: a DNS-SD service type, a UPnP device type, `roomName` or `description`. */
  field?: string;
}

/** Takes one fact. A repeat does no harm. */
export type Report = (fact: Fact) => void;

const MAX_CHARACTERS = 255;
/** For each kind and source, so that no source can crowd out another. */
const MAX_ALIKE = { name: 8, service: 64, model: 8, vendorClass: 8, alias: 16 };

/** Adds a fact to those of one address, within the bounds. Returns whether it was added. */
export function addFact(facts: Fact[], fact: Fact): boolean {
  const text = [...fact.text.trim().slice(0, 2 * MAX_CHARACTERS)].slice(0, MAX_CHARACTERS).join('');
  const alike = facts.filter(({ kind, source }) => kind === fact.kind && source === fact.source);
  const isRepeat = alike.some((known) => known.text === text && known.field === fact.field);
  if (text === '' || isRepeat || alike.length >= MAX_ALIKE[fact.kind]) return false;
  facts.push({ ...fact, text });
  return true;
}

/** The hosts file and DNS speak of an address. Every other source is the device itself speaking. */
export const isOfAddress = ({ source }: Fact): boolean => source === 'hosts' || source === 'dns';

export const isName = ({ kind }: Fact): boolean => kind === 'name' || kind === 'service';
