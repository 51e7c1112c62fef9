import { describe, expect, test } from 'vitest';
import { hasNoNeighbors, rowOf, SOCKET, USERS } from './checks.js';
import { ABSENT, addNamespace, addresses, awaitHost, configure, FAR, PEER, SELF } from './hosts.js';
import { change, ersatz, NICS, useGuest } from './index.js';
import { iputilsPing, kernelRoute } from './witnesses.js';

const LAN = 1;
const TUNNEL = 2;
const peer = addresses(TUNNEL, PEER);

useGuest(`${addNamespace('peer')}; ip link set eth3 netns peer
  ${configure('self', 'eth1', LAN, SELF)}
  ${configure('peer', 'eth3', LAN, PEER)}
  for ip in ${FAR.join(' ')}; do ip -n peer addr add $ip dev lo; done
  cd /run; umask 077
  for host in self peer; do
    wg genkey | tee $host.key | wg pubkey >$host.pub
    ip -n $host link add wg0 type wireguard
  done
  wg set wg0 private-key self.key fwmark 51820 \
    peer $(<peer.pub) endpoint ${addresses(LAN, PEER)[0]}:51820 allowed-ips ${[...peer, ...FAR].join(',')}
  ip netns exec peer wg set wg0 private-key peer.key listen-port 51820 peer $(<self.pub) allowed-ips 0.0.0.0/0,::/0
  ${configure('self', 'wg0', TUNNEL, SELF)}
  ${configure('peer', 'wg0', TUNNEL, PEER)}
  ${awaitHost(TUNNEL, PEER)}`);

hasNoNeighbors({ device: 'wg0', net: TUNNEL });

describe.for(USERS)('ping as $user', ({ user, as }) => {
  test('crosses the tunnel', async () => {
    const result = await ersatz(`ping -c1 ${peer.join(' ')}`, as);
    for (const ip of peer) {
      expect(rowOf(result, ip, 'summary')).toMatchObject({ received: 1, interface: 'wg0', mac: null, method: SOCKET });
    }
    expect(result.code).toBe(0);
  });

  test.for(addresses(TUNNEL, ABSENT))('counts one error an echo for %s, which has no peer', async (ip) => {
    const { code, ...counts } = await iputilsPing(`-c2 -W1 ${ip}`, as);
    expect({ code, ...counts }).toEqual({ code: 1, sent: 2, received: 0, errors: 2 });
    const result = await ersatz(`ping -c2 -i 0.2 ${ip}`, as);
    expect(result.code).toBe(code);
    expect(rowOf(result, ip, 'summary')).toMatchObject(counts);
    const errors = result.json.filter(({ type }) => type === 'error');
    expect(errors).toMatchObject([1, 2].map((seq) => ({ seq, reason: 'unreachable' })));
  });

  test('goes on with the other targets beside one that has no peer', async () => {
    const absent = addresses(TUNNEL, ABSENT);
    const result = await ersatz(`ping -c2 -i 0.2 ${[...absent, ...peer].join(' ')}`, as);
    for (const ip of absent) expect(rowOf(result, ip, 'summary')).toMatchObject({ sent: 2, received: 0, errors: 2 });
    for (const ip of peer) expect(rowOf(result, ip, 'summary')).toMatchObject({ sent: 2, received: 2, errors: 0 });
    expect(result.code).toBe(1);
  });

  test("follows wg-quick's rules for a full tunnel, which spare the LAN", async () => {
    const rules = (verb) => `for family in -4 -6; do
        ip $family route ${verb} default dev wg0 table 51820
        ip $family rule ${verb} not fwmark 51820 table 51820
        ip $family rule ${verb} table main suppress_prefixlength 0
      done`;
    await change(rules('add'), rules('del'));
    const lan = addresses(LAN, PEER);
    const result = await ersatz(`ping -c1 ${[...FAR, ...lan].join(' ')}`, as);
    for (const ip of FAR) {
      expect(await kernelRoute(ip)).toMatchObject({ dev: 'wg0' });
      expect(rowOf(result, ip, 'summary')).toMatchObject({ received: 1, interface: 'wg0', method: SOCKET });
    }
    for (const ip of lan) {
      expect(await kernelRoute(ip)).toMatchObject({ dev: 'eth1' });
      const method = user === 'root' ? 'wire' : SOCKET;
      expect(rowOf(result, ip, 'summary')).toMatchObject({
        received: 1,
        interface: 'eth1',
        mac: NICS.eth3.mac,
        method,
      });
    }
  });
});
