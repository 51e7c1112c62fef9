import { formatIp, type Ip, ipKey, isSelfAssigned } from '../../packets/ip.js';
import { formatMac, type Mac } from '../../packets/mac.js';
import type { StoredDevice } from '../inventory/index.js';
import { MAX_OWN_ADDRESSES } from '../names/index.js';

export const LIMITS = { devices: 16_384, addresses: 65_536, addressesOfAFamily: 16 };

/** One MAC on the network. This is the monitor's only record of it. */
export interface Host extends Pick<StoredDevice, 'names' | 'model' | 'label' | 'firstMs'> {
  mac: Mac;
  present: boolean;
  /** Its last event was `joined`, and the inventory has not been refreshed since. */
  isNew: boolean;
  /** Its addresses. They are kept after it leaves, so that we know where to look. */
  bindings: Binding[];
  /** Its IPv4 address when it last had just one. A change of this is a move. */
  mainIp: Ip | null;
  heardTick: number;
  /** When it last answered, since 1970. Null if it was imported and has never answered. */
  heardMs: number | null;
  /** Whether the inventory has had a row for it. If that goes, the user has forgotten it. */
  stored: boolean;
  /** The addresses that were last written to the inventory. */
  storedAddresses: readonly string[];
  /** `heardMs` as it was last written. */
  storedMs: number | null;
  /** Another program added it to the inventory, so its `joined` is still to come. */
  unreported: boolean;
  /** How many times in a row a source of its names has stayed silent. */
  nameMisses: number;
}

/** One address of a host, and the questions that it has left unanswered. */
export interface Binding {
  host: Host;
  ip: Ip;
  /** -1 until it answers on the link as that is now. */
  heardTick: number;
  askedTick: number;
  dueTick: number;
  /** Questions in a row with no answer. */
  rounds: number;
  /** Its host has turned up at another address, so this one is asked at every tick. */
  suspect: boolean;
  /** When its last round went unanswered. */
  givenUpTick: number | null;
  /** Another MAC answers for it too, and that has been judged. */
  contested: boolean;
}

export const newHost = (mac: Mac): Host => ({
  mac,
  present: false,
  isNew: false,
  bindings: [],
  mainIp: null,
  heardTick: 0,
  heardMs: null,
  firstMs: null,
  names: [],
  model: null,
  label: null,
  stored: false,
  storedAddresses: [],
  storedMs: null,
  unreported: false,
  nameMisses: 0,
});

export const newBinding = (host: Host, ip: Ip): Binding => ({
  host,
  ip,
  heardTick: -1,
  askedTick: -1,
  dueTick: 0,
  rounds: 0,
  suspect: false,
  givenUpTick: null,
  contested: false,
});

export const keyOf = (mac: Mac, ip: Ip): string => `${mac} ${ipKey(ip)}`;

export const addressesOf = ({ bindings }: Host): string[] => bindings.map(({ ip }) => formatIp(ip));

export const ipv4Of = ({ bindings }: Host): Binding[] => bindings.filter(({ ip }) => typeof ip === 'number');

export const routableIpv4Of = (host: Host): Ip[] => ipv4Of(host).flatMap(({ ip }) => (isSelfAssigned(ip) ? [] : ip));

/** Whether it has answered on the link as that is now. */
export const wasHeard = ({ bindings }: Host): boolean => bindings.some(({ heardTick }) => heardTick >= 0);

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
