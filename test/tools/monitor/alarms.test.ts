import { copyFileSync, readFileSync, renameSync, rmSync, statSync, truncateSync } from 'node:fs';
import { expect, test } from 'vitest';
import { deviceHistory, forgetDevice, labelDevice } from '../../../src/index.js';
import { parseIp } from '../../../src/packets/ip.js';
import { newInventory, openStore, stored } from '../inventory/scratch.js';
import { address, awaitFileTime, DAY, HOUR, host, MINUTE, SECOND, textOf, World } from './world.js';

/** A gateway and three hosts. */
async function home(options = {}, ...more) {
  const hosts = [host(254), host(1), host(2), host(3)];
  const [gateway, a, b, c] = hosts;
  return { world: await new World([...hosts, ...more]).start(options), gateway, a, b, c };
}

const add = (world, each) => {
  world.hosts = [...world.hosts, each];
  world.speak(each);
  return each;
};

/** The proof that a monitor which stayed quiet is still at work. */
async function expectOnlyDeparture(world, leaver) {
  expect(world.told()).toEqual([]);
  leaver.up = false;
  await world.run(4.5 * MINUTE);
  expect(world.told()).toEqual([`left ${textOf(leaver).ip}`]);
}

test('the first scan is the baseline, and `left` waits out the whole time', async () => {
  const { world, a } = await home();
  expect(world.readies).toEqual([{ interface: 'eth0', subnet: '10.0.0.0/24', present: 4, baseline: true }]);
  // It goes just before it would have been asked.
  world.speak(a);
  await world.run(58 * SECOND);
  a.up = false;
  await world.run(3 * MINUTE);
  expect(world.told()).toEqual([]);
  await world.run(10 * SECOND);
  expect(world.told()).toEqual(['left 10.0.0.1']);
  await world.run(DAY);
  expect(world.told()).toEqual([]);
});

test('a claim that is never confirmed is neither a newcomer nor a return', async () => {
  const { world, a } = await home();
  await expectOnlyDeparture(world, a);
  for (let times = 0; times < 10; times++) {
    world.hear(a.mac, a.ips[0], 'claim');
    world.hear(0x0200_0000_9999, address(99), 'claim');
    await world.run(SECOND);
  }
  await world.run(HOUR);
  expect(world.told()).toEqual([]);
});

test('a device that moves without a word is found by a sweep, and has not left', async () => {
  const { world, a } = await home({ sweepMs: DAY });
  a.ips = [address(77)];
  await world.run(HOUR);
  expect(world.events).toMatchObject([
    { type: 'moved', ip: '10.0.0.77', previousIp: '10.0.0.1', addresses: ['10.0.0.77'] },
  ]);
});

test('without privilege, the OS giving up on an address starts one sweep, which finds where its device has moved', async () => {
  const world = Object.assign(new World([host(254), host(1), host(2)]), { privileged: false });
  await world.start({ sweepMs: DAY });
  await world.run(HOUR);
  world.hosts[1].ips = [address(77)];
  await world.run(95 * SECOND);
  expect(world.told()).toEqual(['moved 10.0.0.77']);
  await world.run(HOUR);
  expect([world.told(), world.counts.sweeps]).toEqual([[], 2]);
});

test('the event of a device that has only IPv6 is stored with the address that was told', async () => {
  const inventory = newInventory();
  const { world } = await home({ inventory });
  add(world, host(5, { ips: [parseIp('fd00::5')] }));
  await world.run(MINUTE);
  expect(world.told()).toEqual(['joined fd00::5']);
  expect(await deviceHistory('fd00::5', { inventory })).toContainEqual(expect.objectContaining({ type: 'joined' }));
});

