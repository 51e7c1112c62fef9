// Tests that several kinds of link must pass. Each function declares them in the suite that calls it.
import { expect, test } from 'vitest';
import { ABSENT, addresses, FAR, PEER, SELF, subnet } from './hosts.js';
import { ersatz, NOBODY, run, sh } from './index.js';
import { arpScan, askedMac, hostList, iputilsPing, kernelRoute, linkDetails } from './witnesses.js';

export const USERS = [
  { user: 'root', as: '' },
  { user: 'nobody', as: NOBODY },
];
export const SOCKET = expect.stringMatching(/^icmp-/);

/** The one object that a run printed for an address, among those of the given type. */
export function rowOf({ json }, ip, type = undefined) {
  const rows = json.filter((row) => row.ip === ip && row.type === type);
  expect(rows, `rows for ${ip}`).toHaveLength(1);
  return rows[0];
}

/**
 * `device` is on `net`, where the peer has `mac` and routes to the far addresses. `prefix` goes before each command
 * and `flags` after its name. `method` is how root is to ping the peer, and `others` are more hosts for a scan to find.
 */
export function reachesPeer({ device, net, mac, method = 'wire', prefix = '', flags = '', others = [] }) {
  const peer = addresses(net, PEER);
  const absent = addresses(net, ABSENT);
  const forget = () => sh(`ip neigh flush dev ${device}`);

  test.for(USERS)('arp finds the peer and not an absent host, as $user', async ({ as }) => {
    for (const ip of peer) expect(await askedMac(device, ip)).toBe(mac);
    await forget();
    const result = await ersatz(`arp ${flags} ${[...peer, ...absent].join(' ')}`, `${prefix} ${as}`);
    for (const ip of peer) expect(rowOf(result, ip)).toMatchObject({ mac, interface: device, fresh: true });
    for (const ip of absent) expect(rowOf(result, ip)).toMatchObject({ mac: null, reason: 'timeout' });
    expect(result.code).toBe(1);
  });

  test.for(USERS)('ping gives the MAC of the peer, and `via` beyond it, as $user', async ({ user, as }) => {
    for (const ip of [...peer, ...FAR]) {
      expect(await iputilsPing(`-c1 ${flags} ${ip}`, `${prefix} ${as}`)).toMatchObject({ code: 0, received: 1 });
    }
    await forget();
    const result = await ersatz(`ping -c1 ${flags} ${[...peer, ...FAR].join(' ')}`, `${prefix} ${as}`);
    const once = { sent: 1, received: 1, duplicates: 0, errors: 0, interface: device };
    for (const ip of peer) {
      expect(rowOf(result, ip, 'reply')).toMatchObject({ mac, via: null });
      expect(rowOf(result, ip, 'summary')).toMatchObject({ ...once, mac, method: user === 'root' ? method : SOCKET });
    }
    for (const ip of FAR) {
      const { gateway } = await kernelRoute(`${ip} oif ${device}`);
      expect(rowOf(result, ip, 'reply')).toMatchObject({ mac: null, via: { ip: gateway, mac } });
      expect(rowOf(result, ip, 'summary')).toMatchObject({ ...once, method: SOCKET });
    }
    expect(result.code).toBe(0);
  });

  test.for(USERS)('scan lists the hosts that are there, as $user', async ({ user, as }) => {
    const hosts = hostList([{ ip: peer[0], mac }, ...others]);
    if (user === 'root') expect(await arpScan(`-I ${device} ${subnet(net)}`)).toContainEqual({ ip: peer[0], mac });
    await forget();
    const { code, json } = await ersatz(`scan ${flags} ${subnet(net)}`, `${prefix} ${as}`);
    expect(hostList(json)).toEqual(hosts);
    expect(json.filter(({ conflict }) => conflict)).toEqual([]);
    expect(code).toBe(0);
  });

  test('scan -6 finds the peer', async () => {
    await forget();
    const { code, json } = await ersatz(`scan ${flags} fd00:${net}::/64`, prefix);
    expect(hostList(json)).toContainEqual({ ip: peer[1], mac });
    expect(json.map(({ ip }) => ip)).not.toContain(addresses(net, SELF)[1]);
    expect(code).toBe(0);
  });
}

export function tellsTakenFromFree({ device, net, mac, prefix = '', flags = '' }) {
  test('--probe tells a taken address from a free one', async () => {
    const [peer, absent] = [addresses(net, PEER), addresses(net, ABSENT)];
    const result = await ersatz(`arp --probe ${flags} ${[...peer, ...absent].join(' ')}`, prefix);
    for (const ip of peer) expect(rowOf(result, ip)).toMatchObject({ taken: true, mac, interface: device });
    for (const ip of absent) expect(rowOf(result, ip)).toMatchObject({ taken: false });
    expect(result.code).toBe(1);
  });
}

/** `device` is on `net` and has no ARP, so the kernel gives every neighbour the device's own MAC, or none. */
export function hasNoNeighbors({ device, net }) {
  const targets = addresses(net, PEER);
  const makeEntries = () => run(`for ip in ${targets.join(' ')}; do ping -q -c1 -W0.1 $ip || true; done`);

  test.for(USERS)('arp says that there is no hardware address, as $user', async ({ as }) => {
    expect((await linkDetails(device)).flags).toContain('NOARP');
    const result = await ersatz(`arp ${targets.join(' ')}`, as);
    for (const ip of targets) expect(rowOf(result, ip)).toMatchObject({ mac: null, reason: 'no-hardware-address' });
    expect(result.code).toBe(1);
  });

  test.for(USERS)('scan lists nobody, as $user', async ({ as }) => {
    await makeEntries();
    for (const family of ['-4', '-6']) {
      const { code, json } = await ersatz(`scan ${family} -I ${device}`, as);
      expect(json).toEqual([]);
      expect(code).not.toBe(0);
    }
  });

  test("neighbors and mac -N do not take the kernel's entries for hosts", async () => {
    await makeEntries();
    expect(await sh(`ip neigh show nud noarp dev ${device}`)).not.toBe('');
    expect((await ersatz(`neighbors -I ${device}`)).json).toEqual([]);
    for (const ip of targets) expect(await ersatz(`mac -N ${ip}`)).toMatchObject({ code: 1, json: [{ mac: null }] });
  });

  test.for(targets)('--probe cannot tell whether %s is free', async (ip) => {
    const { code, json } = await ersatz(`arp --probe -I ${device} ${ip}`);
    expect(json.filter(({ taken }) => taken === false)).toEqual([]);
    expect(code).toBe(3);
  });
}
