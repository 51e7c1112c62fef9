// A LAN on a fake clock, in place of the link. Everything else that runs is the real monitor.
import { onTestFinished } from 'vitest';
import { formatIp, parseIp } from '../../../src/packets/ip.js';
import { formatMac, parseMac } from '../../../src/packets/mac.js';
import { sleep } from '../../../src/support/abort.js';
import { linkDown } from '../../../src/support/errors.js';
import { recordScan } from '../../../src/tools/devices/record.js';
import { NO_IPV4, prune } from '../../../src/tools/inventory/index.js';
import { writing } from '../../../src/tools/inventory/open.js';
import { monitor } from '../../../src/tools/monitor/monitor.js';

export const [SECOND, MINUTE, HOUR, DAY] = [1000, 60_000, 3_600_000, 86_400_000];
const START_MS = Date.parse('2026-03-02T00:00:00Z');

/** A file's times move in steps of up to 10 ms, in which hours of the fake clock can pass. Call it before changing a file. */
export const awaitFileTime = () => void Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 11);

export const address = (last, net = '10.0.0') => parseIp(`${net}.${last}`);

/** A host that is `asleep` hears nothing but the datagram of an insistent question, which wakes it one time in two. */
export const host = (n, more = {}) => ({
  mac: 0x0200_0000_0100 + n,
  ips: [address(n)],
  up: true,
  asleep: false,
  ...more,
});

export class World {
  nowMs = 0;
  /** How far the wall clock is ahead of the monotonic one. */
  stepMs = 0;
  /** Of each frame, either way. */
  loss = 0;
  carrier = true;
  /** Frames go nowhere, though the carrier is up. */
  cutOff = false;
  /** Without privilege, silence counts once two questions in a row have failed. */
  privileged = true;
  subnet = '10.0.0.0/24';
  events = [];
  warnings = [];
  readies = [];
  counts = { asked: 0, sweeps: 0 };
  /** Tells the monitor of a frame. */
  hear = (_mac, _ip, _evidence) => {};
  devices = () => [];
  links = () => [];
  #byMac;
  #misses = new Map();
  #carrierChanges = 0;
  #timers = [];
  #seed;
  #replies = [];
  #running;
  #index = { atMs: -Infinity, byIp: new Map() };

  /** The first host is the gateway. */
  constructor(hosts, seed = 1) {
    this.hosts = hosts;
    this.#seed = seed;
    const { now } = Date;
    Date.now = () => START_MS + this.nowMs + this.stepMs;
    onTestFinished(async () => {
      await this.stop();
      Date.now = now;
    });
  }