test('a device that speaks IPv6 first is told with its IPv4 address', async () => {
  const { world } = await home();
  const late = add(world, host(5, { ips: [parseIp('fe80::5')] }));
  await world.run(5 * SECOND);
  late.ips.unshift(address(5));
  world.speak(late);
  await world.run(MINUTE);
  expect(world.told()).toEqual(['joined 10.0.0.5']);
  await expectOnlyDeparture(world, late);
  late.up = true;
  world.hear(late.mac, late.ips[1], 'claim');
  await world.run(10 * SECOND);
  expect(world.told()).toEqual(['returned 10.0.0.5']);
});

test('a second address is no move', async () => {
  const { world, a } = await home();
  a.ips.push(address(77));
  await world.run(HOUR);
  expect(world.devices()[0].addresses).toEqual(['10.0.0.1', '10.0.0.77']);
  await expectOnlyDeparture(world, a);
});

test('a phone that sleeps for hours has not left', async () => {
  const { world, a } = await home();
  a.asleep = true;
  await world.run(8 * HOUR);
  await expectOnlyDeparture(world, a);
});

test.each([
  ['the cable is out', (world, down) => world.setCarrier(!down), ['link-down']],
  ['the switch is dead and the carrier is up', (world, down) => (world.cutOff = down), ['outage', 'restored']],
])('nobody leaves while %s, and a real change meanwhile is told after it', async (_, set, warnings) => {
  const { world, a, b } = await home();
  set(world, true);
  await world.run(10 * MINUTE);
  a.up = false;
  await world.run(10 * MINUTE);
  expect(world.told()).toEqual([]);
  // As after a power cut, one is slow to come back.
  b.up = false;
  set(world, false);
  await world.run(2.5 * MINUTE);
  b.up = true;
  await world.run(HOUR);
  expect([world.told(), world.warnings]).toEqual([['left 10.0.0.1'], warnings]);
});

test('a link that works for two seconds in twenty makes nobody leave', async () => {
  const { world, a } = await home();
  for (let times = 0; times < 200; times++) {
    world.cutOff = true;
    await world.run(18 * SECOND);
    world.cutOff = false;
    await world.run(2 * SECOND);
  }
  await expectOnlyDeparture(world, a);
});

test.each([
  ['a suspend that stops the monotonic clock', 'stepMs', 8 * HOUR],
  ['a suspend that does not', 'nowMs', 8 * HOUR],
  ['a step of the clock back', 'stepMs', -8 * HOUR],
])('%s uses up no wait', async (_, clock, byMs) => {
  const { world, a, b } = await home({ inventory: newInventory() });
  b.up = false;
  await world.run(90 * SECOND);
  world[clock] += byMs;
  await world.run(45 * SECOND);
  b.up = true;
  await world.run(10 * MINUTE);
  await expectOnlyDeparture(world, a);
});

test('a restart tells what changed meanwhile, once, and nothing else', async () => {
  const inventory = newInventory();
  const sleeper = host(4);
  const { world, a, b, c } = await home({ inventory }, sleeper);
  await expectOnlyDeparture(world, c);
  await world.stop();
  await world.run(DAY);
  sleeper.asleep = true;
  a.up = false;
  b.ips = [address(77)];
  c.up = true;
  add(world, host(5));
  await world.start({ inventory });
  await world.run(10 * MINUTE);
  expect(world.told().sort()).toEqual(['joined 10.0.0.5', 'left 10.0.0.1', 'moved 10.0.0.77', 'returned 10.0.0.3']);
  await world.stop();
  await world.start({ inventory });
  await world.run(10 * MINUTE);
  await expectOnlyDeparture(world, b);
  expect(world.readies.map(({ baseline }) => baseline)).toEqual([true, false, false]);
});

