import { beforeAll, describe, expect, test } from 'vitest';
import { hasNoNeighbors, reachesPeer, rowOf, SOCKET, USERS } from './checks.js';
import { ABSENT, addNamespace, addresses, awaitHost, configure, PEER, routeFar, SELF, SIBLING } from './hosts.js';
import { ersatz, NICS, sh, useGuest } from './index.js';
import { askedMac, iputilsPing } from './witnesses.js';

// As with containers, the parent stays in a namespace of its own. Every child has the parent's MAC.
useGuest(`${['host', 'sibling', 'peer'].map(addNamespace).join('\n')}
  ip link set eth1 netns host up; ip link set eth3 netns peer`);

const addChildren = (mode, net) => `for namespace in self sibling; do
    ip -n host link add ${mode} link eth1 type ipvlan mode ${mode}; ip -n host link set ${mode} netns $namespace
  done
  ${configure('self', mode, net, SELF)}
  ${configure('sibling', mode, net, SIBLING)}`;
const removeChildren = (mode) => `ip link del ${mode}; ip -n sibling link del ${mode}`;

describe('mode l2', () => {
  const sibling = addresses(1, SIBLING);
  const sharedMac = NICS.eth1.mac;

  beforeAll(async () => {
    await sh(`${addChildren('l2', 1)}
      ${configure('peer', 'eth3', 1, PEER)}
      ${routeFar('peer', 1)}
      ${awaitHost(1, PEER)}
      ${awaitHost(1, SIBLING)}`);
    return () => sh(removeChildren('l2'));
  });

  reachesPeer({
    device: 'l2',
    net: 1,
    mac: NICS.eth3.mac,
    method: expect.any(String),
    others: [{ ip: sibling[0], mac: sharedMac }],
  });

  test.for(USERS)('arp finds a sibling, which has our MAC, as $user', async ({ as }) => {
    for (const ip of sibling) expect(await askedMac('l2', ip)).toBe(sharedMac);
    await sh('ip neigh flush dev l2');
    const result = await ersatz(`arp ${sibling.join(' ')}`, as);
    for (const ip of sibling) expect(rowOf(result, ip)).toMatchObject({ mac: sharedMac });
    expect(result.code).toBe(0);
  });

  test('ping reaches a sibling', async () => {
    const result = await ersatz(`ping -c1 ${sibling.join(' ')}`);
    for (const ip of sibling) {
      expect(rowOf(result, ip, 'summary')).toMatchObject({ received: 1, duplicates: 0, mac: sharedMac });
    }
  });

  // ipvlan delivers by IP address, so an answer to a probe from 0.0.0.0 reaches no child.
  test.for([...addresses(1, PEER), ...sibling])('--probe finds the holder of %s, or cannot tell', async (ip) => {
    const { code, json } = await ersatz(`arp --probe ${ip}`);
    expect(json.filter(({ taken }) => taken === false)).toEqual([]);
    expect(code).toBe(json.some(({ taken }) => taken) ? 1 : 3);
  });

  test.for(addresses(1, ABSENT))('--probe cannot tell that %s is free', async (ip) => {
    const { code, json } = await ersatz(`arp --probe ${ip}`);
    expect(json.filter(({ taken }) => typeof taken === 'boolean')).toEqual([]);
    expect(code).toBe(3);
  });
});

describe('mode l3, which has no ARP', () => {
  const [parent4, parent6] = addresses(2, SELF);

  // The parent's namespace routes for the children, and the peer routes back through the parent.
  beforeAll(() =>
    sh(`${addChildren('l3', 3)}
      ${configure('host', 'eth1', 2, SELF)}
      ${configure('peer', 'eth3', 2, PEER)}
      ip route add default dev l3; ip -6 route add default dev l3
      ip -n peer route add 10.3.0.0/28 via ${parent4}; ip -n peer route add fd00:3::/64 via ${parent6}
      ${awaitHost(3, SIBLING)}
      ${awaitHost(2, PEER)}`),
  );

  hasNoNeighbors({ device: 'l3', net: 3 });

  test.for(USERS)('ping reaches a sibling and an outside host through the kernel, as $user', async ({ as }) => {
    const targets = [...addresses(3, SIBLING), ...addresses(2, PEER)];
    const result = await ersatz(`ping -c1 ${targets.join(' ')}`, as);
    for (const ip of targets) {
      expect(await iputilsPing(`-c1 ${ip}`, as)).toMatchObject({ received: 1 });
      expect(rowOf(result, ip, 'summary')).toMatchObject({ received: 1, mac: null, method: SOCKET });
    }
    expect(result.code).toBe(0);
  });
});
