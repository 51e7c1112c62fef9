import { expect, test } from 'vitest';
import { parseIp } from '../../../src/packets/ip.js';
import { formatMac } from '../../../src/packets/mac.js';
import { address, DAY, HOUR, host, MINUTE, SECOND, World } from './world.js';

const AWAY_MS = 3 * MINUTE;

test.each([Number(process.env.SEED ?? 17)])(
  'a week of 200 devices that loses a fifth of its frames has no false event and misses none (seed %i)',
  async (seed) => {
    const vrrp = host(254, { mac: 0x0000_5e00_0101 });
    const routers = [host(252), host(253)];
    const servers = [host(250, { ips: [address(250), address(249)] }), host(251)];
    const phones = Array.from({ length: 80 }, (_, n) => host(1 + n));
    const laptops = Array.from({ length: 40 }, (_, n) => host(81 + n));
    const fixed = Array.from({ length: 75 }, (_, n) => host(121 + n));
    const world = new World([vrrp, ...routers, ...servers, ...phones, ...laptops, ...fixed], seed);
    expect(world.hosts).toHaveLength(200);
    world.loss = 0.2;
    await world.start();
    // The first look can miss a device, which is then told as new.
    await world.run(HOUR);
    expect(world.told().filter((event) => !event.startsWith('joined'))).toEqual([]);

    const endMs = world.nowMs + 7 * DAY;
    const truth = [];
    const between = (least, most) => least + world.random() * (most - least);
    const happen = (type, { mac }) => truth.push({ type, mac: formatMac(mac), atMs: world.nowMs });
    /** Runs `step` again after each wait that it returns. */
    const repeat = (firstMs, step) => world.clock.after(firstMs, () => world.nowMs < endMs && repeat(step(), step));
    let failovers = 0;

    const free = Array.from({ length: 40 }, (_, n) => address(200 + n));
    for (const each of [...phones, ...laptops]) {
      repeat(between(0, 16 * HOUR), () => {
        each.up = !each.up;
        each.asleep = false;
        happen(each.up ? 'returned' : 'left', each);
        // A new lease, now and then.
        if (each.up && world.random() < 0.2) {
          free.push(each.ips[0]);
          each.ips[0] = free.shift();
        }
        world.speak(each);
        return between(HOUR, each.up ? 20 * HOUR : 10 * HOUR);
      });
    }
    for (const each of phones) {
      repeat(between(0, HOUR), () => {
        each.asleep = !each.asleep;
        if (!each.asleep) world.speak(each);
        return each.asleep ? between(5 * MINUTE, HOUR) : between(MINUTE, 10 * MINUTE);
      });
    }
    // Temporary IPv6 addresses, two at a time.
    for (const each of laptops) {
      repeat(between(0, DAY), () => {
        each.ips = [each.ips[0], parseIp('fd00::') + BigInt(Math.floor(between(1, 2 ** 48))), ...each.ips.slice(1, 2)];
        world.speak(each);
        return DAY;
      });
    }
    // Reboots, which are shorter than the wait.
    for (const each of fixed) {
      repeat(between(0, 3 * DAY), () => {
        each.up = !each.up;
        return each.up ? between(DAY, 3 * DAY) : between(10 * SECOND, 45 * SECOND);
      });
    }
    repeat(HOUR, () => {
      vrrp.up = !vrrp.up;
      if (!vrrp.up) return 4 * SECOND;
      // The servers share an address without a virtual MAC.
      servers[1].ips.push(servers[0].ips.pop());
      servers.reverse();
      for (const each of [vrrp, servers[0]]) world.speak(each);
      failovers++;
      return between(10 * MINUTE, 6 * HOUR);
    });
    repeat(DAY, () => {
      world.cutOff = !world.cutOff;
      return world.cutOff ? between(MINUTE, 10 * MINUTE) : 2 * DAY;
    });

    await world.run(7 * DAY);
    world.cutOff = false;
    vrrp.up = true;
    for (const each of world.hosts) each.asleep = false;
    for (const each of fixed) each.up = true;
    await world.run(HOUR);

    const storyOf = (events) => {
      const story = {};
      for (const { mac, type } of events) story[mac] = `${story[mac] ?? ''} ${type}`;
      return story;
    };
    expect(storyOf(world.events)).toEqual(storyOf(truth));
    const departures = truth.filter(({ type }) => type === 'left');
    const told = world.events.filter(({ type }) => type === 'left');
    const delays = departures
      .map(({ mac, atMs }) => told.find((event) => event.mac === mac && event.atMs > atMs).atMs - atMs)
      .sort((a, b) => a - b);
    expect(departures.length).toBeGreaterThan(1000);
    expect(failovers).toBeGreaterThan(30);
    expect(delays[Math.floor(0.98 * delays.length)]).toBeLessThan(AWAY_MS + 1.5 * MINUTE);
    // One that leaves during our outage is told after it.
    expect(delays.at(-1)).toBeLessThan(2 * AWAY_MS + 11 * MINUTE);
  },
  120_000,
);
