import { type Ip, type IpKey, ipKey } from '../../packets/ip.js';
import type { Mac } from '../../packets/mac.js';
import type { Asker, Evidence } from './asker.js';
import { Contests } from './contests.js';
import { type Holding, hasRoomFor, ipv4Of, isProxy, LIMITS, type Member } from './member.js';
import type { MonitorEvent } from './options.js';
import type { Pace } from './pace.js';
import { type Stranger, Strangers } from './strangers.js';
import { Witnesses } from './witnesses.js';

const ASKED_AT_ONCE = 256;
/** Most silence is one lost frame, so the first questions are plain ones. */
const PLAIN_ROUNDS = 2;
const DOUBTED_ROUNDS = 12;
/** By now it may have moved without a word, and only a sweep can find it. */
const SWEEP_ROUND = 18;
/** So many strangers that fall silent at one beat were made up. */
const FLOOD = 32;

export interface Change {
  type: MonitorEvent['type'];
  member: Member;
  /** It was already there when we came. */
  firstLook?: boolean;
  /** The address that it moved to, or that is in conflict. */
  ip?: Ip;
  previousIp?: Ip;
  rival?: Mac;
}

export type Trouble = 'outage' | 'restored' | 'flood' | 'full';

/** Who is on one network. It is told what is heard, and at each beat asks its questions and gives its verdicts. */
export class Presence {
  readonly members = new Map<Mac, Member>();
  readonly #asker: Asker;
  readonly pace: Pace;
  readonly #trouble: (trouble: Trouble) => void;
  readonly #strangers = new Strangers();
  readonly #contests = new Contests();
  readonly #witnesses = new Witnesses(this.members);
  /** Those of present members. */
  readonly #holdings = new Set<Holding>();
  /** Those that have left, the earliest first. */
  readonly #away = new Set<Member>();
  readonly #lastHolders = new Map<IpKey, Holding>();
  #changes: Change[] = [];
  #beat = 0;
  #wallMs = Date.now();
  #outage = false;
  #sweepWantedBeat = -1;
  #sweptFromBeat = -1;

  constructor(asker: Asker, pace: Pace, trouble: (trouble: Trouble) => void) {
    this.#asker = asker;
    this.pace = pace;
    this.#trouble = trouble;
  }

  /** Takes a device over from before. One that was present has the whole wait ahead of it. */
  recall(mac: Mac, addresses: readonly Ip[], present: boolean, heardMs: number): void {
    const member = this.#memberFor(mac);
    if (!member) return;
    member.heardMs = heardMs;
    member.present = present;
    if (!present) {
      member.home = addresses.find((ip) => typeof ip === 'number') ?? null;
      this.#away.add(member);
      return;
    }
    for (const ip of addresses) if (hasRoomFor(member, ip)) this.#hold(member, ip);
    this.#settle(member);
  }

  /** What was heard in the first look, which told which network this is, needs no witness. */
  hear(mac: Mac, ip: Ip, evidence: Evidence, firstLook = false): void {
    const member = this.members.get(mac);
    if (member?.present) {
      const holding = member.holdings.find((each) => each.ip === ip);
      if (holding) this.#refresh(holding);
      else if (evidence !== 'traffic') member.heardBeat = this.#beat;
      if (holding || !hasRoomFor(member, ip)) return;
    }
    if (evidence !== 'traffic') this.#strangers.hear(mac, ip, evidence, this.#beat, firstLook);
  }

  /** Whether some that were heard during the first look have yet to answer. */
  get firstLookPending(): boolean {
    return this.#strangers.some(({ firstLook }) => firstLook);
  }

  /** Strangers answer and no known device does, so this may be another network. */
  get disoriented(): boolean {
    return this.#outage && this.#strangers.some(({ answeredBeat }) => answeredBeat !== null);
  }

  get wantsSweep(): boolean {
    return this.#sweepWantedBeat > this.#sweptFromBeat;
  }

  /** Call it as a sweep starts, and what it returns once that has ended. */
  sweeping(): () => void {
    const startBeat = this.#beat;
    return () => {
      this.#sweptFromBeat = startBeat;
    };
  }

