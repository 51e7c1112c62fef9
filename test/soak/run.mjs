// Mixed concurrent calls under seeded faults, random aborts and forced collections, while the link flaps and its
// addresses and routes change.
import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { createClient } from '../../dist/esm/index.mjs';
import { seeded, withFaults } from './faults.mjs';

assert.equal(process.env.ERSATZ_LAB, '1', 'The soak runs only in the lab');
const [CALLS = 100_000, SEED = 826] = process.argv.slice(2).map(Number);
const CONCURRENCY = 200;
const LIMIT_MS = 600_000;
/** 30 s, in ticks that come late when the calls do: on a starved machine one turn of the event loop takes seconds. */
const SETTLE = { ticks: 300, tickMs: 100 };

const HOSTS = [
  ['192.168.1.254', '02:00:00:00:01:fe'],
  ['192.168.1.20', 'b8:27:eb:00:00:14'],
  ['192.168.1.30', '02:00:00:00:01:1e'],
  ['fd00:1::20', 'b8:27:eb:00:00:14'],
  ['fd00:1::fe', '02:00:00:00:01:fe'],
  ['192.168.1.99', null],
  ['10.88.0.5', null],
];
const random = seeded(SEED);
const pick = (items) => items[Math.floor(random() * items.length)];
const sh = (script) => promisify(execFile)('bash', ['-ec', script]);
const descriptors = () => readdirSync('/proc/self/fd').length;
const outcomes = new Map();
const count = (name) => outcomes.set(name, (outcomes.get(name) ?? 0) + 1);

function openClients() {
  const wrapLink = (link) => withFaults(link, random);
  return {
    frames: [createClient({ wrapLink }), createClient({ wrapLink, backend: 'libpcap' })],
    plain: createClient(),
  };
}

function checkMac(found, [ip, mac]) {
  assert.ok(found === null || found === mac, `${ip} was reported at ${found}`);
  return found === null ? 'no answer' : 'answered';
}

async function checkPing(events, host) {
  const firsts = [];
  for await (const event of events) {
    assert.notEqual(event.type, 'changed');
    checkMac(event.mac ?? null, host);
    checkMac(event.via?.mac ?? null, HOSTS[0]);
    if (event.type === 'reply' && !event.duplicate) firsts.push(event.seq);
    if (event.type === 'summary') assert.ok(event.received <= event.sent && event.received === new Set(firsts).size);
    if (event.type !== 'summary' && random() < 0.05) return 'left early';
  }
  assert.ok(firsts.length === 0 || !['192.168.1.30', '192.168.1.99'].includes(host[0]), `${host[0]} cannot reply`);
  return firsts.length > 0 ? 'answered' : 'no answer';
}

async function checkScan(hosts) {
  let outcome = 'no answer';
  for await (const { ip, mac } of hosts) outcome = checkMac(mac, HOSTS.find(([each]) => each === ip) ?? [ip, null]);
  return outcome;
}

async function oneCall({ frames, plain }) {
  const host = pick(HOSTS);
  const [ip] = host;
  const controller = new AbortController();
  const abort = random() < 0.1 ? setTimeout(() => controller.abort('soak'), random() * 20) : undefined;
  const options = { timeoutMs: 80, signal: controller.signal };
  const echoes = { ...options, count: 2, intervalMs: 5 };
  const calls = {
    arp: async () => checkMac((await pick(frames).arp(ip, options)).mac, host),
    ping: () => checkPing(pick(frames).ping(ip, { ...echoes, size: pick([0, 56, 2000]) }), host),
    mac: async () => checkMac(await plain.getMacAddress({ ip, ...options }), host),
    nudge: async () => checkMac((await plain.arp(ip, { ...options, method: 'nudge' })).mac, host),
    socket: () => checkPing(plain.ping(ip, { ...echoes, method: 'icmp-raw' }), host),
    scan: () => checkScan(pick(frames).scan('192.168.1.18-22', options)),
  };
  const kind = pick([...Array(4).fill('arp'), ...Array(3).fill('ping'), 'mac', 'nudge', 'socket', 'scan']);
  let ticks = 0;
  const watchdog = setInterval(
    () => assert.ok(++ticks < SETTLE.ticks, `A call (${kind}) for ${ip} never settled`),
    SETTLE.tickMs,
  );
  try {
    count(await calls[kind]());
  } catch (error) {
    if (error !== 'soak' && !['LINK_DOWN', 'NO_ROUTE', 'UNSUPPORTED'].includes(error.code)) throw error;
    count(error.code ?? 'aborted');
  } finally {
    clearInterval(watchdog);
    clearTimeout(abort);
  }
}