test.each([
  ['as the carrier drops', true, true],
  ['with no sign from the link', false, true],
  ['without an inventory', true, false],
])('a move to another network with the same addresses, %s, is no event', async (_, flap, keeps) => {
  const { world, a } = await home({ inventory: keeps ? newInventory() : undefined });
  const atHome = world.hosts;
  const cafe = [254, 1, 2, 9].map((n) => host(n, { mac: 0x0200_0000_ca00 + n }));
  for (const hosts of [cafe, atHome]) {
    world.hosts = hosts;
    if (flap) world.setCarrier(true);
    for (const each of hosts) world.speak(each);
    await world.run(20 * MINUTE);
    expect(
      world
        .devices()
        .map(({ mac, status }) => [mac, status])
        .sort(),
    ).toEqual(hosts.map((each) => [textOf(each).mac, 'present']).sort());
  }
  expect(world.readies.map(({ baseline }) => baseline)).toEqual([true, true, !keeps]);
  await expectOnlyDeparture(world, a);
});

test.each([
  ['VRRP', 0x0000_5e00_0107],
  ['HSRP', 0x0000_0c07_ac07],
])('%s failovers are no event, and the router that dies is one', async (_, mac) => {
  const virtual = host(250, { mac });
  const { world, a } = await home({}, virtual);
  for (let times = 0; times < 20; times++) {
    virtual.up = false;
    await world.run(10 * SECOND);
    virtual.up = true;
    world.speak(virtual);
    await world.run(7 * MINUTE);
  }
  await expectOnlyDeparture(world, a);
});

test('an address that fails over between two MACs is no event, even if both answer for a moment', async () => {
  // The first scan hears the shared address first, as if that were its own.
  const a = host(4, { ips: [address(100), address(4)] });
  const { world, b } = await home({}, a);
  for (let [from, to, times] = [a, b, 0]; times < 20; [from, to] = [to, from], times++) {
    await world.run(times % 4 === 2 ? 20 * SECOND : 10 * MINUTE);
    to.ips.push(address(100));
    world.speak(to);
    await world.run(3 * SECOND);
    from.ips = from.ips.filter((ip) => ip !== address(100));
  }
  await world.run(10 * MINUTE);
  b.ips.push(address(100));
  a.ips = [address(4)];
  await expectOnlyDeparture(world, a);
});

test('proxy ARP for the whole subnet is no conflict, and hides no departure', async () => {
  const { world, gateway, a } = await home();
  gateway.ips.push(...Array.from({ length: 253 }, (_, n) => address(1 + n)));
  await world.run(HOUR);
  await expectOnlyDeparture(world, a);
});

test('a device behind a sleep proxy stays, until it has not woken for three hours', async () => {
  const { world, a: mac, b: proxy } = await home();
  const doze = (asleep) => {
    mac.up = !asleep;
    proxy.ips = asleep ? [address(2), address(1)] : [address(2)];
    world.speak(asleep ? proxy : mac);
  };
  for (let times = 0; times < 6; times++) {
    doze(true);
    await world.run(2 * HOUR);
    doze(false);
    await world.run(45 * SECOND);
  }
  doze(true);
  await world.run(2.9 * HOUR);
  expect(world.told()).toEqual([]);
  await world.run(0.2 * HOUR);
  expect(world.told()).toEqual(['left 10.0.0.1']);
});

test('rotating IPv6 addresses are no event, and do not pile up', async () => {
  const only6 = host(6, { ips: [parseIp('fd00::6')] });
  const { world, a } = await home({}, only6);
  for (let n = 1n; n <= 40n; n++) {
    a.ips[1] = parseIp('fd00::a:0') + n;
    only6.ips = [parseIp('fd00::6:0') + n];
    for (const each of [a, only6]) world.speak(each);
    await world.run(10 * MINUTE);
  }
  expect(world.devices()[0].addresses).toEqual(['10.0.0.1', 'fd00::a:28']);
  await expectOnlyDeparture(world, only6);
});

test('two holders of one address are one conflict, however long it lasts', async () => {
  const { world, a } = await home();
  const rival = add(world, host(9, { ips: [address(1)] }));
  await world.run(DAY);
  expect(world.events.map(({ type, ip, mac, conflictsWith }) => [type, ip, mac, conflictsWith])).toEqual([
    ['joined', '10.0.0.1', textOf(rival).mac, null],
    ['conflict', '10.0.0.1', textOf(rival).mac, textOf(a).mac],
  ]);
});