  beat(wallMs: number): Change[] {
    const beat = ++this.#beat;
    this.#wallMs = wallMs;
    this.#noteOutage();
    const silent = this.#strangers.beat(beat, this.#asker, this.pace, this.#enter);
    if (silent >= FLOOD) this.#trouble('flood');
    this.#contests.beat(beat, this.#asker, ({ member, ip }, rival) =>
      this.#changes.push({ type: 'conflict', member, ip, rival: rival.member.mac }),
    );
    const inDoubt = this.#askSilent();
    if (inDoubt || this.#strangers.size > 0 || this.#witnesses.unanswered > 0) this.#witnesses.call(this.#asker);
    const changes = this.#changes;
    this.#changes = [];
    return changes;
  }

  /** After an outage, as after a power cut, devices come back one by one. So every wait starts again. */
  #noteOutage(): void {
    const outage = this.#witnesses.unanswered >= this.pace.outage;
    if (outage === this.#outage) return;
    this.#outage = outage;
    this.#trouble(outage ? 'outage' : 'restored');
    if (!outage) for (const holding of this.#holdings) this.#restart(holding);
  }

  #restart(holding: Holding): void {
    holding.dueBeat = this.#beat + this.pace.quiet;
    holding.rounds = 0;
    holding.doubted = false;
    holding.spentBeat = null;
    holding.member.heardBeat = this.#beat;
  }

