import { beforeAll, describe, expect, test } from 'vitest';
import { reachesPeer, rowOf, tellsTakenFromFree } from './checks.js';
import { ABSENT, addNamespace, addresses, awaitHost, configure, PEER, routeFar, SELF, subnet } from './hosts.js';
import { change, ersatz, NICS, sh, useGuest } from './index.js';
import { arpScan, receiveFilter } from './witnesses.js';

useGuest(`${addNamespace('peer')}; ip link set eth2 netns peer; ip link set eth3 netns peer`);

describe.for([
  // QEMU's e1000 holds back what it receives for a second after its filter changes, which outlasts a scan's own wait.
  { driver: 'e1000', device: 'eth0', farEnd: 'eth2', net: 1, vlan: 30, scanWait: '-W 2' },
  { driver: 'virtio', device: 'eth1', farEnd: 'eth3', net: 2, vlan: 40, scanWait: '' },
])('--vlan on $driver, which filters VLANs', ({ device, farEnd, net, vlan, scanWait }) => {
  const { mac } = NICS[farEnd];
  const peer = addresses(vlan, PEER);
  const flags = `-I ${device} --vlan ${vlan}`;

  async function leavingTheFilter(args) {
    const before = await receiveFilter(device);
    const result = await ersatz(args);
    expect(await receiveFilter(device)).toEqual(before);
    return result;
  }

  // Linux turns an e1000's filter on only once the NIC has some VLAN.
  beforeAll(() =>
    sh(`${configure('self', device, net, SELF)}
      ${configure('peer', farEnd, net, PEER)}
      ip link add ${device}.7 link ${device} up type vlan id 7
      ip -n peer link add tagged${vlan} link ${farEnd} type vlan id ${vlan}
      ${configure('peer', `tagged${vlan}`, vlan, PEER)}
      ${awaitHost(net, PEER)}`),
  );

  test('arp finds the peer', async () => {
    const result = await leavingTheFilter(`arp ${flags} ${peer.join(' ')}`);
    for (const ip of peer) expect(rowOf(result, ip)).toMatchObject({ mac });
    expect(result.code).toBe(0);
  });

  test('scan lists what arp-scan lists', async () => {
    const hosts = [{ ip: peer[0], mac }];
    expect(await arpScan(`-I ${device} -Q ${vlan} --arpspa 0.0.0.0 ${subnet(vlan)}`)).toEqual(hosts);
    expect(await leavingTheFilter(`scan ${flags} ${scanWait} ${subnet(vlan)}`)).toMatchObject({
      code: 0,
      json: [{ ...hosts[0], vlan }],
    });
  });

  test('--probe tells a taken address from a free one', async () => {
    const absent = addresses(vlan, ABSENT);
    const result = await leavingTheFilter(`arp --probe ${flags} ${[...peer, ...absent].join(' ')}`);
    for (const ip of peer) expect(rowOf(result, ip)).toMatchObject({ taken: true, mac });
    for (const ip of absent) expect(rowOf(result, ip)).toMatchObject({ taken: false });
    expect(result.code).toBe(1);
  });

  test('a NIC that was promiscuous stays so', async () => {
    await change(`ip link set ${device} promisc on`, `ip link set ${device} promisc off`);
    const result = await leavingTheFilter(`arp ${flags} ${peer.join(' ')}`);
    for (const ip of peer) expect(rowOf(result, ip)).toMatchObject({ mac });
  });
});

describe('an 802.1Q device', () => {
  const link = { device: 'eth1.50', net: 50, mac: NICS.eth3.mac };

  beforeAll(() =>
    sh(`ip link set eth1 up; ip -n peer link set eth3 up
      ip link add eth1.50 link eth1 type vlan id 50
      ip -n peer link add eth3.50 link eth3 type vlan id 50
      ${configure('self', 'eth1.50', 50, SELF)}
      ${configure('peer', 'eth3.50', 50, PEER)}
      ${routeFar('peer', 50)}
      ${awaitHost(50, PEER)}`),
  );

  reachesPeer(link);
  tellsTakenFromFree(link);

  test('--vlan on its parent hears the replies that the device also takes', async () => {
    const peer = addresses(50, PEER);
    const result = await ersatz(`arp -I eth1 --vlan 50 ${peer.join(' ')}`);
    for (const ip of peer) expect(rowOf(result, ip)).toMatchObject({ mac: link.mac });
  });
});
