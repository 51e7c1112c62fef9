// Cases in which iputils has no verdict to compare with.
import { describe, test } from 'vitest';
import { PI, ROUTER } from '../lab/index.js';
import { withLab } from './rig/lab.js';
import { FAMILIES, SPARE_MAC } from './scenarios/words.js';

const USER = { privileged: false };
const UNCONFIRMED = /unconfirmed|not confirmed|cached/i;

const labTest = (name, body) =>
  test.concurrent(name, { timeout: 120_000 }, ({ expect }) => withLab((lab) => body(lab, expect)));

async function startWatch(lab, device) {
  const watch = lab.startErsatz(`watch --json -v -w 100 -I ${device}`);
  if (!(await watch.until(() => watch.stderr.includes('Listening')))) throw new Error(watch.stderr);
  return watch;
}

/** Has `host` ask for an address that nobody holds, until the watch has heard it or ten seconds have passed. */
async function heardAsking(lab, watch, host, mac, absent) {
  lab.start(['ip', 'netns', 'exec', host, 'ping', '-c50', '-i0.2', absent]);
  const family = (ip) => ip.includes(':');
  return watch.until(
    () => watch.json().some((event) => event.mac === mac && family(event.ip) === family(absent)),
    10_000,
  );
}

describe.each(FAMILIES)('IPv$v', ({ v, net, pi, prefix, router }) => {
  labTest('watch follows a device that is renamed', async (lab, expect) => {
    const watch = await startWatch(lab, 'eth0');
    expect(await heardAsking(lab, watch, 'router', ROUTER.mac, net(1, 98))).toBe(true);
    await lab.sh('ip link set eth0 down; ip link set eth0 name lan0; up self lan0');
    expect(await heardAsking(lab, watch, 'pi', PI.mac, net(1, 99)), watch.stderr).toBe(true);
  });

  labTest('watch hears a neighbour though the NIC filters multicast', async (lab, expect) => {
    await lab.sh('ip link add mv0 link eth0 type macvlan mode bridge; up self mv0');
    expect(await heardAsking(lab, await startWatch(lab, 'mv0'), 'pi', PI.mac, net(1, 99))).toBe(true);
  });

  labTest("a frame that is refused is one loss, and another target's echoes go", async (lab, expect) => {
    await lab.sh('second_uplink; ip -n switch link set self mtu 1400');
    const run = await lab.ersatz(
      `ping --json -c 3 -i 0.1 -W 2 -s 1440 ${pi} ${v === 4 ? '10.79.0.254' : 'fd00:79::fe'}`,
    );
    expect([run.code, run.json().slice(-2)], run.stderr).toMatchObject([
      1,
      [
        { sent: 3, received: 0 },
        { sent: 3, received: 3 },
      ],
    ]);
  });

  labTest('arp -c shows every holder, and marks the later one', async (lab, expect) => {
    await lab.sh(`up spare eth0 ${pi}/${prefix}`);
    const results = (await lab.ersatz(`arp --json -c 3 -i 0.3 ${pi}`)).json();
    expect(new Set(results.map(({ mac }) => mac))).toEqual(new Set([PI.mac, SPARE_MAC]));
    expect(results[0].conflict).toBeFalsy();
    expect(results.find(({ mac }) => mac !== results[0].mac).conflict).toBe(true);
  });

  labTest('without privilege, a host that was unplugged just after a lookup is unconfirmed', async (lab, expect) => {
    await lab.sh(`tune self ipv${v}/neigh/eth0/base_reachable_time_ms=600000`);
    expect((await lab.ersatz(`arp --json -W 8 ${pi}`, USER)).json()).toMatchObject([{ mac: PI.mac, fresh: true }]);
    await lab.sh('ip -n switch link set pi down');
    for (const command of ['arp', 'scan']) {
      const [bare, json] = await Promise.all(
        ['-q', '--json'].map((form) => lab.ersatz(`${command} ${form} ${pi}`, USER)),
      );
      expect.soft(bare, command).toMatchObject({
        stdout: expect.stringContaining(PI.mac),
        stderr: expect.stringMatching(UNCONFIRMED),
      });
      expect.soft(json.json(), command).toMatchObject([{ mac: PI.mac, fresh: false, ageMs: expect.any(Number) }]);
    }
  });

  for (const command of ['arp', 'scan']) {
    labTest(`without privilege, ${command} --fresh counts only a host that is still there`, async (lab, expect) => {
      // The kernel's verdict on an entry then takes at most five seconds, not most of a minute.
      await lab.sh(`tune self ipv${v}/neigh/eth0/{base_reachable_time_ms=2000,delay_first_probe_time=1,retrans_time_ms=200}
                    ping -c1 ${pi}; ping -c1 ${router}; ip -n switch link set pi down`);
      const [gone, there] = await Promise.all(
        [pi, router].map((ip) => lab.ersatz(`${command} --fresh --json ${ip}`, USER)),
      );
      expect([gone.code, gone.json().filter(({ mac }) => mac)], gone.stderr).toEqual([1, []]);
      expect([there.code, there.json()]).toMatchObject([0, [{ mac: ROUTER.mac, fresh: true, ageMs: null }]]);
    });
  }
});

labTest('ping names -b for a broadcast address, and with it gives each replier', async (lab, expect) => {
  await lab.sh('tune pi ipv4/icmp_echo_ignore_broadcasts=0');
  expect(await lab.ersatz('ping -c 1 192.168.1.255')).toMatchObject({ code: 2, stderr: expect.stringContaining('-b') });
  const [reply] = (await lab.ersatz('ping --json -b -c 1 192.168.1.255')).json();
  expect(reply).toMatchObject({ type: 'reply', ip: '192.168.1.255', from: PI.ip });
});

labTest('without privilege, scan -6 passes over a neighbour from a prefix that is gone', async (lab, expect) => {
  await lab.sh(`ping -c1 ${PI.ip6}; ip neigh add fd00:dead::20 lladdr ${SPARE_MAC} dev eth0 nud stale`);
  const run = await lab.ersatz('scan -6 --json', USER);
  expect(run.code, run.stderr).toBe(0);
  const found = run.json().map(({ ip }) => ip);
  expect(found).toContain(PI.ip6);
  expect(found).not.toContain('fd00:dead::20');
});
