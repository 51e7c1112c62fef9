import type { Answer } from 'dns-packet';
import { formatIp, type Ip, parseIp } from '../../packets/ip.js';
import type { Fact } from './facts.js';
import { addressIn, type Question, reverseName } from './records.js';
import { detailsOf, isServiceType, mayBeShared, needsTxt, SERVICE_TYPES, type ServiceDetails } from './services.js';

const INSTANCE = /^(.+)\.((_[^.]+)\._(?:tcp|udp)\.local)$/is;
const LIMITS = { hosts: 32, addressesOfAHost: 16, services: 64, types: 48 };

interface Service {
  /** `Kitchen._airplay._tcp.local`, and its parts `Kitchen`, `_airplay._tcp.local` and `_airplay`. */
  name: string;
  instance: string;
  typeName: string;
  type: string;
  /** The SRV record's target, in lower case. */
  host?: string;
  /** Set once the TXT record has come. */
  details?: ServiceDetails;
}

const ask = (type: Question['type'], name: string): Question => ({ name, type });

/**
 * What one address has said by mDNS. A host name is its own only if a record ties that name to the address that
 * speaks, and a service only if it is on such a host. The rest is a proxy's or a reflector's word for others.
 */
export class Responder {
  readonly #ip: Ip;
  /** By the host name in lower case. */
  readonly #hosts = new Map<string, { name: string; addresses: Set<Ip> }>();
  readonly #services = new Map<string, Service>();
  readonly #types = new Set<string>();
  /** Whether the device has sent an A record, which is how it says what other addresses it has. */
  #listedAddresses = false;

  constructor(ip: Ip) {
    this.#ip = ip;
  }

  #addAddress(name: string, ip: Ip | null): void {
    const host = this.#hosts.get(name.toLowerCase());
    // There is more room for the device's own names, so that those of others cannot crowd them out.
    const room = ip === this.#ip ? 2 : 1;
    if (ip === null || name === '.' || (!host && this.#hosts.size >= room * LIMITS.hosts)) return;
    const addresses = host?.addresses ?? new Set<Ip>();
    if (addresses.size < room * LIMITS.addressesOfAHost) addresses.add(ip);
    this.#hosts.set(name.toLowerCase(), { name, addresses });
  }

  #isOwnHost(host = ''): boolean {
    return this.#hosts.get(host)?.addresses.has(this.#ip) ?? false;
  }

  #isOwn({ host, type, details }: Service): boolean {
    return this.#isOwnHost(host) && (details ? !details.shared : !mayBeShared(type));
  }

  #isRelayed({ host, details }: Service): boolean {
    return details?.shared === true || (host !== undefined && this.#hosts.has(host) && !this.#isOwnHost(host));
  }

  /** In a full table, a new service takes the place of one that is not known to be the device's own. */
  #service(name: string): Service | undefined {
    const known = this.#services.get(name.toLowerCase());
    const [, instance, typeName, type] = INSTANCE.exec(name) ?? [];
    if (known || !instance || !typeName || !type) return known;
    if (this.#services.size >= LIMITS.services) {
      const all = [...this.#services.values()];
      const evicted = all.find((each) => this.#isRelayed(each)) ?? all.find((each) => !this.#isOwn(each));
      if (!evicted) return undefined;
      this.#services.delete(evicted.name.toLowerCase());
    }
    const service = { name, instance, typeName: typeName.toLowerCase(), type: type.toLowerCase() };
    this.#services.set(name.toLowerCase(), service);
    return service;
  }

  #addPointer(name: string, target: string): void {
    if (name.toLowerCase() === SERVICE_TYPES.name) {
      if (isServiceType(target) && this.#types.size < LIMITS.types) this.#types.add(target.toLowerCase());
    } else if (isServiceType(name)) this.#service(target);
    else this.#addAddress(target, addressIn(name));
  }

  hear(records: readonly Answer[]): void {
    // A record with a TTL of 0 is about to be untrue (RFC 6762 section 10.1).
    const current = records.filter((record) => record.type !== 'OPT' && record.ttl !== 0);
    // The addresses come first, since they decide which services are worth their place.
    for (const record of current) {
      if (record.type === 'A' || record.type === 'AAAA') this.#addAddress(record.name, parseIp(record.data));
      this.#listedAddresses ||= record.type === 'A' && this.#isOwnHost(record.name.toLowerCase());
    }
    for (const record of current) {
      if (record.type === 'PTR') this.#addPointer(record.name, record.data);
      const service = record.type === 'SRV' || record.type === 'TXT' ? this.#service(record.name) : undefined;
      if (service && record.type === 'SRV') service.host = record.data.target.toLowerCase();
      if (service && record.type === 'TXT') service.details = detailsOf(service.type, service.instance, record.data);
    }
  }

  #ownHosts() {
    return [...this.#hosts.values()].filter(({ addresses }) => addresses.has(this.#ip));
  }

  facts(): Fact[] {
    const fact = (kind: Fact['kind'], text: string, field?: string): Fact => ({ kind, source: 'mdns', text, field });
    const all = [...this.#services.values()];
    const own = all.filter((service) => this.#isOwn(service));
    // Apple's `_device-info` has no SRV record, and shares its instance name with the host's real services.
    const infos = all.filter(
      ({ type, instance }) => type === '_device-info' && own.some((each) => each.instance === instance),
    );
    return [
      ...this.#ownHosts().flatMap(({ name, addresses }) => [
        fact('name', name),
        ...[...addresses].filter((ip) => typeof ip === 'number').map((ip) => fact('alias', formatIp(ip))),
      ]),
      ...own.map(({ type, instance, details }) => fact('service', (details ?? detailsOf(type, instance)).name, type)),
      ...[...own, ...infos].flatMap(({ type, details }) =>
        details?.model ? [fact('model', details.model, type)] : [],
      ),
    ];
  }

  #missingOf(service: Service): Question[] {
    const { name, type, typeName, host, details } = service;
    if (this.#isRelayed(service)) return [];
    const missing = [
      ...(host || type === '_device-info' ? [] : [ask('SRV', name)]),
      ...(details || !needsTxt(type) ? [] : [ask('TXT', name)]),
      ...(host && !this.#hosts.has(host) ? [ask(typeof this.#ip === 'number' ? 'A' : 'AAAA', host)] : []),
    ];
    // umdns answers only for the type. Nor can we ask for an instance whose name has a dot.
    return missing.length > 0 ? [...missing, ask('PTR', typeName)] : [];
  }

  /** The questions that the device has yet to answer. */
  #missing(): Question[] {
    const services = [...this.#services.values()];
    const unanswered = [...this.#types].filter((name) => !services.some(({ typeName }) => typeName === name));
    return [
      ...(this.#ownHosts().length > 0 ? [] : [ask('PTR', reverseName(this.#ip))]),
      ...unanswered.map((name) => ask('PTR', name)),
      ...services.flatMap((service) => this.#missingOf(service)),
    ];
  }

  /** Whether the device has given its host name, and all that we want of the services that it mentioned. */
  get isComplete(): boolean {
    return this.#missing().length === 0;
  }

  get hasServices(): boolean {
    return this.#types.size > 0 || this.#services.size > 0;
  }

  /** What is still worth asking. */
  questions(): Question[] {
    const wantsAddresses = typeof this.#ip === 'number' && !this.#listedAddresses;
    return [
      ...(this.#types.size > 0 ? [] : [SERVICE_TYPES]),
      ...(wantsAddresses ? this.#ownHosts().map(({ name }) => ask('A', name)) : []),
      ...this.#missing(),
    ];
  }
}
