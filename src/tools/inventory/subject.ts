// Finds the stored device that a user means.
import { formatIp, parseIp } from '../../packets/ip.js';
import { formatMac, isNeighborMac, parseMac } from '../../packets/mac.js';
import { invalid, quote } from '../../support/checks.js';
import { fold } from '../../support/fold.js';
import { type StoredDevice, storedDevices } from './load.js';

const MAX_LISTED = 8;

/** In its canonical text, without a zone. Null if it is no IP address. */
export function addressIn(given: string): string | null {
  const ip = parseIp(given.trim().replace(/%.*/, ''));
  return ip === null ? null : formatIp(ip);
}

const namesOf = ({ label, names }: StoredDevice): string[] => [label ?? [], ...names.map(({ name }) => name)].flat();

/** A MAC has a row for each network that it was seen on. This keeps the latest. */
const distinct = (devices: StoredDevice[]): StoredDevice[] => [
  ...new Map(devices.toSorted((a, b) => (a.lastMs ?? 0) - (b.lastMs ?? 0)).map((each) => [each.mac, each])).values(),
];

function listOf(devices: StoredDevice[]): string {
  // People know a device by its IPv4 address, which need not have been stored first.
  const addressOf = ({ addresses }: StoredDevice) => addresses.find((ip) => !ip.includes(':')) ?? addresses[0];
  const line = (each: StoredDevice) => [each.mac, addressOf(each), namesOf(each)[0], each.status].filter(Boolean);
  const lines = devices.slice(0, MAX_LISTED).map((each) => `  ${line(each).join('  ')}`);
  return [...lines, ...(devices.length > MAX_LISTED ? ['  and more'] : [])].join('\n');
}

/**
 * The MAC that is meant by a MAC, an address, a name with or without its domain, or a label. An address means the
 * device that is there now, before those that left it. With `allowPart`, a part of a name will do.
 */
export function macMeant(given: unknown, inventory: unknown, allowPart = false): string {
  const text = typeof given === 'string' ? fold(given) : '';
  const mac = parseMac(text);
  if (mac !== null && isNeighborMac(mac)) return formatMac(mac);
  if (mac !== null || text === '') throw invalid(`${quote(given)} is not a device's MAC, address, name or label`);
  const ip = addressIn(text);
  const all = storedDevices(inventory, null);
  const named = (test: (name: string) => boolean) =>
    all.filter((each) => ip === null && namesOf(each).map(fold).some(test));
  const holders = all.filter(({ addresses }) => ip !== null && addresses.includes(ip));
  const similar = distinct(named((name) => name.includes(text)));
  const [meant, ...others] = distinct(
    [
      holders.filter(({ status }) => status !== 'away'),
      holders,
      named((name) => name === text || (name.startsWith(`${text}.`) && !name.includes(' '))),
      allowPart ? similar : [],
    ].find(({ length }) => length > 0) ?? [],
  );
  if (meant && others.length === 0) return meant.mac;
  if (meant)
    throw invalid(`${quote(given)} fits several devices`, `Give the MAC of one:\n${listOf([meant, ...others])}`);
  throw invalid(
    `No device in the inventory has the ${ip === null ? 'MAC, name or label' : 'address'} ${quote(given)}`,
    similar.length > 0 ? `These come close:\n${listOf(similar)}` : '`ersatz devices -N` lists what is stored.',
  );
}