test.each(['02:00:00:00:01:01', '0200.0000.0101', '10.0.0.1', '10.0.0.0/31', 'fd00::/64,10.0.0.0-1'])(
  'ignoring %s keeps its events back, and still follows it',
  async (ignore) => {
    const { world, a, b } = await home({ ignore });
    a.up = false;
    await expectOnlyDeparture(world, b);
    expect(world.devices()[0]).toMatchObject({ mac: textOf(a).mac, status: 'away' });
  },
);

test('a flood of made-up MACs is no event, is not echoed, and hides no newcomer', async () => {
  const { world, a } = await home();
  world.hosts = [...world.hosts, host(5)];
  a.up = false;
  let mac = 0x0600_0000_0000;
  for (let second = 0; second < 400; second++) {
    for (let n = 0; n < 500; n++) world.hear(mac++, address(1 + (n % 250)), n % 2 ? 'claim' : 'answer');
    await world.run(SECOND);
  }
  expect([world.told().sort(), world.warnings]).toEqual([['joined 10.0.0.5', 'left 10.0.0.1'], ['flood']]);
  expect(world.devices()).toHaveLength(5);
  expect(world.counts.asked / 400).toBeLessThan(70);
});

test('made-up MACs that answer fill the table only to its limit, and then make room', async () => {
  const { world } = await home();
  const real = world.hosts;
  const crowd = Array.from({ length: 17_000 }, (_, n) =>
    host(n, { mac: 0x0600_0000_0000 + n, ips: [0x0b00_0000 + n] }),
  );
  world.hosts = [...real, ...crowd];
  await world.run(7 * MINUTE);
  expect([world.devices().length, world.told().length, world.warnings]).toEqual([16_384, 16_380, ['full']]);
  world.hosts = real;
  await world.run(10 * MINUTE);
  expect(new Set(world.events.splice(0).map(({ type }) => type))).toEqual(new Set(['left']));
  add(world, host(5));
  await world.run(10 * SECOND);
  expect([world.devices().length, world.told().filter((event) => !event.startsWith('left 11.'))]).toEqual([
    16_384,
    ['joined 10.0.0.5'],
  ]);
});

test('while the inventory cannot be written events are still told, and they are stored later', async () => {
  const inventory = newInventory();
  const { world, a } = await home({ inventory });
  const other = openStore(inventory);
  other.database.exec("CREATE TRIGGER main.refuse BEFORE UPDATE ON devices BEGIN SELECT raise(FAIL, 'full'); END");
  await expectOnlyDeparture(world, a);
  expect([world.warnings, other.database.all('SELECT type FROM events')]).toEqual([['inventory'], []]);
  other.database.exec('DROP TRIGGER refuse');
  await world.run(5 * MINUTE);
  expect(other.database.all('SELECT type, ip FROM events')).toEqual([{ type: 'left', ip: '10.0.0.1' }]);
});

test('a monitor that starts before the rest waits, says that it cannot hear, and takes no baseline', async () => {
  const inventory = newInventory();
  const hosts = [host(254), host(1)].map((each) => ({ ...each, up: false }));
  const world = await new World(hosts).start({ inventory });
  await world.run(HOUR);
  expect([world.readies, world.warnings, world.links()]).toEqual([
    [],
    ['outage'],
    [{ interface: 'eth0', state: 'waiting' }],
  ]);
  for (const each of hosts) each.up = true;
  await world.run(MINUTE);
  expect([world.readies, world.links()]).toMatchObject([[{ present: 2, baseline: true }], [{ state: 'listening' }]]);
  await expectOnlyDeparture(world, hosts[1]);
});

test('a forgotten device leaves the table, and joins when it is next heard', async () => {
  const inventory = newInventory();
  const { world, a, b } = await home({ inventory });
  await expectOnlyDeparture(world, a);
  awaitFileTime();
  for (const each of [a, b]) await forgetDevice(textOf(each).mac, { inventory });
  await world.run(10 * SECOND);
  expect([world.told(), world.devices().length]).toEqual([['joined 10.0.0.2'], 3]);
  a.up = true;
  await world.run(10 * MINUTE);
  expect(world.told()).toEqual(['joined 10.0.0.1']);
});

