import { beforeAll, describe, expect, test } from 'vitest';
import { reachesPeer, rowOf, SOCKET, tellsTakenFromFree } from './checks.js';
import { ABSENT, addNamespace, addresses, awaitHost, configure, PEER, routeFar, SELF } from './hosts.js';
import { change, ersatz, NICS, sh, start, useGuest, waitFor } from './index.js';
import { iputilsPing, receiveFilter } from './witnesses.js';

useGuest(addNamespace('peer'));

describe.for([
  { driver: 'e1000', device: 'eth0', farEnd: 'eth2', net: 1 },
  { driver: 'virtio_net', device: 'eth1', farEnd: 'eth3', net: 2 },
])('$driver', ({ driver, device, farEnd, net }) => {
  const { mac } = NICS[farEnd];
  const peer = addresses(net, PEER);
  const [, unused] = addresses(net, ABSENT);

  beforeAll(async () => {
    expect(await sh(`ethtool -i ${device}`)).toContain(`driver: ${driver}`);
    await sh(`ip link set ${farEnd} netns peer
      ${configure('self', device, net, SELF)}
      ${configure('peer', farEnd, net, PEER)}
      ${routeFar('peer', net)}
      ${awaitHost(net, PEER)}`);
  });

  reachesPeer({ device, net, mac });
  tellsTakenFromFree({ device, net, mac });

  test('ping leaves a permanent entry to the kernel', async () => {
    const each = (command) => peer.map(command).join('\n');
    await change(
      each((ip) => `ip neigh replace ${ip} lladdr ${mac} dev ${device} nud permanent`),
      each((ip) => `ip neigh del ${ip} dev ${device}`),
    );
    const result = await ersatz(`ping -c1 ${peer.join(' ')}`);
    for (const ip of peer) {
      expect(await iputilsPing(`-c1 ${ip}`)).toMatchObject({ received: 1 });
      expect(rowOf(result, ip, 'reply')).toMatchObject({ mac });
      expect(rowOf(result, ip, 'summary')).toMatchObject({ received: 1, method: SOCKET });
    }
  });

  test('watch hears a solicitation to a group that the NIC filters', async () => {
    const before = await receiveFilter(device);
    await sh(`ip -n peer neigh flush dev ${farEnd}`);
    start(`ip netns exec peer ndisc6 -q -r 200 -w 300 -s ${peer[1]} ${unused} ${farEnd}`);
    const { json } = await ersatz(`watch -w 3 -I ${device}`);
    expect(json).toContainEqual(expect.objectContaining({ type: 'new', ip: peer[1], mac }));
    expect(await receiveFilter(device)).toEqual(before);
  });

  test('--probe hears another host probing for the same address', async () => {
    const detection = (namespace, name) => `ip netns exec ${namespace} sysctl -q net.ipv6.conf.${name}`;
    for (const sysctl of [detection('peer', farEnd), detection('self', device)]) {
      await change(
        `${sysctl}.accept_dad=1; ${sysctl}.dad_transmits=60; ${sysctl}.router_solicitation_delay=0`,
        `${sysctl}.accept_dad=0`,
      );
    }
    // The peer gives way to any probe that it hears, so it keeps starting again. It never gets to hold the address.
    await change('', `ip -n peer addr flush dev ${farEnd} to ${unused}`);
    start(`for _ in {1..600}; do
        echo 'addr add ${unused}/64 dev ${farEnd}'; sleep 0.1; echo 'addr del ${unused}/64 dev ${farEnd}'
      done | ip -n peer -batch -`);

    await sh(`ip addr add ${unused}/64 dev ${device}`);
    await waitFor(`ip addr show dev ${device} dadfailed | grep ${unused}`);
    await sh(`ip addr del ${unused}/64 dev ${device}`);

    const before = await receiveFilter(device);
    expect(await ersatz(`arp --probe ${unused}`)).toMatchObject({ code: 1, json: [{ taken: true, mac }] });
    expect(await receiveFilter(device)).toEqual(before);
  });
});
