// Stories of a household, drawn at random and played to the real monitor with a real inventory. SEEDS=1000 plays more,
// and SEED=N plays one.
import { expect, test } from 'vitest';
import { deviceHistory, forgetDevice, labelDevice } from '../../../src/index.js';
import { parseIp } from '../../../src/packets/ip.js';
import { formatMac } from '../../../src/packets/mac.js';
import { NO_IPV4 } from '../../../src/tools/inventory/index.js';
import { newInventory, stored } from '../inventory/scratch.js';
import { awaitFileTime, DAY, host, MINUTE, SECOND, World } from './world.js';

const EPISODES = 8;
const SETTINGS = { awayAfterMs: 36 * SECOND, sweepMs: 40 * SECOND };
/** Long enough for every change to have been reported. */
const CALM_MS = 150 * SECOND;
const SUBNETS = ['10.0.0.0/24', '10.0.0.0/23', '10.0.0.0/22'];

class Story {
  /** What happened, for the message of a failure. */
  log = [];
  /** The MACs that are owed a `joined`. */
  strangers = new Set();
  /** The events that must be in the history. */
  history = [];
  faults = [];
  subnet = SUBNETS[0];
  visitedCafe = false;
  #serial = 0;

  constructor(seed) {
    this.inventory = newInventory();
    this.world = new World([], seed);
    this.world.loss = this.pick([0, 0.03]);
    this.home = [this.device(254), ...Array.from({ length: this.pick([2, 4, 9]) }, () => this.device())];
    this.phone = this.home[1];
    this.cafe = [this.device(254), this.phone, ...Array.from({ length: this.pick([0, 1, 5]) }, () => this.device())];
    this.world.hosts = this.home;
  }

  pick = (list) => list[Math.floor(this.world.random() * list.length)];
  chance = (share) => this.world.random() < share;
  upTo = (ms) => this.world.random() * ms;