test('a newcomer that `devices` stores first still joins, and one that has gone again does not stay present', async () => {
  const inventory = newInventory();
  const { world } = await home({ inventory });
  const [stays, goes] = [host(5), host(6)];
  world.hosts = [...world.hosts, stays, goes];
  world.scanInto(inventory);
  goes.up = false;
  await world.run(10 * MINUTE);
  expect(world.told()).toEqual(['joined 10.0.0.5']);
  expect((await stored(inventory)).filter(({ status }) => status === 'away')).toMatchObject([
    { mac: textOf(goes).mac },
  ]);
});

test('a stored device whose address another has taken can still leave', async () => {
  const inventory = newInventory();
  const { world, a } = await home({ inventory });
  await world.stop();
  const store = openStore(inventory);
  store.database.run("UPDATE addresses SET ended = last_seen + 1 WHERE ip = '10.0.0.1'");
  a.up = false;
  await world.start({ inventory });
  await world.run(10 * MINUTE);
  expect(world.told()).toEqual(['left 10.0.0.1']);
});

const label = (inventory) => labelDevice('02:00:00:00:01:02', 'Desk', { inventory });
const copyBack = (path) => copyFileSync(`${path}.old`, path);

/** Another machine's inventory of the same network, which is larger and has had more writes. */
async function copyAnother(path, world) {
  const other = newInventory();
  world.scanInto(other);
  const store = openStore(other);
  for (let n = 0; n < 200; n++) store.prune(Date.now());
  store.database.run("INSERT INTO settings VALUES ('padding', zeroblob(1000000))");
  await label(other);
  copyFileSync(other, path);
}

test.each([
  ['deleted', (path) => rmSync(path), []],
  ['emptied', (path) => truncateSync(path), []],
  ['emptied, and then labelled', (path) => [truncateSync(path), label(path)][1], []],
  ['moved over', (path) => renameSync(`${path}.old`, path), ['joined 10.0.0.5']],
  ['copied over', copyBack, ['joined 10.0.0.5']],
  ['labelled, and at once copied over', (path) => label(path).then(() => copyBack(path)), ['joined 10.0.0.5']],
  ['copied over, and at once labelled', (path) => [copyBack(path), label(path)][1], ['joined 10.0.0.5']],
  ["copied over by another machine's", copyAnother, []],
])('when the inventory is %s, the monitor says so and uses the file at the path', async (_, replace, events) => {
  const inventory = newInventory();
  const { world, a } = await home({ inventory });
  copyFileSync(inventory, `${inventory}.old`);
  add(world, host(5));
  await world.run(MINUTE);
  expect(world.told()).toEqual(['joined 10.0.0.5']);
  awaitFileTime();
  await replace(inventory, world);
  // Other commands can use it before the monitor has noticed.
  await stored(inventory);
  await world.run(MINUTE);
  expect([world.told(), world.warnings]).toEqual([events, ['inventory']]);
  await expectOnlyDeparture(world, a);
  expect((await stored(inventory)).map(({ status }) => status).sort()).toEqual(['away', ...Array(4).fill('present')]);
  expect(openStore(inventory).database.value('PRAGMA integrity_check')).toBe('ok');
});

test("a backup that lacks only another program's write is noticed, and many such writes are no replacement", async () => {
  const inventory = newInventory();
  const { world } = await home({ inventory });
  const labels = () => world.devices().flatMap(({ label }) => label ?? []);
  copyFileSync(inventory, `${inventory}.old`);
  for (let n = 0; n < 40; n++) await label(inventory);
  await world.run(5 * SECOND);
  expect([labels(), world.warnings]).toEqual([['Desk'], []]);
  awaitFileTime();
  copyBack(inventory);
  await world.run(MINUTE);
  expect([labels(), world.warnings, world.told()]).toEqual([[], ['inventory'], []]);
});

