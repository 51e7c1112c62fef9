import { formatIp, type Ip, ipKey, isSelfAssigned } from '../../packets/ip.js';
import { formatMac, type Mac } from '../../packets/mac.js';
import type { DeviceSighting, StoredDevice } from '../inventory/index.js';
import { type DeviceName, MAX_OWN_ADDRESSES } from '../names/index.js';

export const LIMITS = { devices: 16_384, addresses: 65_536, addressesOfAFamily: 16 };

/** One MAC on the network. This is the monitor's only record of it. */
export class Host {
  present = false;
  /** Its last event was `joined`, and the inventory has not been refreshed since. */
  isNew = false;
  /** Its addresses. They are kept after it leaves, so that we know where to look. */
  bindings: Binding[] = [];
  /** Its IPv4 address when it last had just one. A change of this is a move. */
  mainIp: Ip | null = null;
  heardTick = 0;
  /** When it last answered, since 1970. Null if it was imported and has never answered. */
  heardMs: number | null = null;
  firstMs: number | null = null;
  names: DeviceName[] = [];
  model: string | null = null;
  label: string | null = null;
  /** Whether the inventory has had a row for it. If that goes, the user has forgotten it. */
  stored = false;
  /** The addresses that were last written to the inventory. */
  storedAddresses: readonly string[] = [];
  /** `heardMs` as it was last written. */
  storedMs: number | null = null;
  /** Another program added it to the inventory, so its `joined` is still to come. */
  unreported = false;
  /** How many times in a row a source of its names has stayed silent. */
  nameMisses = 0;

  constructor(readonly mac: Mac) {}
}

/** One address of a host, and the questions that it has left unanswered. */
export class Binding {
  /** -1 until it answers on the link as that is now. */
  heardTick = -1;
  askedTick = -1;
  dueTick = 0;
  /** Questions in a row with no answer. */
  rounds = 0;
  /** Its host has turned up at another address, so this one is asked at every tick. */
  suspect = false;
  /** When its last round went unanswered. */
  givenUpTick: number | null = null;
  /** Another MAC answers for it too, and that has been judged. */
  contested = false;

  constructor(
    readonly host: Host,
    readonly ip: Ip,
  ) {}
}

export const keyOf = (mac: Mac, ip: Ip): string => `${mac} ${ipKey(ip)}`;

export const addressesOf = ({ bindings }: Host): string[] => bindings.map(({ ip }) => formatIp(ip));

export const ipv4Of = ({ bindings }: Host): Binding[] => bindings.filter(({ ip }) => typeof ip === 'number');

export const routableIpv4Of = (host: Host): Ip[] => ipv4Of(host).flatMap(({ ip }) => (isSelfAssigned(ip) ? [] : ip));

/** Whether it has answered on the link as that is now. */
export const wasHeard = ({ bindings }: Host): boolean => bindings.some(({ heardTick }) => heardTick >= 0);

export const isAnswering = ({ rounds, heardTick, suspect }: Binding): boolean =>
  rounds === 0 && heardTick >= 0 && !suspect;

export const isProxy = (host: Host): boolean => ipv4Of(host).length > MAX_OWN_ADDRESSES;

export const hasRoomFor = ({ bindings }: Host, ip: Ip): boolean =>
  bindings.filter((binding) => typeof binding.ip === typeof ip).length < LIMITS.addressesOfAFamily;

/** The host in the inventory's form, from which rows and events are made. */
export const asStored = (host: Host, interfaceName: string): StoredDevice => ({
  mac: formatMac(host.mac),
  network: 0,
  networkName: null,
  interface: interfaceName,
  status: !host.present ? 'away' : host.isNew ? 'new' : 'present',
  addresses: addressesOf(host),
  names: host.names,
  model: host.model,
  label: host.label,
  firstMs: host.firstMs,
  lastMs: host.heardMs,
});

/** Where and when a host last answered, and the addresses that it has dropped since this was last made. */
export function sightingOf(host: Host): DeviceSighting {
  const addresses = addressesOf(host);
  const dropped = host.storedAddresses.filter((ip) => !addresses.includes(ip));
  // The new address of a move is stored only with the event, so that after a restart the move is found again.
  const mayBeMoving = host.bindings.some((binding) => binding.ip === host.mainIp && !isAnswering(binding));
  const answering = host.bindings.filter((each) => isAnswering(each) && !(mayBeMoving && typeof each.ip === 'number'));
  if (dropped.length > 0 || addresses.length !== host.storedAddresses.length) host.storedAddresses = addresses;
  host.storedMs = host.heardMs;
  return {
    mac: formatMac(host.mac),
    timeMs: host.heardMs ?? Date.now(),
    addresses: answering.map(({ ip }) => formatIp(ip)),
    dropped,
    wasStored: host.stored,
  };
}
