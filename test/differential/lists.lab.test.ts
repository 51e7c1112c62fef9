// A target's result is the same in any list, alone, and for iputils. ERSATZ_LIST_SEEDS=7,8 draws other networks.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { change, FAR, PI, ROUTER, sh, testClient } from '../lab/index.js';

const SEEDS = (process.env.ERSATZ_LIST_SEEDS ?? '1,2,3').split(',').map(Number);
const WAIT_S = 1;
const WRONG_MAC = '02:00:00:00:07:07';

// Our subnet is 10.50.0.0/24. The Pi has its lower half on the link, and `far` has .64 to .191 behind the router.
const ip = (host) => `10.50.0.${host}`;
const NETWORK = `ip addr add 10.50.0.1/24 dev eth0; ip -n pi route add 10.50.0.1 dev eth0
  for part in 2/31 4/30 8/29 16/28 32/27 64/26; do ip -n pi route add local 10.50.0.$part dev lo; done
  ip -n router route add 10.50.0.1 dev eth0; ip -n router route add 10.50.0.0/24 via ${FAR.ip}
  ip -n far route add local 10.50.0.64/26 dev lo; ip -n far route add local 10.50.0.128/26 dev lo`;
const UNDO = `ip addr del 10.50.0.1/24 dev eth0; ip neigh flush nud all; ip addr flush dev lo to 10.50.0.0/24
  for _ in {1..20}; do ip rule del pref 100 2>/dev/null || break; done
  for host in self pi router far; do ip -n $host route flush table all root 10.50.0.0/24; done
  ip -n router addr flush dev eth0 to 10.50.0.0/24`;

const host = fc.integer({ min: 2, max: 254 });
const prefix = fc.tuple(host, fc.integer({ min: 26, max: 32 })).map(([at, bits]) => {
  const first = Math.max(at - (at % 2 ** (32 - bits)), 0);
  return first === 0 ? `${ip(at)}/32` : `${ip(first)}/${bits}`;
});
/** A gateway inside the range that it serves. */
const gateway = fc.integer({ min: 129, max: 190 });
const command = fc.oneof(
  prefix.map((to) => `ip route replace ${to} via ${ROUTER.ip}`),
  prefix.map((to) => `ip route replace ${to} dev eth0 mtu 1300`),
  fc.tuple(fc.constantFrom('unreachable', 'blackhole'), prefix).map(([type, to]) => `ip route replace ${type} ${to}`),
  prefix.map((to) => `ip rule add pref 100 to ${to} prohibit || true`),
  gateway.map(
    (at) =>
      `ip -n router addr replace ${ip(at)}/32 dev eth0; ip route replace 10.50.0.128/26 via ${ip(at)} dev eth0 onlink`,
  ),
  fc.integer({ min: 192, max: 254 }).map((at) => `ip addr replace ${ip(at)}/32 dev lo`),
);
const entry = fc
  .tuple(host, fc.constantFrom(PI.mac, ROUTER.mac, WRONG_MAC), fc.constantFrom('reachable', 'stale', 'permanent'))
  .map(([at, mac, state]) => `neigh replace ${ip(at)} lladdr ${mac} dev eth0 nud ${state}`);
const range = fc
  .tuple(host, fc.constantFrom(1, 5, 40, 70, 200))
  .map(([at, length]) => [at, Math.min(254, at + length - 1)]);
const draw = fc.record({
  commands: fc.array(command, { minLength: 6, maxLength: 12 }),
  entries: fc.array(entry, { minLength: 30, maxLength: 60 }),
  lists: fc.array(fc.array(range, { minLength: 1, maxLength: 3 }), { minLength: 3, maxLength: 3 }),
});

/** For each address: whether it replied and through which router, or that it has no route. */
async function results(client, targets) {
  const found = {};
  const onTargetError = (_, target) => (found[target] = 'no route');
  for await (const event of client.ping(targets, { count: 1, timeoutMs: WAIT_S * 1000, onTargetError })) {
    if (event.type !== 'summary') continue;
    expect(found).not.toHaveProperty([event.ip]);
    found[event.ip] = `${event.received > 0 ? 'alive' : 'down'} by ${event.method} via ${event.via?.ip}`;
  }
  return found;
}

test.each(SEEDS)('routes, entries and lists of seed %d', { timeout: 120_000 }, async (seed) => {
  const [{ commands, entries, lists }] = fc.sample(draw, { seed, numRuns: 1, unbiased: true });
  change([NETWORK, ...commands].join('\n'), UNDO);
  // Every run starts from the same table, since each one changes it.
  const resetTable = () => sh(`ip neigh flush nud all; ip -force -batch - <<<'${entries.join('\n')}'`);
  const hosts = Array.from({ length: 253 }, (_, at) => ip(at + 2));
  const client = testClient();

  resetTable();
  const alone = Object.assign({}, ...(await Promise.all(hosts.map((each) => results(client, [each])))));
  resetTable();
  const theirs = sh(
    `for ip in ${hosts.join(' ')}; do (ping -qc1 -W${WAIT_S} $ip &>/dev/null && echo $ip || true) & done; wait`,
  );
  const alive = hosts.filter((each) => alone[each].startsWith('alive'));
  expect(alive.toSorted(), commands.join('\n')).toEqual(theirs.split('\n').filter(Boolean).sort());
  expect(alive.length).toBeGreaterThan(0);

  for (const ranges of [...lists, [[2, 254]]]) {
    resetTable();
    const named = hosts.filter((_, at) => ranges.some(([first, last]) => at + 2 >= first && at + 2 <= last));
    const words = ranges.map(([first, last]) => `${ip(first)}-${last}`);
    expect(await results(client, words), commands.join('\n')).toEqual(
      Object.fromEntries(named.map((each) => [each, alone[each]])),
    );
  }
});
