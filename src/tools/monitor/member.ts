import { type Ip, ipKey } from '../../packets/ip.js';
import type { Mac } from '../../packets/mac.js';
import { MAX_OWN_ADDRESSES } from '../names/index.js';

export const LIMITS = { devices: 16_384, addresses: 65_536, addressesOfAFamily: 16 };

/** One MAC on the network. */
export interface Member {
  mac: Mac;
  present: boolean;
  /** Of one that has left, the last. */
  holdings: Holding[];
  /** The IPv4 address that it had when it last had just one. */
  home: Ip | null;
  heardBeat: number;
  /** Since 1970. */
  heardMs: number;
}

/** One address of a member, and the questions that it has left unanswered. */
export interface Holding {
  member: Member;
  ip: Ip;
  heardBeat: number;
  askedBeat: number;
  dueBeat: number;
  rounds: number;
  /** Its member has turned up at another address, so it is asked at every beat. */
  doubted: boolean;
  /** When it was given up. */
  spentBeat: number | null;
  /** A conflict over it has been told. */
  contested: boolean;
}

export const keyOf = (mac: Mac, ip: Ip): string => `${mac} ${ipKey(ip)}`;

export const ipv4Of = ({ holdings }: Member): Holding[] => holdings.filter(({ ip }) => typeof ip === 'number');

export const isProxy = (member: Member): boolean => ipv4Of(member).length > MAX_OWN_ADDRESSES;

export const hasRoomFor = ({ holdings }: Member, ip: Ip): boolean =>
  holdings.filter((holding) => typeof holding.ip === typeof ip).length < LIMITS.addressesOfAFamily;