  #refresh(holding: Holding): void {
    this.#restart(holding);
    holding.heardBeat = this.#beat;
    holding.member.heardMs = this.#wallMs;
    this.#witnesses.hear(holding, this.#beat);
    const key = ipKey(holding.ip);
    const last = this.#lastHolders.get(key);
    if (last === holding) return;
    this.#lastHolders.set(key, holding);
    if (last) this.#contests.open(holding, last);
  }

  /** A new member, in place of the one that left first if there is no room. Null if all are present. */
  #memberFor(mac: Mac): Member | null {
    if (this.members.size >= LIMITS.devices) {
      const [oldest] = this.#away;
      if (!oldest) return null;
      this.#away.delete(oldest);
      this.members.delete(oldest.mac);
    }
    const member: Member = {
      mac,
      present: false,
      holdings: [],
      home: null,
      heardBeat: this.#beat,
      heardMs: this.#wallMs,
    };
    this.members.set(mac, member);
    return member;
  }

  #hold(member: Member, ip: Ip): Holding {
    const fresh = { heardBeat: -1, askedBeat: -1, dueBeat: 0, rounds: 0, doubted: false, contested: false };
    const holding: Holding = { member, ip, ...fresh, spentBeat: null };
    member.holdings.push(holding);
    this.#holdings.add(holding);
    this.#restart(holding);
    return holding;
  }

  #release(holding: Holding): void {
    this.#holdings.delete(holding);
    if (this.#lastHolders.get(ipKey(holding.ip)) === holding) this.#lastHolders.delete(ipKey(holding.ip));
  }

  readonly #enter = ({ mac, ip, firstLook }: Stranger, answeredBeat: number): boolean => {
    const awaitsWitness = this.#holdings.size > 0 && this.#witnesses.heardBeat < answeredBeat;
    if (!firstLook && awaitsWitness) return false;
    const known = this.members.get(mac);
    const awaitsLease = !known?.present && typeof ip === 'bigint' && this.#beat - answeredBeat < this.pace.lease;
    if (!firstLook && awaitsLease) {
      // A device speaks IPv6 before it has its lease, and its event should have the address that people know it by.
      if (known?.home && this.#beat === answeredBeat + 1)
        this.#strangers.hear(mac, known.home, 'claim', this.#beat, false);
      return false;
    }
    const member = this.#holdings.size < LIMITS.addresses ? (known ?? this.#memberFor(mac)) : null;
    if (!member) this.#trouble('full');
    if (!member || (member.present && !hasRoomFor(member, ip))) return true;
    if (!member.present) {
      this.#away.delete(member);
      Object.assign(member, { present: true, holdings: [], home: null });
      this.#changes.push({ type: known ? 'returned' : 'joined', member, firstLook });
    }
    const [old, another] = ipv4Of(member);
    if (old && !another && typeof ip === 'number') Object.assign(old, { doubted: true, dueBeat: this.#beat });
    this.#refresh(this.#hold(member, ip));
    this.#settle(member);
    return true;
  };

  /** A device has moved when it is down to one IPv4 address, and that is a new one. Others come and go untold. */
  #settle(member: Member): void {
    const [only, another] = ipv4Of(member);
    if (!only || another || only.ip === member.home) return;
    if (member.home !== null) this.#changes.push({ type: 'moved', member, ip: only.ip, previousIp: member.home });
    member.home = only.ip;
  }

  /** Returns whether any silence is waiting for a witness. */
  #askSilent(): boolean {
    const beat = this.#beat;
    let asked = 0;
    let inDoubt = false;
    for (const holding of this.#holdings) {
      if (holding.dueBeat > beat) continue;
      const { member, ip, rounds, doubted } = holding;
      inDoubt ||= rounds > 0;
      // A question counts, and the next is put, only once a known device has been heard since.
      if (rounds > 0 && this.#witnesses.heardBeat < holding.askedBeat) continue;
      const exhausted =
        rounds >= (doubted ? DOUBTED_ROUNDS : this.pace.rounds) && this.#asker.hasVerdict(member.mac, ip);
      if (exhausted && this.#giveUp(holding)) continue;
      if (++asked > ASKED_AT_ONCE) continue;
      if (rounds === SWEEP_ROUND && ip === member.home && !doubted) this.#sweepWantedBeat = beat;
      holding.rounds++;
      holding.askedBeat = beat;
      holding.dueBeat = beat + (holding.spentBeat !== null ? this.pace.gap : doubted ? 1 : this.pace.gapAfter(rounds));
      this.#asker.ask(member.mac, ip, rounds >= PLAIN_ROUNDS && holding.spentBeat === null);
    }
    return inDoubt;
  }

  /** Drops the address if its member answers elsewhere, and the member if it has left. Returns whether it did either. */
  #giveUp(holding: Holding): boolean {
    const { member } = holding;
    const others = member.holdings.filter((other) => other !== holding);
    if (holding.spentBeat === null) for (const other of others) if (other.rounds === 0) other.dueBeat = this.#beat;
    const spentBeat = holding.spentBeat ?? this.#beat;
    holding.spentBeat = spentBeat;
    if (others.some(({ heardBeat }) => heardBeat >= spentBeat)) {
      // An address that has failed over to another device was never this one's home.
      if (holding.ip === member.home && !holding.doubted && this.#hasStandIn(holding)) member.home = null;
      member.holdings = others;
      this.#release(holding);
      this.#settle(member);
      return true;
    }
    if (!this.#hasLeft(member)) return false;
    for (const each of member.holdings) this.#release(each);
    member.present = false;
    this.#away.add(member);
    this.#changes.push({ type: 'left', member });
    return true;
  }

  #hasLeft(member: Member): boolean {
    const { away, quiet, sweepWait, proxied } = this.pace;
    const silent = this.#beat - member.heardBeat;
    if (silent < away || member.holdings.some(({ spentBeat }) => spentBeat === null)) return false;
    const ipv4 = ipv4Of(member);
    if (ipv4.length === 0) return true;
    const mayHaveMoved = this.wantsSweep && this.#sweptFromBeat < member.heardBeat + quiet && silent < away + sweepWait;
    const mayBeAsleep = silent < proxied && ipv4.every((holding) => this.#hasStandIn(holding));
    return !mayHaveMoved && !mayBeAsleep;
  }

  /** A sleep proxy answers for the sleeper's address beside its own, and only while the sleeper does not. */
  #hasStandIn({ member, ip, contested }: Holding): boolean {
    const standIn = this.#lastHolders.get(ipKey(ip))?.member ?? member;
    return standIn !== member && !contested && ipv4Of(standIn).length > 1 && !isProxy(standIn);
  }
}
