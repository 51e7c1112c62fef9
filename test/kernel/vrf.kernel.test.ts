import { describe, expect, test } from 'vitest';
import { reachesPeer, rowOf, tellsTakenFromFree, USERS } from './checks.js';
import { addNamespace, addresses, awaitHost, configure, PEER, routeFar, SELF } from './hosts.js';
import { change, ersatz, NICS, sh, useGuest } from './index.js';
import { askedMac, iputilsPing } from './witnesses.js';

const IN_RED = 'ip vrf exec red';
const { mac } = NICS.eth3;
const link = { device: 'eth1', net: 1, mac, method: expect.any(String) };
const peer = addresses(1, PEER);

useGuest(`${addNamespace('peer')}; ip link set eth3 netns peer
  ip link add red up type vrf table 10; ip link set eth1 master red
  ${configure('self', 'eth1', 1, SELF)}
  ${configure('peer', 'eth3', 1, PEER)}
  ${routeFar('peer', 1, 'vrf red')}
  ${awaitHost(1, PEER, IN_RED)}`);

describe.for([
  { way: 'under `ip vrf exec`', prefix: IN_RED, flags: '' },
  { way: "with -I and the VRF's port", prefix: '', flags: '-I eth1' },
])('$way', ({ prefix, flags }) => {
  reachesPeer({ ...link, prefix, flags });
  tellsTakenFromFree({ ...link, prefix, flags });

  test("--probe does not call the port's own address free", async () => {
    const own = addresses(1, SELF);
    const result = await ersatz(`arp --probe ${flags} ${own.join(' ')}`, prefix);
    for (const ip of own) expect(rowOf(result, ip)).toMatchObject({ taken: true });
  });

  test.for(USERS)("another table's address is not taken for ours, as $user", async ({ as }) => {
    await change(`ip link add own type dummy; ${configure('self', 'own', 1, PEER)}`, 'ip link del own');
    expect(await askedMac('eth1', peer[0])).toBe(mac);
    await sh('ip neigh flush dev eth1');
    const result = await ersatz(`arp ${flags} ${peer.join(' ')}`, `${prefix} ${as}`);
    // The kernel would deliver such a user's datagram locally, and lets only CAP_NET_RAW tie it to another device.
    if (prefix && as) expect(result).toMatchObject({ code: 3, json: [] });
    else for (const ip of peer) expect(rowOf(result, ip)).toMatchObject({ mac, interface: 'eth1' });
  });
});

test.for(USERS)('ping -I takes the VRF itself, as $user', async ({ as }) => {
  for (const ip of peer) expect(await iputilsPing(`-c1 -I red ${ip}`, as)).toMatchObject({ received: 1 });
  const result = await ersatz(`ping -c1 -I red ${peer.join(' ')}`, as);
  for (const ip of peer) expect(rowOf(result, ip, 'reply')).toMatchObject({ mac });
  expect(result.code).toBe(0);
});

test.for(peer)('outside the VRF, ping does not reach %s', async (ip) => {
  expect(await iputilsPing(`-c1 ${ip}`)).toMatchObject({ code: 2, received: 0 });
  const { code, json } = await ersatz(`ping -c1 ${ip}`);
  expect(json.filter(({ type }) => type === 'reply')).toEqual([]);
  expect(code).not.toBe(0);
});