  /** Half of them also have IPv6. */
  device(n = this.#serial + 1) {
    const each = host(n, { mac: 0x0011_2200_0000 + ++this.#serial });
    if (this.chance(0.5)) each.ips.push(parseIp('fe80::') + BigInt(this.#serial));
    return each;
  }

  note = (text) => this.log.push(`${Math.round(this.world.nowMs / SECOND)} s: ${text}`);

  /** Lets time pass, and judges each event against what is true when it comes. */
  async pass(durationMs) {
    for (let leftMs = durationMs; leftMs > 0; leftMs -= SECOND) {
      for (const each of this.world.hosts) if (!each.up) each.downMs = this.world.nowMs;
      await this.world.run(Math.min(SECOND, leftMs));
      this.judge();
    }
  }

  judge() {
    for (const { type, mac } of this.world.events.splice(0)) {
      this.note(`reported: ${type} ${mac}`);
      this.history.push(`${type} ${mac}`);
      const each = this.world.hosts.find((other) => formatMac(other.mac) === mac);
      const isTrue = {
        joined: () => this.strangers.delete(mac),
        left: () => !each || this.world.nowMs - each.downMs < 10 * SECOND,
        returned: () => true,
      }[type];
      if (!isTrue?.()) this.faults.push(`false ${type} ${mac}`);
    }
  }

  startMonitor() {
    if (this.world.isRunning) return;
    this.note('the monitor starts');
    this.world.launch({ ...SETTINGS, inventory: this.inventory });
  }

  async stopMonitor() {
    this.note('the monitor stops');
    await this.world.stop();
    this.judge();
  }

  setHome(hosts) {
    this.home = hosts;
    this.world.hosts = hosts;
  }

  addStranger(up = true, n = undefined) {
    const each = Object.assign(this.device(n), { up });
    this.note(`the stranger ${formatMac(each.mac)} comes`);
    this.strangers.add(formatMac(each.mac));
    this.setHome(n === 254 ? [each, ...this.home.slice(1)] : [...this.home, each]);
    if (this.chance(0.5)) this.world.speak(each);
  }

  /** A stranger that `devices` shows as new is not reported again, unless the monitor was there to see it come. */
  runDevices() {
    const wasListening = this.world.isRunning && this.world.links()[0]?.state === 'listening';
    const shown = this.world.scanInto(this.inventory).filter(({ status }) => status === 'new');
    this.note(`devices is run, and shows as new: ${shown.map(({ mac }) => mac)}`);
    for (const { mac } of shown) {
      if (this.strangers.has(mac)) this.excused[mac] = !wasListening;
      else if (!this.history.includes(`joined ${mac}`)) this.faults.push(`devices took ${mac} for new`);
    }
  }

  excused = {};

  /** Everything starts again in any order. */
  async powerCut() {
    const { world } = this;
    this.note('the power goes');
    const wereUp = this.home.filter(({ up }) => up);
    for (const each of wereUp) each.up = false;
    world.setCarrier(false);
    if (this.chance(0.7)) await this.stopMonitor();
    await this.pass(MINUTE);
    const before = this.home;
    if (this.chance(0.3)) this.addStranger(false, 254);
    if (this.chance(0.4)) this.addStranger(false);
    if (!world.isRunning && this.chance(0.4)) this.wrongClock();
    const starting = this.home.filter((each) => wereUp.includes(each) || !before.includes(each));
    const bootMs = starting.map(() => this.upTo(60 * SECOND));
    const carrierMs = this.upTo(30 * SECOND);
    const forwardsMs = carrierMs + this.pick([0, this.upTo(30 * SECOND)]);
    const leaseMs = this.pick([0, Math.max(bootMs[0], forwardsMs) + this.upTo(30 * SECOND)]);
    Object.assign(world, { cutOff: true, subnet: NO_IPV4 });
    const steps = [
      ...starting.map((each, at) => [bootMs[at], `${formatMac(each.mac)} starts`, () => (each.up = true)]),
      [carrierMs, 'the carrier comes', () => world.setCarrier(true)],
      [forwardsMs, 'our port forwards', () => (world.cutOff = false)],
      [leaseMs, 'we have an address', () => (world.subnet = this.subnet)],
      [carrierMs + 1 + this.upTo(30 * SECOND), 'we have booted', () => this.startMonitor()],
      [carrierMs + this.upTo(90 * SECOND), 'cron runs', () => this.chance(0.3) && this.runDevices()],
      [this.upTo(2 * MINUTE), 'NTP sets the clock', () => (world.stepMs = 0)],
    ].sort(([a], [b]) => a - b);
    const startMs = world.nowMs;
    for (const [atMs, text, step] of steps) {
      await this.pass(startMs + atMs - world.nowMs);
      this.note(text);
      step();
    }
  }

  wrongClock() {
    this.world.stepMs = this.pick([-100, -20_000, -0.1, 100, 3650]) * DAY;
    this.note(`the clock is off by ${this.world.stepMs / DAY} days`);
  }

  async runWithWrongClock() {
    if (this.chance(0.5)) await this.stopMonitor();
    this.wrongClock();
    if (this.chance(0.5)) this.runDevices();
    this.startMonitor();
    if (this.chance(0.5)) this.addStranger();
    await this.pass(MINUTE);
    if (this.chance(0.5)) await this.stopMonitor();
    this.world.stepMs = 0;
  }

  async restart() {
    await this.stopMonitor();
    if (this.chance(0.5)) this.addStranger();
    if (this.chance(0.3)) this.runDevices();
    await this.pass(MINUTE);
  }

  changeMask() {
    this.subnet = this.pick(SUBNETS);
    this.world.subnet = this.subnet;
    this.note(`the subnet is ${this.subnet}`);
  }

  /** Our phone comes along, and the café has the same subnet. */
  async trip() {
    const { world } = this;
    this.phone.up = true;
    for (const hosts of [this.cafe, this.home]) {
      this.note(hosts === this.cafe ? 'we go to the café' : 'we come home');
      if (this.chance(0.3)) await this.stopMonitor();
      if (this.chance(0.7)) world.setCarrier(true);
      world.hosts = hosts;
      this.startMonitor();
      if (this.chance(0.5)) for (const each of hosts) world.speak(each);
      await this.pass(CALM_MS);
      if (this.chance(0.3)) this.runDevices();
    }
    this.visitedCafe = true;
  }

  /** The router and two others stay, or nothing could show that a new router's network is the same. */
  comeOrGo() {
    const each = this.pick(this.home.slice(3));
    if (!each) return;
    each.up = !each.up;
    this.note(`${formatMac(each.mac)} ${each.up ? 'comes back' : 'goes'}`);
  }

  async edit() {
    const { inventory } = this;
    const mac = formatMac(this.pick(this.home.slice(2).filter(({ up }) => up)).mac);
    awaitFileTime();
    if (this.chance(0.5)) return labelDevice(mac, 'Ours', { inventory });
    this.note(`${mac} is forgotten`);
    await forgetDevice(mac, { inventory });
    this.history = this.history.filter((event) => !event.endsWith(mac));
    this.strangers.add(mac);
    delete this.excused[mac];
  }

  async play() {
    const episodes = [
      ...Array(3).fill(() => this.powerCut()),
      ...['runWithWrongClock', 'restart', 'changeMask', 'trip', 'comeOrGo', 'edit', 'runDevices', 'addStranger'].map(
        (name) => () => this[name](),
      ),
      () => this.addStranger(true, 254),
    ];
    for (let played = 0; played <= EPISODES; played++) {
      if (played > 0) await this.pick(episodes)();
      this.startMonitor();
      await this.pass(CALM_MS);
      for (const mac of this.strangers) if (!this.excused[mac]) this.faults.push(`${mac} never joined`);
      this.strangers.clear();
    }
  }
}

const { SEED, SEEDS = 20 } = process.env;

test.each(SEED ? SEED.split(',').map(Number) : Array.from({ length: Number(SEEDS) }, (_, n) => n + 1))(
  'story %i',
  async (seed) => {
    const story = new Story(seed);
    await story.play();
    const { world, inventory } = story;
    const log = story.log.join('\n');
    const macsOf = (rows) => rows.map(({ mac }) => mac).sort();
    const up = story.home.flatMap(({ mac, up }) => (up ? formatMac(mac) : [])).sort();
    expect(story.faults, log).toEqual([]);
    expect(macsOf(world.devices().filter(({ status }) => status !== 'away')), log).toEqual(up);
    await world.stop();

    const rows = await stored(inventory);
    expect(new Set(rows.map(({ network }) => network)).size, log).toBe(story.visitedCafe ? 2 : 1);
    const { network } = rows.find(({ mac }) => mac === formatMac(story.home[0].mac));
    expect(macsOf(rows.filter((row) => row.network === network && row.status !== 'away')), log).toEqual(up);
    const events = (await deviceHistory(undefined, { inventory })).filter(({ type }) => type !== 'address');
    expect(new Set(events.map(({ type, mac }) => `${type} ${mac}`)), log).toEqual(new Set(story.history));
  },
);
