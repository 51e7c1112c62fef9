import type { Answer } from 'dns-packet';
import { formatIp, type Ip, type IpKey, ipKey, parseIp } from '../../packets/ip.js';
import type { Fact } from './facts.js';
import { addressIn, type Question, reverseName } from './records.js';

/** RFC 6763 section 9. */
export const SERVICE_TYPES: Question = { name: '_services._dns-sd._udp.local', type: 'PTR' };

/** The TXT key that holds the model, by service, best first. The same key means other things elsewhere. */
const MODEL_KEYS = new Map([
  ['_device-info', 'model'],
  ['_airplay', 'model'],
  ['_raop', 'am'],
  ['_googlecast', 'md'],
  ['_hap', 'md'],
  ...['_ipp', '_ipps', '_printer', '_pdl-datastream'].map((type) => [type, 'ty'] as const),
]);
const INSTANCE = /^(.+)\.(_[^.]+)\._(?:tcp|udp)\.local$/is;
const SERVICE_TYPE = /^_[^.]+\._(tcp|udp)\.local$/i;
/** For one responder: this many each of hosts, services and service types. */
const MAX_ENTRIES = 32;
const MAX_HOST_ADDRESSES = 16;

interface Service {
  name: string;
  title: string;
  type: string;
  /** The SRV record's target, in lower case. */
  host?: string;
  /** From the TXT record. `shared` marks a queue that CUPS keeps for a printer elsewhere, or a group of speakers. */
  text?: { model: string; title: string; shared: boolean };
}

/** RFC 6763 section 6.4. Keys ignore case, and the first of a name counts. */
function readTxt(data: unknown, type: string): Service['text'] {
  const pairs = [data].flat().map(String);
  const value = (key?: string): string | undefined =>
    key && pairs.find((pair) => pair.toLowerCase().startsWith(`${key}=`))?.slice(key.length + 1);
  return {
    model: value(MODEL_KEYS.get(type)) ?? '',
    title: (type === '_googlecast' && value('fn')) || '',
    shared: value('printer-type') !== undefined || value('md') === 'Google Cast Group',
  };
}

/**
 * What one address has said by mDNS. A host name is its own only if a record ties that name to the address that
 * speaks, and a service only if it is on such a host. The rest is a proxy's or a reflector's word for others.
 */
export class Responder {
  readonly #ip: Ip;
  readonly #hosts = new Map<string, { name: string; addresses: Map<IpKey, Ip> }>();
  readonly #services = new Map<string, Service>();
  readonly #types = new Set<string>();

  constructor(ip: Ip) {
    this.#ip = ip;
  }

  #addAddress(name: string, ip: Ip | null): void {
    const host = this.#hosts.get(name.toLowerCase());
    // There is more room for its own names, so that those of others cannot crowd them out.
    const room = ip === this.#ip ? 2 : 1;
    if (ip === null || name === '.' || (!host && this.#hosts.size >= room * MAX_ENTRIES)) return;
    const addresses = host?.addresses ?? new Map<IpKey, Ip>();
    if (addresses.size < room * MAX_HOST_ADDRESSES) addresses.set(ipKey(ip), ip);
    this.#hosts.set(name.toLowerCase(), { name, addresses });
  }

  #service(name: string): Service | undefined {
    const key = name.toLowerCase();
    const [, title, type] = INSTANCE.exec(name) ?? [];
    if (title && type && !this.#services.has(key) && this.#services.size < MAX_ENTRIES)
      this.#services.set(key, { name, title, type: type.toLowerCase() });
    return this.#services.get(key);
  }

  #addPointer(name: string, target: string): void {
    if (name.toLowerCase() === SERVICE_TYPES.name) {
      if (SERVICE_TYPE.test(target) && this.#types.size < MAX_ENTRIES) this.#types.add(target);
    } else if (SERVICE_TYPE.test(name)) this.#service(target);
    else this.#addAddress(target, addressIn(name));
  }

  hear(records: readonly Answer[]): void {
    for (const record of records) {
      // A record with a TTL of 0 is about to be untrue (RFC 6762 section 10.1).
      if (record.type === 'OPT' || record.ttl === 0) continue;
      if (record.type === 'A' || record.type === 'AAAA') this.#addAddress(record.name, parseIp(record.data));
      if (record.type === 'PTR') this.#addPointer(record.name, record.data);
      const service = record.type === 'SRV' || record.type === 'TXT' ? this.#service(record.name) : undefined;
      if (service && record.type === 'SRV') service.host = record.data.target.toLowerCase();
      if (service && record.type === 'TXT') service.text = readTxt(record.data, service.type);
    }
  }

  #isOwn(host = ''): boolean {
    return this.#hosts.get(host)?.addresses.has(ipKey(this.#ip)) ?? false;
  }

  #ownHosts() {
    return [...this.#hosts].flatMap(([key, host]) => (this.#isOwn(key) ? [host] : []));
  }

  /** Whether it has told a host name of its own. */
  get named(): boolean {
    return this.#ownHosts().length > 0;
  }

  facts(): Fact[] {
    const fact = (kind: Fact['kind'], text = ''): Fact => ({ kind, source: 'mdns', text });
    const all = [...this.#services.values()];
    // Until a service's TXT record has come, it may turn out to be another device's queue.
    const own = all.filter(({ host, text }) => this.#isOwn(host) && text?.shared === false);
    // This one has no SRV record, and shares its title with the host's real services.
    const infos = all.filter(({ type, title }) => type === '_device-info' && own.some((each) => each.title === title));
    const models = [...MODEL_KEYS.keys()].flatMap((type) => [...infos, ...own].filter((each) => each.type === type));
    return [
      ...this.#ownHosts().flatMap(({ name, addresses }) => [
        fact('name', name),
        ...[...addresses.values()].filter((ip) => typeof ip === 'number').map((ip) => fact('alias', formatIp(ip))),
      ]),
      ...own.map(({ title, text }) => fact('service', text?.title || title)),
      ...models.map(({ text }) => fact('model', text?.model)),
    ];
  }

  /** What is worth asking, given what it has said. */
  questions(): Question[] {
    const ask = (type: Question['type'], name: string): Question => ({ name, type });
    const lacking = ({ name, host, text }: Service): Question[] => [
      ...(host ? [] : [ask('SRV', name)]),
      ...(text ? [] : [ask('TXT', name)]),
      ...(host && !this.#hosts.has(host) ? [ask('A', host)] : []),
    ];
    return [
      ask('PTR', reverseName(this.#ip)),
      SERVICE_TYPES,
      ...this.#ownHosts().map(({ name }) => ask('A', name)),
      ...[...this.#types].map((type) => ask('PTR', type)),
      ...[...this.#services.values()].flatMap(lacking),
    ];
  }
}
