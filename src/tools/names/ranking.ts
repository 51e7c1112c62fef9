// Every rule for choosing among a device's names and models. The sources only report what was said, and where.
import { fold } from '../../support/fold.js';
import { type Fact, isName } from './facts.js';
import { type DeviceName, deviceName, NAME_SOURCES } from './sources.js';

const MAX_NAMES = 16;
const RANK = { hostsFile: 0, owners: 1, ordinary: 2, lastResort: 3 };

/** The services that are named after the device, as its owner set it up. Others name a queue, a share or a program. */
const DEVICE_SERVICES = [
  ...['_airplay', '_raop', '_companion-link', '_googlecast', '_androidtvremote', '_androidtvremote2'],
  ...['_amzn-wplay', '_sonos', '_esphomelib'],
];
/** UPnP devices that are a program on a router or a server, which names itself. */
const UPNP_PROGRAMS = ['InternetGatewayDevice', 'WFADevice', 'MediaServer'];

const SERIAL_OR_NOTHING = /^([ _-]?[[(]?[\da-f]{4,}[\])]?)?$/;

const isHostName = ({ kind, source }: Fact): boolean => kind === 'name' && source !== 'ssdp';
const firstLabel = ({ text }: Fact): string => fold(text).split('.')[0] ?? '';

const isOneOfSeveral = ({ source, field, text }: Fact, all: readonly Fact[]): boolean =>
  all.some((other) => isName(other) && other.source === source && other.field === field && other.text !== text);

/** The model, perhaps with a serial number. */
function isFactoryName({ text }: Fact, all: readonly Fact[]): boolean {
  const name = fold(text);
  const models = all.flatMap((other) => (other.kind === 'model' ? fold(other.text) : []));
  return models.some((model) => name.startsWith(model) && SERIAL_OR_NOTHING.test(name.slice(model.length)));
}

const isOnSeveralServices = ({ field, text }: Fact, all: readonly Fact[]): boolean =>
  all.some((other) => other.kind === 'service' && other.text === text && other.field !== field) &&
  !all.some((other) => isHostName(other) && firstLabel(other) === fold(text));

const quotesHostName = ({ text }: Fact, all: readonly Fact[]): boolean =>
  /[:(]| on /.test(text) && all.some((other) => isHostName(other) && fold(text).includes(firstLabel(other)));

/** The first row that applies gives a fact its rank. Within a rank, the order of the sources decides. */
const RULES: [rank: number, applies: (fact: Fact, all: readonly Fact[]) => boolean][] = [
  // A NAS says `Xserve` here to pick its icon in the Finder, and LLDP's description is mostly about software.
  [RANK.lastResort, ({ kind, field }) => kind === 'model' && (field === '_device-info' || field === 'description')],
  [RANK.ordinary, ({ kind }) => kind === 'model'],
  [RANK.hostsFile, ({ source }) => source === 'hosts'],
  // A host name has a narrow alphabet, and is often made up by the device.
  [RANK.ordinary, isHostName],
  [RANK.ordinary, ({ field = '' }) => UPNP_PROGRAMS.includes(field)],
  // A bridge such as AirConnect offers one service for each speaker in the house.
  [RANK.ordinary, isOneOfSeveral],
  // Nobody has renamed "Chromecast1699".
  [RANK.ordinary, isFactoryName],
  // Programs make up "Kodi (garage-pi)" and "nas: minidlna".
  [RANK.ordinary, quotesHostName],
  // A Mac or a printer puts its own name on all its services.
  [RANK.owners, isOnSeveralServices],
  [RANK.ordinary, ({ kind, field = '' }) => kind === 'service' && !DEVICE_SERVICES.includes(field)],
  // What is left is a name that the device shows to people, such as "Bedroom TV".
  [RANK.owners, () => true],
];

/** Names that tell a person nothing. They are listed, but chosen only when there is no other. */
const GENERATED = [
  // A serial number, a UUID or an address.
  /[\da-f]{12}|(\d{1,3}[-.]){3}\d{1,3}/i,
  // What every device with the same software is called, with or without a suffix.
  /^(android([-_]\w+)?|(localhost|linux|none|unknown|wlan0|espressif|lwip)(-\d+)?)(\.|$)/i,
  // A maker and half a MAC.
  /^([^\s.]+[-_]|esp|hp|npi|epson|brn|brw|canon)(?=[a-f]*\d)[\da-f]{6,}(\.|$)/i,
  // Random letters and digits.
  /^[^\s.]+[-_](?=[A-Z]*\d)(?=\d*[A-Z])[A-Z\d]{6,}(\.local)?$/,
  /^[^\s.]*?[a-z](\d+[a-z]+){3}/i,
];
/** Windows makes these up too, but shows them to the owner as the computer's name. */
const WINDOWS_NAME = /^(DESKTOP|LAPTOP)-\w{7,8}(\.|$)/i;

const sourceOrder = ({ kind, source }: Fact): number =>
  kind === 'service' ? NAME_SOURCES.length : NAME_SOURCES.indexOf(source);

const bySource = (facts: readonly Fact[]): Fact[] => facts.toSorted((a, b) => sourceOrder(a) - sourceOrder(b));

const ranked = (all: readonly Fact[], wanted: (fact: Fact) => boolean): Fact[] =>
  bySource(all.filter(wanted))
    .map((fact) => ({ fact, rank: RULES.find(([, applies]) => applies(fact, all))?.[0] ?? RANK.ordinary }))
    .sort((a, b) => a.rank - b.rank)
    .map(({ fact }) => fact);

/** The distinct names, best first. Those in `after` follow, however good they are. */
export function namesIn(facts: readonly Fact[], after: readonly Fact[] = []): DeviceName[] {
  const all = [...ranked(facts, isName), ...ranked(after, isName)];
  const distinct = new Map(all.map(({ text, source }) => [`${source} ${text}`, deviceName(text, source)]));
  return [...distinct.values()].slice(0, MAX_NAMES);
}

/** The name to show. It needs only the names and their order, which is all that the inventory keeps. */
export function bestName(names: readonly DeviceName[]): string | null {
  const isTelling = ({ name, source }: DeviceName): boolean =>
    source === 'hosts' || WINDOWS_NAME.test(name) || !GENERATED.some((form) => form.test(name));
  return (names.find(isTelling) ?? names[0])?.name ?? null;
}

/** The name for a program to connect to: a host name, however it looks, comes before the owner's name. */
export const hostnameIn = (facts: readonly Fact[]): string | null => bySource(facts.filter(isName))[0]?.text ?? null;

export const bestOf = (facts: readonly Fact[], wanted: 'model' | 'vendorClass'): string | null =>
  ranked(facts, ({ kind }) => kind === wanted)[0]?.text ?? null;
