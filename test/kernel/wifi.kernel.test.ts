import { describe, expect, test } from 'vitest';
import { reachesPeer, rowOf, tellsTakenFromFree, USERS } from './checks.js';
import { addNamespace, addresses, awaitHost, configure, PEER, routeFar, SELF, SIBLING } from './hosts.js';
import { ersatz, sh, startErsatz, useGuest, waitFor } from './index.js';
import { askedMac } from './witnesses.js';

// The first radio's MAC is also what macOS and Android show in place of one that they hide.
const ACCESS_POINT = '02:00:00:00:00:00';
const OWN = '02:00:00:00:01:00';
const PHONE = '02:00:00:00:02:00';
const KEY = '0123456789abcdef'.repeat(4);

const join = (namespace, device) =>
  `ip netns exec ${namespace} wpa_supplicant -B -i ${device} -c /run/station.conf -f /run/${device}.log`;

useGuest(`modprobe mac80211_hwsim radios=3
  ${addNamespace('ap')}; iw phy phy0 set netns name ap
  ${addNamespace('phone')}; iw phy phy2 set netns name phone
  printf '%s\\n' interface=wlan0 ssid=lab hw_mode=g channel=1 wpa=2 rsn_pairwise=CCMP wpa_psk=${KEY} >/run/ap.conf
  printf '%s\\n' ctrl_interface=/run/wpa_supplicant 'network={' 'ssid="lab"' scan_freq=2412 psk=${KEY} '}' >/run/station.conf
  ip netns exec ap hostapd -B /run/ap.conf
  ${join('self', 'wlan1')}
  ${join('phone', 'wlan2')}
  ${configure('ap', 'wlan0', 1, PEER)}
  ${configure('self', 'wlan1', 1, SELF)}
  ${configure('phone', 'wlan2', 1, SIBLING)}
  ${awaitHost(1, PEER)}
  ${awaitHost(1, SIBLING)}
  ${routeFar('ap', 1)}`);

const phone = addresses(1, SIBLING);

describe('a station, whose access point is the first radio', () => {
  const link = { device: 'wlan1', net: 1, mac: ACCESS_POINT, others: [{ ip: phone[0], mac: PHONE }] };
  reachesPeer(link);
  tellsTakenFromFree(link);

  test("mac -N gives the table's entry for the access point", async () => {
    await sh(awaitHost(1, PEER));
    for (const ip of addresses(1, PEER)) {
      expect(await ersatz(`mac -N ${ip}`)).toMatchObject({ code: 0, json: [{ mac: ACCESS_POINT }] });
    }
  });

  test('arp and ping reach another station', async () => {
    const asked = await ersatz(`arp ${phone.join(' ')}`);
    const pinged = await ersatz(`ping -c1 ${phone.join(' ')}`);
    for (const ip of phone) {
      expect(await askedMac('wlan1', ip)).toBe(PHONE);
      expect(rowOf(asked, ip)).toMatchObject({ mac: PHONE });
      expect(rowOf(pinged, ip, 'summary')).toMatchObject({ received: 1, duplicates: 0, mac: PHONE, method: 'wire' });
    }
  });

  test('ping counts a lost association as loss, and goes on', async () => {
    const ping = startErsatz(`ping -i 0.5 -W 1 -w 60 ${phone.join(' ')}`);
    await ping.printed(/"reply"/);
    await sh(`wpa_cli -i wlan1 disconnect; sleep 2; wpa_cli -i wlan1 reconnect; ${awaitHost(1, SIBLING)}`);
    const replies = (ip) =>
      ping.output.stdout.split('\n').filter((line) => line.includes('"reply"') && line.includes(`"${ip}"`)).length;
    for (const ip of phone) {
      const before = replies(ip);
      await waitFor(() => replies(ip) > before, 10_000);
    }
    const result = await ping.interrupt();
    for (const ip of phone) expect(rowOf(result, ip, 'summary').lossPercent).toBeGreaterThan(0);
    expect(result.code).toBe(0);
  });
});

describe('the first radio itself', () => {
  const ON_AP = 'ip netns exec ap';
  const station = addresses(1, SELF);

  test('has its MAC', async () => {
    expect(await ersatz('mac -I wlan0', ON_AP)).toMatchObject({ code: 0, json: [{ mac: ACCESS_POINT }] });
  });

  test.for(USERS)('finds a station, as $user', async ({ user, as }) => {
    await sh('ip -n ap neigh flush dev wlan0');
    const result = await ersatz(`arp ${station.join(' ')}`, `${ON_AP} ${as}`);
    const method = user === 'root' ? 'wire' : 'nudge';
    for (const ip of station) expect(rowOf(result, ip)).toMatchObject({ mac: OWN, method });
  });

  test('pings a station with frames of its own', async () => {
    const result = await ersatz(`ping -c1 ${station.join(' ')}`, ON_AP);
    for (const ip of station) {
      expect(rowOf(result, ip, 'summary')).toMatchObject({ received: 1, mac: OWN, method: 'wire' });
    }
  });
});