  get hosts() {
    return [...this.#byMac.values()];
  }

  set hosts(hosts) {
    this.#byMac = new Map(hosts.map((each) => [each.mac, each]));
    this.#index.atMs = -Infinity;
  }

  /** mulberry32 */
  random() {
    this.#seed = (this.#seed + 0x6d2b79f5) | 0;
    let bits = Math.imul(this.#seed ^ (this.#seed >>> 15), this.#seed | 1);
    bits ^= bits + Math.imul(bits ^ (bits >>> 7), bits | 61);
    return ((bits ^ (bits >>> 14)) >>> 0) / 2 ** 32;
  }

  clock = {
    now: () => this.nowMs,
    after: (delayMs, callback) => {
      const timer = { atMs: this.nowMs + delayMs, callback };
      // The soonest is last.
      let at = this.#timers.length;
      while (at > 0 && this.#timers[at - 1].atMs <= timer.atMs) at--;
      this.#timers.splice(at, 0, timer);
      return () => {
        timer.callback = null;
      };
    },
  };

  async run(durationMs) {
    const endMs = this.nowMs + durationMs;
    for (await new Promise(setImmediate); ; ) {
      // Promises run before time moves on.
      await new Promise(process.nextTick);
      if (!(this.#timers.at(-1)?.atMs <= endMs)) break;
      const { atMs, callback } = this.#timers.pop();
      this.nowMs = Math.max(this.nowMs, atMs);
      callback?.();
    }
    this.nowMs = endMs;
  }

  setCarrier(carrier) {
    this.carrier = carrier;
    this.#carrierChanges++;
  }

  #passes = () => this.carrier && !this.cutOff && this.random() >= this.loss;

  #getsThrough = (tries) => tries > 0 && ((this.#passes() && this.#passes()) || this.#getsThrough(tries - 1));

  #answers = (each, ip, tries = 1) => each.up && !each.asleep && each.ips.includes(ip) && this.#getsThrough(tries);

  #reply(mac, ip) {
    if (this.#replies.push([mac, ip]) > 1) return;
    this.clock.after(5, () => {
      for (const [from, at] of this.#replies.splice(0)) this.hear(from, at, 'answer');
    });
  }

  /** An announcement, or the request with which it looks for its gateway. */
  speak(each) {
    for (const ip of each.ips) if (each.up && this.#passes()) this.hear(each.mac, ip, 'claim');
  }

  #ask(mac, ip, insist) {
    this.counts.asked++;
    const asked = this.#byMac.get(mac);
    const answers = asked && this.#answers(asked, ip);
    if (answers) this.#reply(mac, ip);
    if (!this.privileged) this.#misses.set(`${mac} ${ip}`, answers ? 0 : (this.#misses.get(`${mac} ${ip}`) ?? 0) + 1);
    if (!insist) return;
    const woken = asked?.asleep && this.#passes() && this.random() < 0.5;
    // Four more requests follow the datagram.
    if (woken && asked.up && asked.ips.includes(ip) && this.#getsThrough(4)) this.#reply(mac, ip);
    // The broadcast.
    for (const other of this.#holdersOf(ip))
      if (other !== asked && this.#answers(other, ip)) this.#reply(other.mac, ip);
  }

  /** Indexed at most once a minute, since the week asks millions of times. */
  #holdersOf(ip) {
    if (this.nowMs - this.#index.atMs > MINUTE) {
      this.#index = { atMs: this.nowMs, byIp: new Map() };
      const { byIp } = this.#index;
      for (const each of this.#byMac.values()) for (const at of each.ips) byIp.set(at, [...(byIp.get(at) ?? []), each]);
    }
    return this.#index.byIp.get(ip) ?? [];
  }

  /** The gateway's MAC, if it answers. */
  describe() {
    const [gateway] = this.hosts;
    const [gatewayIp] = this.subnet === NO_IPV4 ? [null] : gateway.ips;
    const mac = this.#answers(gateway, gatewayIp, 4) ? formatMac(gateway.mac) : null;
    return { interface: 'eth0', subnet: this.subnet, gateway: mac, gatewayIp };
  }

  /** The hosts that answer a sweep, each with an address. With no lease, only IPv6 is swept. */
  sweep(tries) {
    const isSwept = (ip) => this.subnet !== NO_IPV4 || typeof ip === 'bigint';
    return this.hosts.flatMap((each) =>
      each.ips.filter((ip) => isSwept(ip) && this.#answers(each, ip, tries)).map((ip) => [each, ip]),
    );
  }

  #open = async (signal, hear) => {
    if (!this.carrier) throw linkDown('eth0', 'has no carrier');
    const [changes, subnet] = [this.#carrierChanges, this.subnet];
    const found = (mac, ip) => hear(mac, ip, 'swept');
    this.hear = (mac, ip, evidence) => signal.aborted || hear(mac, ip, evidence);
    const rowOf = ({ mac }) => ({ mac, names: this.#byMac.get(parseMac(mac))?.names ?? [], model: null });
    return {
      prober: {
        answerMs: SECOND,
        found,
        ask: this.#ask.bind(this),
        overhears: this.privileged,
        hasVerdict: (mac, ip) => this.privileged || this.#misses.get(`${mac} ${ip}`) >= 2,
        echo() {},
        repliesFor: () => false,
        isOwn: () => false,
      },
      changed: () => this.#carrierChanges !== changes || this.subnet !== subnet,
      isThisMachine: () => false,
      describe: async () => this.describe(),
      sweep: async (first) => {
        this.counts.sweeps++;
        await sleep(this.clock, 3 * SECOND, signal);
        for (const [{ mac }, ip] of this.sweep(first ? 5 : 3)) found(mac, ip);
      },
      name: (devices) =>
        sleep(this.clock, 1500, signal).then(
          () => devices.map(rowOf),
          () => [],
        ),
    };
  };

  /** One run of `devices` on the whole link. Returns its rows. */
  scanInto(inventory) {
    const rows = new Map();
    for (const [{ mac }, ip] of this.sweep(3)) {
      const row = { mac: formatMac(mac), interface: 'eth0', addresses: [], lastSeen: new Date(Date.now()).toJSON() };
      rows
        .set(mac, rows.get(mac) ?? row)
        .get(mac)
        .addresses.push(formatIp(ip));
    }
    const range = { interface: 'eth0', first: '10.0.0.0', last: '10.0.255.255' };
    const sweeps = [[], [range]].map((ranges) => ({ method: 'wire', ranges, ownAddresses: [], dropped: 0 }));
    if (this.subnet === NO_IPV4) sweeps.pop();
    const result = { rows: [...rows.values()], sweeps, unconfirmed: new Set(), hadTargets: false };
    awaitFileTime();
    writing(inventory, (database) => {
      recordScan(database, () => ({}), result, this.describe());
      prune(database, Date.now());
    });
    return result.rows;
  }

  /** Starts a monitor, and lets it take its first scan. */
  async start(options = {}) {
    this.launch(options);
    await this.run(20 * SECOND);
    return this;
  }

  launch(options) {
    const stop = new AbortController();
    const call = {
      signal: stop.signal,
      networkRequest: true,
      clock: this.clock,
      nameVendor: () => ({ vendor: null, locallyAdministered: true }),
    };
    const sink = { push: (event) => this.events.push({ ...event, atMs: this.nowMs }), backlog: () => 0 };
    const onWarning = ({ type }) => this.warnings.push(type);
    const onReady = (network) => this.readies.push(network);
    const onStart = (view) => Object.assign(this, view);
    const connect = async () => [{ name: 'eth0', io: () => this.#open }];
    const ended = monitor(call, sink, { ...options, onWarning, onReady }, onStart, connect).catch((error) => {
      if (error !== stop.signal.reason) throw error;
    });
    this.#running = { stop, ended };
  }

  get isRunning() {
    return this.#running !== undefined;
  }

  async stop() {
    this.#running?.stop.abort();
    await this.#running?.ended;
    this.#running = undefined;
  }

  /** The events since the last call, as `type ip`. */
  told() {
    return this.events.splice(0).map(({ type, ip }) => `${type} ${ip}`);
  }
}

export const textOf = ({ mac, ips }) => ({ mac: formatMac(mac), ip: formatIp(ips[0]) });