const FLAPS = [
  'ip -n switch link set self down; sleep 0.05; ip -n switch link set self up; ip link show eth0',
  'ip link set eth0 down; sleep 0.05; ip link set eth0 up; ip route replace default via 192.168.1.254; ip link show eth0',
];

const ROUTES_BACK = 'ip route replace default via 192.168.1.254';
const renumber = (from, to) =>
  `ip addr del ${from} dev eth0; ip addr add ${to} dev eth0 nodad 2>/dev/null; ${ROUTES_BACK}`;
const forAWhile = (change, undo) => `${change}; sleep 0.1; ${undo}`;
const CHANGES = [
  forAWhile(renumber('192.168.1.10/24', '192.168.1.11/24'), renumber('192.168.1.11/24', '192.168.1.10/24')),
  forAWhile(renumber('fd00:1::10/64', 'fd00:1::11/64'), renumber('fd00:1::11/64', 'fd00:1::10/64')),
  forAWhile('ip route del default', ROUTES_BACK),
  forAWhile('ip route add 192.168.1.20 via 192.168.1.254', 'ip route del 192.168.1.20'),
  forAWhile('ip route add unreachable fd00:1::20', 'ip route del unreachable fd00:1::20'),
  forAWhile('ip rule add to 192.168.1.30 prohibit', 'ip rule del to 192.168.1.30 prohibit'),
];

async function soak(calls) {
  const clients = openClients();
  const endMs = performance.now() + LIMIT_MS;
  let started = 0;
  const running = () => started < calls && performance.now() < endMs;
  async function work() {
    while (running()) {
      started++;
      await oneCall(clients);
      // A call that fails at once would otherwise keep the link from ever coming back.
      await sleep(1);
    }
  }
  async function disturb() {
    for (let tick = 1; running(); tick++) {
      await sleep(200);
      globalThis.gc();
      if (tick % 5 === 0) await sh(pick(FLAPS)).then(() => count('(flaps)'));
      else await sh(pick(CHANGES)).then(() => count('(changes)'));
    }
  }
  await Promise.all([disturb(), ...Array.from({ length: CONCURRENCY }, work)]);
  assert.equal(started, calls, 'The time limit came first');
  for (const client of [...clients.frames, clients.plain]) {
    assert.equal((await client.arp(HOSTS[0][0], { retries: 20, timeoutMs: 5000 })).mac, HOSTS[0][1]);
    await client.close();
  }
}

await sh('sysctl net.ipv6.conf.eth0.keep_addr_on_down=1');
// A short run first, for the descriptors that Node itself opens lazily.
await soak(500);
outcomes.clear();
const before = descriptors();
const startMs = performance.now();
await soak(CALLS);
assert.equal(descriptors(), before, 'Descriptors leaked');
assert.ok(outcomes.get('answered') > CALLS / 10, 'Too few calls were answered for the run to mean anything');
const seconds = ((performance.now() - startMs) / 1000).toFixed(0);
console.log(`${CALLS} calls with seed ${SEED} in ${seconds} s: no wrong MAC, unsettled call or leaked descriptor.`);
console.log(Object.fromEntries(outcomes));
