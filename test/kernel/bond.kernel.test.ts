import { beforeAll, describe, expect, test } from 'vitest';
import { reachesPeer, rowOf, tellsTakenFromFree } from './checks.js';
import { addNamespace, addresses, awaitHost, configure, PEER, routeFar, SELF, subnet } from './hosts.js';
import { change, ersatz, NICS, sh, start, startErsatz, useGuest } from './index.js';
import { arpScan, hostList, linkDetails, pingCounts } from './witnesses.js';

const PEER_MAC = '02:00:00:00:00:02';
const PORT_MACS = ['02:00:00:00:00:a0', '02:00:00:00:00:a1'];
const peer = addresses(1, PEER);

// The peer is a switch, with an address of its own and a cable to each of port0 and port1.
useGuest(`${addNamespace('peer')}
  ip -n peer link add switch address ${PEER_MAC} type bridge mcast_snooping 0
  ${configure('peer', 'switch', 1, PEER)}`);

const ADD_PORTS = PORT_MACS.map(
  (mac, n) => `ip link add port${n} address ${mac} type veth peer name cable${n} netns peer
    ip -n peer link set cable${n} master switch up`,
).join('\n');

const addBond = (options = '') => `${ADD_PORTS}
  ip link add bond0 type bond mode active-backup miimon 100 ${options}
  ip link set port0 master bond0; ip link set port1 master bond0
  ${configure('self', 'bond0', 1, SELF)}
  ip -n peer neigh flush dev switch
  ${awaitHost(1, PEER)}
  ip link set bond0 type bond active_slave port0`;
const REMOVE_BOND = 'ip link del bond0; ip link del port0; ip link del port1';

/** A port has no address, and its master takes the replies. */
function asksThroughPort({ device, net, mac }) {
  const targets = addresses(net, PEER);

  test('arp finds the peer', async () => {
    const result = await ersatz(`arp -I ${device} ${targets.join(' ')}`);
    for (const ip of targets) expect(rowOf(result, ip)).toMatchObject({ mac, interface: device });
    expect(result.code).toBe(0);
  });

  test('scan lists what arp-scan lists', async () => {
    const hosts = await arpScan(`-I ${device} --arpspa ${addresses(net, SELF)[0]} ${subnet(net)}`);
    expect(hosts).toEqual([{ ip: targets[0], mac }]);
    expect(hostList((await ersatz(`scan -I ${device} ${subnet(net)}`)).json)).toEqual(hosts);
  });

  tellsTakenFromFree({ device, net, mac, flags: `-I ${device}` });
}

describe('an active-backup bond', () => {
  const link = { device: 'bond0', net: 1, mac: PEER_MAC };

  beforeAll(async () => {
    await sh(`${addBond()}; ${routeFar('peer', 1)}`);
    return () => sh(REMOVE_BOND);
  });

  reachesPeer(link);
  tellsTakenFromFree(link);
  describe('through its active port', () => asksThroughPort({ ...link, device: 'port0' }));
});

describe("through a bridge's port", () => {
  beforeAll(() =>
    sh(`ip link set eth3 netns peer
      ip link add br0 address 02:00:00:00:00:b0 type bridge; ip link set eth1 master br0 up
      ${configure('self', 'br0', 2, SELF)}
      ${configure('peer', 'eth3', 2, PEER)}
      ${awaitHost(2, PEER)}`),
  );

  asksThroughPort({ device: 'eth1', net: 2, mac: NICS.eth3.mac });
});

test.for([
  { policy: 'none', macAfter: PORT_MACS[0] },
  { policy: 'active', macAfter: PORT_MACS[1] },
])('ping goes on through a failover, with fail_over_mac=$policy', async ({ policy, macAfter }) => {
  const count = 20;
  await change(addBond(`fail_over_mac ${policy}`), REMOVE_BOND);
  const tap = start('ip netns exec peer tcpdump -l -n -e -t -Q in --immediate-mode -i cable1');
  await tap.printed(/listening on/);
  const ping = startErsatz(`ping -c ${count} -i 0.3 ${peer.join(' ')}`);
  await ping.printed(/"reply"/);
  const witnesses = peer.map((ip) => start(`ping -n -c ${count} -i 0.3 ${ip}`));
  for (const witness of witnesses) await witness.printed(/bytes from/);

  await sh('ip -n peer link set cable0 down');
  const result = await ping.finished;
  expect(await linkDetails('bond0')).toMatchObject({
    address: macAfter,
    linkinfo: { info_data: { active_slave: 'port1' } },
  });

  // One ARP request from the old MAC would turn the peer's replies away from the whole machine.
  const frames = (await tap.interrupt()).stdout.split('\n').filter((line) => line.includes(' > '));
  expect(frames).not.toEqual([]);
  expect(frames.filter((line) => !line.startsWith(macAfter))).toEqual([]);

  for (const [family, ip] of peer.entries()) {
    const { received } = pingCounts(await witnesses[family].finished);
    expect(received).toBeGreaterThan(count / 2);
    // The two are out of step, so one more of our echoes may fall in the gap.
    expect(rowOf(result, ip, 'summary').received).toBeGreaterThanOrEqual(received - 1);
    expect(result.json).toContainEqual(expect.objectContaining({ type: 'reply', ip, seq: count }));
  }
  expect(result.code).toBe(0);
});
