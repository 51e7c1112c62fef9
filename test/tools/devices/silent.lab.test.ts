// Without privilege on Linux: hosts that answer only ARP, and whose entries the kernel is in no hurry to check.
import { beforeEach, expect, test } from 'vitest';
import { change, ersatz, PI, scriptedPeer, sh, UNPRIVILEGED } from '../../lab/index.js';

const PC = { ip: '192.168.1.77', mac: '02:77:00:00:01:4d', echo: false };
const GONE = { ip: '192.168.1.78', mac: '02:77:00:00:01:4e' };

const timers = (reachableMs, delaySeconds) =>
  `cd /proc/sys/net/ipv4/neigh/eth0; echo ${reachableMs} >base_reachable_time_ms; echo ${delaySeconds} >delay_first_probe_time`;

async function find(query, reachableMs) {
  change(timers(reachableMs, 1), timers(30_000, 5));
  await scriptedPeer([PC]);
  for (const { ip, mac } of [PC, GONE]) sh(`ip neigh replace ${ip} lladdr ${mac} dev eth0 nud reachable`);
  return (await ersatz(`find ${query} -4 --json --names hosts`, { prefix: UNPRIVILEGED })).json;
}

beforeEach(() => void sh('ip neigh flush all'));

test('find does not wait for those that do not match', async () => {
  expect(await find('pi.l', 3_600_000)).toMatchObject([{ mac: PI.mac }]);
});

test("find waits for the kernel's verdict on those that match", async () => {
  const rows = await find('02:77:00', 10_000);
  expect(rows).toMatchObject([{ mac: PC.mac, lastSeen: expect.any(String) }]);
  expect(rows[0]).not.toHaveProperty('unconfirmed');
}, 60_000);
