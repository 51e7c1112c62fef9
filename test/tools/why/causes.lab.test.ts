import { describe, test, vi } from 'vitest';
import { withLab } from '../../differential/rig/lab.js';
import { CLI, FAR, PI, ROUTER } from '../../lab/index.js';
import { dhcp, FAULTS, HARMLESS, LAYERS, labelled, RESOLVER } from './faults.js';

vi.setConfig({ maxConcurrency: 4 });

/** With these causes, small packets still get through. Either holder of an address may be the one that answers. */
const STILL_REACHABLE = ['mtu-black-hole', 'one-family'];
const EITHER_WAY = ['duplicate-address', 'wrong-neighbor-entry'];

const ask = (script, target, options = {}) =>
  withLab(async (lab) => {
    await lab.sh(`ersatz() { ${process.execPath} ${CLI} "$@"; }\n${script}`);
    const run = await lab.ersatz(`why --json ${target}`.trim(), options);
    const steps = Object.fromEntries(
      run
        .json()
        .slice(0, -1)
        .map(({ step, ok }) => [step, ok]),
    );
    return { code: run.code, verdict: run.json().at(-1), steps, all: run.stdout + run.stderr };
  });

describe.concurrent('why', { timeout: 90_000 }, () => {
  test.for(FAULTS)('%s: $2', async ([, script, target, cause, words], { expect }) => {
    const { code, verdict, steps, all } = await ask(script, target);
    expect(verdict, all).toMatchObject({ type: 'verdict', cause, fix: expect.any(String) });
    expect(`${verdict.text} ${verdict.fix}`).toContain(words);
    expect(Object.values(steps), all).toContain(false);
    if (cause === 'no-address') expect(steps.address).toBe(false);
    expect(code).toBe(verdict.reachable ? 0 : 1);
    if (!target || !EITHER_WAY.includes(cause)) expect(verdict.reachable).toBe(STILL_REACHABLE.includes(cause));
  });

  test.for(HARMLESS)('%s is no cause: $2', async ([, script, target], { expect }) => {
    const { code, verdict, all } = await ask(script, target);
    expect({ code, verdict }, all).toMatchObject({
      code: 0,
      verdict: { reachable: true, cause: null, candidates: [] },
    });
    expect(all).not.toContain('secret');
  });

  let seed = Number(process.env.SEED ?? 7);
  const below = (count) => {
    seed = (seed * 48_271) % 2_147_483_647;
    return seed % count;
  };
  const pairs = Array.from({ length: 8 }, () => {
    const first = below(LAYERS.length - 1);
    return [LAYERS[first], LAYERS[first + 1 + below(LAYERS.length - first - 1)]];
  });
  test.for(pairs.map(([first, second]) => [first[0], second[0], `${second[1]}\n${first[1]}`]))(
    'of %s and %s, it names the first',
    async ([cause, , script], { expect }) => {
      const { verdict, all } = await ask(script, FAR.ip);
      expect(verdict.cause, all).toBe(cause);
    },
  );

  test.for([
    ['', PI.ip, null, { duplicate: null, echo: null, 'next-hop': true }],
    ['tune self "ipv4/ping_group_range=0 0"', FAR.ip, null, { duplicate: null, echo: true }],
    ['ip -n switch link set pi down', PI.ip, 'absent', { 'next-hop': false }],
    [
      `tune self "ipv4/ping_group_range=0 0"; ping -c1 ${PI.ip}; ip -n switch link set pi down`,
      PI.ip,
      'absent',
      { echo: false },
    ],
    [
      `${labelled('garage')}; ip -n switch link set pi down; ip -n spare addr add ${PI.ip}/24 dev eth0
       tune self "ipv4/ping_group_range=0 0"; ip neigh flush nud all; ping -c1 ${PI.ip}`,
      'garage',
      'moved',
      { name: false },
    ],
    ['', `${PI.ip}:81`, 'port-refused', { port: false }],
    [RESOLVER, '', null, { duplicate: null, dhcp: null, routers: null, name: true }],
  ])(
    'without privilege, what cannot be checked is shown so: %s $1',
    async ([script, target, cause, steps], { expect }) => {
      const result = await ask(script, target, { privileged: false });
      expect(result, result.all).toMatchObject({ verdict: { cause }, steps });
    },
  );

  test.for([
    ['192.168.1.0', true],
    ['192.168.1.0:80', true],
    ['192.168.1.0', false],
    ['fd00:1::', true],
  ])(
    'the network address %s is refused when no host answers there (privileged: %s)',
    ([target, privileged], { expect }) =>
      withLab(async (lab) => {
        // A router answers for the first address of an IPv6 subnet (RFC 4291 section 2.6.1).
        await lab.sh('ip -n switch link set router down');
        const { code, stdout, stderr } = await lab.ersatz(`why ${target}`, { privileged });
        expect([code, stdout, stderr]).toEqual([2, '', expect.stringContaining('is the network address on eth0')]);
      }),
  );

  test('a label with a space is found, and the verdict says that only ersatz knows it', ({ expect }) =>
    withLab(async (lab) => {
      await lab.sh(`ersatz() { ${process.execPath} ${CLI} "$@"; }\n${labelled('Büro NAS')}`);
      const why = (...args) => lab.run([process.execPath, CLI, 'why', ...args]);
      expect((await why('buro nas')).stdout).toContain(`buro nas is reachable at ${PI.ip}. Only ersatz knows it`);
      expect(await why('buro tv')).toMatchObject({ code: 2, stderr: expect.stringContaining('No device in the inv') });
      expect(await why('-6', 'buro nas')).toMatchObject({
        code: 2,
        stderr: expect.stringContaining('no IPv6 address'),
      });
      for (const args of [['--inventory', 'none', 'buro nas'], [`${PI.ip} `], [`${PI.ip}%eth0`]])
        expect(await why(...args)).toMatchObject({ code: 2, stderr: expect.stringContaining('is not an IP address') });
    }));

  test('alone, it lists the servers and routers, takes no lease, and asks nothing beyond the link', ({ expect }) =>
    withLab(async (lab) => {
      await lab.sh(`${RESOLVER}; ${dhcp('router', '-F192.168.1.100,192.168.1.110 -Ffd00:1::,ra-only --enable-ra')}
        on router nft 'add table inet f; add chain inet f c { type filter hook forward priority 0; }; add rule inet f c counter'`);
      const { code, stdout } = await lab.ersatz('why');
      expect([code, stdout]).toEqual([0, expect.stringContaining(`offers from ${ROUTER.ip} (${ROUTER.mac})`)]);
      expect(stdout).toContain(`IPv6 advertisements from fe80::ff:fe00:1fe (${ROUTER.mac})`);
      expect(await lab.sh('cat /run/router.leases | grep -vc duid || true; on router nft list ruleset')).toMatch(
        /^0\n.*packets 0/s,
      );
    }));
});
