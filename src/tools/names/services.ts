// What we know of particular DNS-SD service types (RFC 6763).
import type { Question } from './records.js';

/** RFC 6763 section 9. */
export const SERVICE_TYPES: Question = { name: '_services._dns-sd._udp.local', type: 'PTR' };

/** Asked of a device that does not list its types. Each costs a multicast, so these are only the likeliest. */
export const COMMON_TYPES: Question[] = [
  ...['_hap._tcp', '_http._tcp', '_ipp._tcp', '_airplay._tcp', '_googlecast._tcp', '_androidtvremote2._tcp'],
  ...['_companion-link._tcp', '_spotify-connect._tcp', '_matter._tcp', '_ssh._tcp'],
].map((type) => ({ name: `${type}.local`, type: 'PTR' }));

export const isServiceType = (name: string): boolean => /^_[^.]+\._(tcp|udp)\.local$/i.test(name);

/** The TXT keys that hold the model and a readable name. The same key means other things in other services. */
const PRINTER = { model: 'ty', mayBeShared: true };
const TYPES = new Map<string, { model?: string; name?: string; mayBeShared?: boolean }>([
  ['_device-info', { model: 'model' }],
  ['_airplay', { model: 'model' }],
  ['_raop', { model: 'am' }],
  ['_googlecast', { model: 'md', name: 'fn', mayBeShared: true }],
  ['_hap', { model: 'md' }],
  ['_amzn-wplay', { name: 'n' }],
  ['_esphomelib', { name: 'friendly_name' }],
  ...['_ipp', '_ipps', '_printer', '_pdl-datastream'].map((type) => [type, PRINTER] as const),
]);

/** What a service says of its device. */
export interface ServiceDetails {
  name: string;
  model: string;
  /** It is a queue that CUPS keeps for a printer elsewhere, or a group of speakers. */
  shared: boolean;
}

/** Reads a service's instance name and TXT record. Keys ignore case, and the first of a name counts (section 6.4). */
export function detailsOf(type: string, instance: string, txt: unknown = []): ServiceDetails {
  const pairs = [txt].flat().map(String);
  const value = (key?: string): string | undefined =>
    key && pairs.find((pair) => pair.toLowerCase().startsWith(`${key}=`))?.slice(key.length + 1);
  const keys = TYPES.get(type);
  return {
    // AirPlay and Sonos put a serial number and `@` before the speaker's name.
    name: value(keys?.name) || (type === '_raop' || type === '_sonos' ? instance.replace(/^\w+@/, '') : instance),
    model: value(keys?.model) ?? '',
    shared: value('printer-type') !== undefined || value('md') === 'Google Cast Group',
  };
}

/** Whether a service's TXT record has anything for us. */
export const needsTxt = (type: string): boolean => TYPES.has(type);

/** Whether a service may turn out, when its TXT record comes, to stand for other devices. */
export const mayBeShared = (type: string): boolean => TYPES.get(type)?.mayBeShared ?? false;