test('a copy that is half done is left alone, and what happens meanwhile is stored once it is whole', async () => {
  const inventory = newInventory();
  const { world, a } = await home({ inventory });
  copyFileSync(inventory, `${inventory}.old`);
  truncateSync(inventory, statSync(inventory).size / 2);
  const half = readFileSync(inventory);
  await expectOnlyDeparture(world, a);
  expect([world.warnings, readFileSync(inventory).equals(half)]).toEqual([['inventory'], true]);
  copyBack(inventory);
  await world.run(5 * SECOND);
  expect(await deviceHistory('10.0.0.1', { inventory })).toMatchObject([{ type: 'address' }, { type: 'left' }]);
});

test.each([
  ['has just answered', 10 * SECOND, 3 * SECOND],
  ['is being woken', 62 * SECOND, MINUTE],
])('a phone that sleeps through a run of `devices`, and %s, does not stay away', async (_, afterMs, withinMs) => {
  const inventory = newInventory();
  const { world, a } = await home({ inventory });
  const phone = async () => (await stored(inventory))[0];
  world.speak(a);
  a.asleep = true;
  await world.run(afterMs);
  world.scanInto(inventory);
  expect(await phone()).toMatchObject({ status: 'away' });
  await world.run(withinMs);
  expect([await phone(), world.told()]).toMatchObject([{ status: 'present', addresses: ['10.0.0.1'] }, []]);
  const periods = await deviceHistory('10.0.0.1', { inventory });
  expect(periods.map(({ ended }) => ended === null)).toEqual(withinMs < MINUTE ? [true] : [false, true]);
});

test('a move that a restart interrupts is reported after it', async () => {
  const inventory = newInventory();
  const { world, a } = await home({ inventory });
  a.ips = [address(77)];
  world.speak(a);
  await world.run(6 * SECOND);
  expect(world.devices()[0].addresses).toEqual(['10.0.0.1', '10.0.0.77']);
  await world.stop();
  await world.start({ inventory });
  await world.run(10 * MINUTE);
  expect(world.events).toMatchObject([{ type: 'moved', ip: '10.0.0.77', previousIp: '10.0.0.1' }]);
});

test('a name follows the device, and one lost reply does not change it', async () => {
  const inventory = newInventory();
  const { world, a } = await home({ inventory });
  const [dns, mdns] = [(name) => ({ name, source: 'dns' }), (name) => ({ name, source: 'mdns' })];
  const after = async (sweeps, names) => {
    a.names = names;
    await world.run(sweeps * 5.1 * MINUTE);
    return (await stored(inventory))[0].names.map(({ name }) => name);
  };
  expect(await after(1, [mdns('Kitchen'), dns('old.lan')])).toEqual(['Kitchen', 'old.lan']);
  expect(await after(1, [dns('old.lan')])).toEqual(['Kitchen', 'old.lan']);
  expect(await after(1, [mdns('Kitchen'), dns('new.lan')])).toEqual(['Kitchen', 'new.lan']);
  expect(await after(3, [dns('new.lan')])).toEqual(['new.lan']);
  expect(world.told()).toEqual([]);
});

test('`only` and ignoring private addresses keep events back, and all are stored', async () => {
  const inventory = newInventory();
  const { world, a } = await home({ inventory, only: 'joined,conflict', ignore: 'private' });
  add(world, host(5, { mac: 0xdaa1_197c_3e5b }));
  add(world, host(6));
  a.up = false;
  await world.run(10 * MINUTE);
  expect(world.events).toMatchObject([{ text: 'A device (10.0.0.6, 02:00:00:00:01:06) joined the network on eth0.' }]);
  const types = (await deviceHistory(undefined, { inventory })).map(({ type }) => type);
  expect(types.filter((type) => type !== 'address')).toEqual(['joined', 'joined', 'left']);
});
