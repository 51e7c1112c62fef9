// Who is on the network now. An address passes through these states:
//
//   candidate  Overheard, or found by a sweep. It counts once it answers a question put to it alone, and a canary has
//              answered since (candidates.ts, canaries.ts). Its host has then joined or returned.
//   answering  A binding with no question open. Any frame from it restarts its quiet time.
//   silent     It has been quiet for a while, and is being asked. A round counts only if a canary was heard after it.
//   suspect    Its host answers at a new IPv4 address, so it gets few and quick rounds.
//   given up   Its rounds are spent. It is dropped if its host answers elsewhere, which may be a move. When all of a
//              host's addresses are given up, the host has left.
//
// Time is counted in ticks (pace.ts). One Presence lasts for as long as the link stays as it is.
import { type Ip, type IpKey, ipKey } from '../../packets/ip.js';
import { formatMac, type Mac } from '../../packets/mac.js';
import { formatCount } from '../../support/checks.js';
import { Canaries } from './canaries.js';
import { type Candidate, Candidates } from './candidates.js';
import { Conflicts } from './conflicts.js';
import type { DeviceTable } from './device-table.js';
import { Binding, type Host, hasRoomFor, ipv4Of, isProxy, LIMITS } from './host.js';
import type { LinkIo } from './link-io.js';
import type { MonitorEvent, Warn } from './options.js';
import type { Pace } from './pace.js';
import type { Evidence } from './prober.js';

const ASKED_AT_ONCE = 256;
/** Most silence is one lost frame, so the first questions are plain ones. */
const PLAIN_ROUNDS = 2;
const SUSPECT_ROUNDS = 12;
/** A host that is silent for this many rounds may have moved without announcing it, and only a sweep can find it. */
const SWEEP_ROUND = 18;
/** When this many candidates are given up at one tick, their MACs were made up. */
const FLOOD = 32;
const FULL = `Only ${formatCount(LIMITS.devices)} devices and ${formatCount(LIMITS.addresses)} addresses are followed`;

export interface Change {
  /** `found` is a host that arrives with no event: it is part of the baseline, or is known from an earlier network. */
  type: MonitorEvent['type'] | 'found';
  host: Host;
  /** The address that it moved to, or that is in conflict. */
  ip?: Ip;
  previousIp?: Ip;
  rival?: Mac;
}

export class Presence {
  /** No known device answers. */
  outage = false;
  readonly #candidates = new Candidates();
  readonly #conflicts: Conflicts;
  readonly #canaries: Canaries;
  /** The addresses of the hosts that are present. */
  readonly #bindings = new Set<Binding>();
  readonly #lastHolders = new Map<IpKey, Binding>();
  #changes: Change[] = [];
  #tick = 0;
  #wallMs = Date.now();
  #sweepWantedTick = -1;
  #sweptFromTick = -1;

  /** `gateway` is the address of the default gateway, if there is one. */
  constructor(
    readonly table: DeviceTable,
    readonly io: LinkIo,
    readonly pace: Pace,
    private readonly gateway: Ip | null,
    private readonly warn: Warn,
  ) {
    this.#conflicts = new Conflicts(io.prober);
    this.#canaries = new Canaries(table.hosts);
    for (const host of table.present()) this.adopt(host);
  }

  /** Takes over a host that was present before. It gets twice the wait, since after a power cut some are slow to start. */
  adopt(host: Host): void {
    // An inventory may have this machine's own second card from before.
    if (host.bindings.some(({ ip }) => this.io.isThisMachine(host.mac, ip))) {
      this.table.setPresent(host, false);
      return;
    }
    host.bindings = host.bindings.map(({ ip }) => this.#bind(host, ip));
    for (const binding of host.bindings) binding.dueTick += this.pace.away;
  }

  /** Drops a host that the user has forgotten. If it is still there, it joins again. */
  forget(host: Host): void {
    this.table.remove(host);
    for (const binding of host.bindings) this.#release(binding);
    if (host.present) for (const { ip } of host.bindings) this.hear(host.mac, ip, 'claim');
    host.present = false;
  }

  /** What was heard in the first scan, which showed which network this is, needs no canary. */
  hear(mac: Mac, ip: Ip, evidence: Evidence, firstScan = false): void {
    if (evidence === 'cached') {
      if (firstScan && !this.table.hasBaseline) this.table.unconfirmed.add(mac);
      return;
    }
    const host = this.table.hosts.get(mac);
    if (host?.present) {
      const binding = host.bindings.find((each) => each.ip === ip);
      if (binding) this.#refresh(binding);
      else if (evidence !== 'traffic') host.heardTick = this.#tick;
      if (binding || !hasRoomFor(host, ip)) return;
    }
    if (evidence !== 'traffic') this.#candidates.hear(mac, ip, evidence, this.#tick, firstScan);
  }

  /** Whether some that were heard during the first scan have yet to answer. */
  get firstScanPending(): boolean {
    return this.#candidates.some(({ firstScan }) => firstScan);
  }

  /** Candidates answer and their canary does not, so this may be another network. */
  get mayBeElsewhere(): boolean {
    const longAgo = this.#tick - this.pace.outage;
    const canaryTick = this.#canaryTick;
    return this.#candidates.some(({ answeredTick: tick }) => tick !== null && tick < longAgo && tick > canaryTick);
  }

  /** Our own phone comes along to a café, so the canary for candidates is the gateway wherever that has answered. */
  get #gatewayBinding(): Binding | undefined {
    return this.gateway === null ? undefined : this.#lastHolders.get(ipKey(this.gateway));
  }

