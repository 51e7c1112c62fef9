import { describe, expect, test } from 'vitest';
import { hasNoNeighbors, rowOf, SOCKET } from './checks.js';
import { addNamespace, addresses, awaitHost, configure, PEER, SELF } from './hosts.js';
import { change, ersatz, NICS, useGuest } from './index.js';
import { hostList, iputilsPing } from './witnesses.js';

useGuest(`ip link add dummy0 type dummy
  ${configure('self', 'dummy0', 1, SELF)}
  ${addNamespace('peer')}; ip link set eth3 netns peer
  ${configure('self', 'eth1', 2, SELF)}
  ${configure('peer', 'eth3', 2, PEER)}
  ${awaitHost(2, PEER)}
  ip link set eth1 arp off; ip neigh flush dev eth1`);

describe.for([
  { kind: 'a dummy device', device: 'dummy0', net: 1 },
  { kind: 'a NIC with `arp off`', device: 'eth1', net: 2 },
])('$kind', ({ device, net }) => {
  hasNoNeighbors({ device, net });

  test('ping gets no reply, as iputils gets none, and calls nobody present', async () => {
    const targets = addresses(net, PEER);
    const result = await ersatz(`ping -c1 -W1 ${targets.join(' ')}`);
    for (const ip of targets) {
      expect(await iputilsPing(`-c1 -W1 ${ip}`)).toMatchObject({ code: 1, received: 0 });
      expect(rowOf(result, ip, 'summary')).toMatchObject({ received: 0, present: false, mac: null, method: SOCKET });
    }
    expect(result.code).toBe(1);
  });
});

test('with `arp off`, permanent entries at both ends are real neighbours', async () => {
  const { mac } = NICS.eth3;
  const peer = addresses(2, PEER);
  const entries = (namespace, device, host, lladdr) =>
    addresses(2, host).map((ip) => `ip -n ${namespace} neigh replace ${ip} dev ${device} lladdr ${lladdr}`);
  await change(
    [...entries('self', 'eth1', PEER, mac), ...entries('peer', 'eth3', SELF, NICS.eth1.mac)].join('\n'),
    'ip neigh flush dev eth1 nud permanent; ip -n peer neigh flush dev eth3 nud permanent',
  );
  expect(hostList((await ersatz('neighbors -I eth1')).json)).toEqual(peer.map((ip) => ({ ip, mac })));
  const result = await ersatz(`ping -c1 ${peer.join(' ')}`);
  for (const ip of peer) {
    expect(await iputilsPing(`-c1 ${ip}`)).toMatchObject({ received: 1 });
    expect(rowOf(result, ip, 'reply')).toMatchObject({ mac });
    expect(rowOf(result, ip, 'summary')).toMatchObject({ received: 1, method: SOCKET });
  }
});