  get #canaryTick(): number {
    return this.#bindings.size === 0 ? Infinity : (this.#gatewayBinding ?? this.#canaries).heardTick;
  }

  get wantsSweep(): boolean {
    return this.#sweepWantedTick > this.#sweptFromTick;
  }

  /** Notes that a sweep starts. Call the function that it returns when the sweep has ended. */
  sweeping(): () => void {
    const startTick = this.#tick;
    return () => {
      this.#sweptFromTick = startTick;
    };
  }

  /** Asks the questions that are due, and returns the changes since the last tick. */
  tick(wallMs: number): Change[] {
    const tick = ++this.#tick;
    this.#wallMs = wallMs;
    this.#noteOutage();
    const silent = this.#candidates.tick(tick, this.io.prober, this.pace, this.#admit);
    if (silent >= FLOOD)
      this.warn('flood', 'Many MACs speak and do not answer, so newcomers may be found only by the next sweep');
    this.#conflicts.tick(tick, ({ host, ip }, rival) => this.#changes.push({ type: 'conflict', host, ip, rival }));
    const inDoubt = this.#askSilent();
    const gateway = this.#candidates.size > 0 ? this.#gatewayBinding : undefined;
    if (gateway) this.io.prober.ask(gateway.host.mac, gateway.ip, false);
    if (inDoubt || this.#candidates.size > 0 || this.#canaries.unanswered > 0) this.#canaries.ask(this.io.prober);
    return this.#changes.splice(0);
  }

  /** After an outage, as after a power cut, devices come back one by one. So every wait starts again. */
  #noteOutage(): void {
    const outage = this.#canaries.unanswered >= this.pace.outage;
    if (outage === this.outage) return;
    this.outage = outage;
    if (outage) this.warn('outage', 'No known device answers, so nobody is taken to have left');
    else this.warn('restored', 'Known devices answer again');
    if (!outage) for (const binding of this.#bindings) this.#restart(binding);
  }

  #restart(binding: Binding): void {
    binding.dueTick = this.#tick + this.pace.quiet;
    binding.rounds = 0;
    binding.suspect = false;
    binding.givenUpTick = null;
    binding.host.heardTick = this.#tick;
  }

  #refresh(binding: Binding): void {
    this.#restart(binding);
    binding.heardTick = this.#tick;
    binding.host.heardMs = this.#wallMs;
    this.#canaries.hear(binding, this.#tick);
    if (this.io.prober.isOwn(binding.ip)) this.#conflicts.check(binding, null);
    const key = ipKey(binding.ip);
    const last = this.#lastHolders.get(key);
    if (last === binding) return;
    this.#lastHolders.set(key, binding);
    if (last) this.#conflicts.check(binding, last);
  }

  #bind(host: Host, ip: Ip): Binding {
    const binding = new Binding(host, ip);
    this.#bindings.add(binding);
    this.#restart(binding);
    return binding;
  }

  #release(binding: Binding): void {
    this.#bindings.delete(binding);
    if (this.#lastHolders.get(ipKey(binding.ip)) === binding) this.#lastHolders.delete(ipKey(binding.ip));
  }

  /** Makes a binding of a candidate that has answered. Returns false if it must wait. */
  readonly #admit = ({ mac, ip, firstScan }: Candidate, answeredTick: number): boolean => {
    if (this.io.isThisMachine(mac, ip)) return true;
    if (!firstScan && this.#canaryTick < answeredTick) return false;
    const known = this.table.hosts.get(mac);
    const awaitsLease = !known?.present && typeof ip === 'bigint' && this.#tick - answeredTick < this.pace.lease;
    if (!firstScan && awaitsLease) {
      // A device speaks IPv6 before it has its lease, and its event should have the address that people know it by.
      if (known?.mainIp && this.#tick === answeredTick + 1) this.hear(mac, known.mainIp, 'claim');
      return false;
    }
    const host = this.#bindings.size < LIMITS.addresses ? (known ?? this.table.add(mac)) : null;
    if (!host) this.warn('full', FULL);
    if (!host || (host.present && !hasRoomFor(host, ip))) return true;
    if (!host.present) this.#arrive(host, host === known && !host.unreported, firstScan);
    const [old, another] = ipv4Of(host);
    if (old && !another && typeof ip === 'number') Object.assign(old, { suspect: true, dueTick: this.#tick });
    const binding = this.#bind(host, ip);
    host.bindings.push(binding);
    this.#refresh(binding);
    this.#noteMove(host);
    return true;
  };

  #arrive(host: Host, isKnown: boolean, firstScan: boolean): void {
    const table = this.table;
    const isFamiliar = table.unconfirmed.delete(host.mac) || table.familiar.has(formatMac(host.mac));
    const isExpected = (firstScan && !table.hasBaseline) || (!isKnown && isFamiliar);
    const type = isExpected ? 'found' : isKnown ? 'returned' : 'joined';
    table.setPresent(host, true);
    Object.assign(host, { bindings: [], mainIp: null, unreported: false });
    host.firstMs ??= this.#wallMs;
    this.#changes.push({ type, host });
  }

  /** A host has moved when it is down to one IPv4 address, and that is a new one. Others come and go unreported. */
  #noteMove(host: Host): void {
    const [only, another] = ipv4Of(host);
    if (!only || another || only.ip === host.mainIp) return;
    if (host.mainIp !== null) this.#changes.push({ type: 'moved', host, ip: only.ip, previousIp: host.mainIp });
    host.mainIp = only.ip;
  }

  /** Returns whether any silence is waiting for a canary. */
  #askSilent(): boolean {
    const tick = this.#tick;
    let asked = 0;
    let inDoubt = false;
    for (const binding of this.#bindings) {
      if (binding.dueTick > tick) continue;
      const { host, ip, rounds, suspect } = binding;
      inDoubt ||= rounds > 0;
      // A question counts, and the next is put, only once a known device has been heard since.
      if (rounds > 0 && this.#canaries.heardTick < binding.askedTick) continue;
      const exhausted =
        rounds >= (suspect ? SUSPECT_ROUNDS : this.pace.rounds) && this.io.prober.hasVerdict(host.mac, ip);
      if (exhausted && this.#giveUp(binding)) continue;
      if (++asked > ASKED_AT_ONCE) continue;
      if (ip === host.mainIp && !suspect && this.#needsSweep(binding)) this.#sweepWantedTick = tick;
      const isGivenUp = binding.givenUpTick !== null;
      binding.rounds++;
      binding.askedTick = tick;
      binding.dueTick = tick + (isGivenUp ? this.pace.gap : suspect ? 1 : this.pace.gapAfter(rounds));
      this.io.prober.ask(host.mac, ip, rounds >= PLAIN_ROUNDS && !isGivenUp);
    }
    return inDoubt;
  }

  /** Without frames no announcement is heard, so the OS's first verdict on the address starts a sweep too. */
  #needsSweep({ host, ip, rounds }: Binding): boolean {
    const { overhears, hasVerdict } = this.io.prober;
    return (
      rounds === SWEEP_ROUND || (!overhears && this.#sweepWantedTick <= host.heardTick && hasVerdict(host.mac, ip))
    );
  }

  /** Drops the address if its host answers elsewhere, and the host if it has left. Returns whether it did either. */
  #giveUp(binding: Binding): boolean {
    const { host } = binding;
    const others = host.bindings.filter((other) => other !== binding);
    if (binding.givenUpTick === null) for (const other of others) if (other.rounds === 0) other.dueTick = this.#tick;
    const givenUpTick = binding.givenUpTick ?? this.#tick;
    binding.givenUpTick = givenUpTick;
    if (others.some(({ heardTick }) => heardTick >= givenUpTick)) {
      // An address that has failed over to another device was never this one's own.
      if (binding.ip === host.mainIp && !binding.suspect && this.#hasStandIn(binding)) host.mainIp = null;
      host.bindings = others;
      this.#release(binding);
      this.#noteMove(host);
      return true;
    }
    if (!this.#hasLeft(host)) return false;
    for (const each of host.bindings) this.#release(each);
    this.table.setPresent(host, false);
    this.#changes.push({ type: 'left', host });
    return true;
  }

  #hasLeft(host: Host): boolean {
    const { away, quiet, sweepWait, proxied } = this.pace;
    const silent = this.#tick - host.heardTick;
    if (silent < away || host.bindings.some(({ givenUpTick }) => givenUpTick === null)) return false;
    const ipv4 = ipv4Of(host);
    if (ipv4.length === 0) return true;
    const mayHaveMoved = this.wantsSweep && this.#sweptFromTick < host.heardTick + quiet && silent < away + sweepWait;
    const mayBeAsleep = silent < proxied && ipv4.every((binding) => this.#hasStandIn(binding));
    return !mayHaveMoved && !mayBeAsleep;
  }

  /** A sleep proxy answers for the sleeper's address beside its own, and only while the sleeper does not. */
  #hasStandIn({ host, ip, contested }: Binding): boolean {
    const standIn = this.#lastHolders.get(ipKey(ip))?.host ?? host;
    return standIn !== host && !contested && ipv4Of(standIn).length > 1 && !isProxy(standIn);
  }
}
