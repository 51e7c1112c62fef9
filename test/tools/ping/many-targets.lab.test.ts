import { expect, test } from 'vitest';
import { capture, change, PI, PRINTER, ROUTER, sh, testClient, tshark } from '../../lab/index.js';

async function ping(client, targets, options = {}) {
  const events = [];
  for await (const event of client.ping(targets, { count: 1, rate: 0, ...options })) events.push(event);
  return events;
}
const ofType = (events, wanted) => events.filter(({ type }) => type === wanted);

test.each([1, 66])("among %d targets, the kernel's entries address echoes, and are never an answer", async (length) => {
  change('ip -n pi route add local 192.168.1.128/26 dev lo', 'ip -n pi route del local 192.168.1.128/26 dev lo');
  const all = Array.from({ length: 66 }, (_, at) => `192.168.1.${128 + at}`);
  const [moved, stale] = all;
  const gone = all.slice(64);
  const wrong = '02:00:00:00:07:07';
  const entry = (ip) =>
    `ip neigh replace ${ip} lladdr ${ip === moved ? wrong : PI.mac} dev eth0 nud ${ip === stale ? 'stale' : 'reachable'}`;
  change(all.map(entry).join(';'), 'ip neigh flush dev eth0');
  const recording = await capture();
  const lists = length === 1 ? all.map((ip) => [ip]) : [all];
  const client = testClient();
  const events = await Promise.all(lists.map((list) => ping(client, list, { timeoutMs: 1000 })));
  const expected = (ip) =>
    gone.includes(ip) ? { present: false, mac: null } : { received: Number(ip !== moved), mac: PI.mac };
  const summaries = ofType(events.flat(), 'summary');
  expect(summaries).toMatchObject(all.map((ip) => ({ ip, ...expected(ip) })));
  expect(summaries.filter(({ cachedMac }) => cachedMac)).toMatchObject([{ ip: moved, cachedMac: wrong }]);
  const file = await recording.stop();
  const echoes = tshark(file, 'icmp.type == 8', 'ip.id', 'ip.checksum.status', 'icmp.checksum.status', 'eth.dst');
  expect(new Set(echoes.map(([id]) => id)).size).toBe(all.length);
  expect(echoes.filter(([, header, message]) => header !== '1' || message !== '1')).toEqual([]);
  expect(echoes.filter(([, , , mac]) => mac === wrong)).toHaveLength(1);
});

test.each([1, 66])('among %d targets, an entry with the broadcast MAC addresses no echo', async (length) => {
  change(`ip neigh replace ${PI.ip} lladdr ff:ff:ff:ff:ff:ff dev eth0 nud reachable`, 'ip neigh flush dev eth0');
  const others = Array.from({ length: length - 1 }, (_, at) => `192.168.1.${128 + at}`);
  const [summary] = ofType(await ping(testClient(), [PI.ip, ...others], { timeoutMs: 500 }), 'summary');
  expect(summary).toMatchObject({ received: 1, mac: PI.mac });
  expect(summary).not.toHaveProperty('cachedMac');
});

test('in a long list, each address goes the way that the kernel gives for it alone', async () => {
  change('ip -n pi route add local 192.168.1.128/26 dev lo', 'ip -n pi route del local 192.168.1.128/26 dev lo');
  change('ip -n pi route add local 192.168.1.192/27 dev lo', 'ip -n pi route del local 192.168.1.192/27 dev lo');
  change(`ip route add 192.168.1.140/30 via ${PI.ip}`, 'ip route del 192.168.1.140/30');
  change('ip route add unreachable 192.168.1.150', 'ip route del unreachable 192.168.1.150');
  change('ip rule add to 192.168.1.160/31 prohibit', 'ip rule del to 192.168.1.160/31 prohibit');
  change('ip addr add 192.168.1.170/32 dev lo', 'ip addr del 192.168.1.170/32 dev lo');
  change(`ip neigh replace 192.168.1.180 lladdr ${PRINTER.mac} dev eth0`, 'ip neigh del 192.168.1.180 dev eth0');
  const targets = Array.from({ length: 96 }, (_, at) => `192.168.1.${128 + at}`);
  const events = await ping(testClient(), targets, { onTargetError() {} });
  const replies = ofType(events, 'reply');
  const theirs = sh(`for ip in ${targets.join(' ')}; do ping -qc1 -W1 $ip >/dev/null 2>&1 && echo $ip; done; true`);
  expect(replies.map(({ ip }) => ip).sort()).toEqual(theirs.trim().split('\n').sort());
  expect(replies).toHaveLength(92);
  const routed = replies.filter(({ via }) => via?.ip === PI.ip).map(({ ip }) => ip);
  expect(routed.sort()).toEqual(targets.slice(12, 16));
});

test('echoes that a socket sends in batches each reach their own target once, whatever fails between them', async () => {
  change('ip -n far route add local 10.88.0.128/25 dev lo', 'ip -n far route del local 10.88.0.128/25 dev lo');
  change('ip -n router route add prohibit 10.88.0.130', 'ip -n router route del prohibit 10.88.0.130');
  const targets = Array.from({ length: 100 }, (_, at) => `10.88.0.${128 + at}`);
  const recording = await capture('icmp');
  const events = await ping(testClient(), targets);
  const sent = tshark(await recording.stop(), 'icmp.type == 8 && !(icmp.type == 3)', 'ip.dst');
  expect(sent.flat()).toEqual(targets);
  expect(ofType(events, 'error')).toMatchObject([{ ip: '10.88.0.130', from: ROUTER.ip }]);
  expect(ofType(events, 'reply')).toHaveLength(99);
});

test('a long list that is aborted has one summary for each distinct target, in order', async () => {
  change('ip addr add 10.66.0.1/16 dev eth0', 'ip addr del 10.66.0.1/16 dev eth0');
  change('ip -n pi route add 10.66.0.0/16 dev eth0', 'ip -n pi route del 10.66.0.0/16 dev eth0');
  change('ip -n pi route add local 10.66.8.0/21 dev lo', 'ip -n pi route del local 10.66.8.0/21 dev lo');
  const targets = Array.from({ length: 2048 }, (_, at) => `10.66.${15 - (at >> 8)}.${at & 255}`);
  const controller = new AbortController();
  const summaries = [];
  const run = async () => {
    const options = { count: 1, rate: 500, timeoutMs: 10_000, signal: controller.signal };
    for await (const event of testClient().ping([...targets, '10.66.8.0/21'], options)) {
      if (event.type === 'summary') summaries.push(event);
      else controller.abort('enough');
    }
  };
  await expect(run()).rejects.toBe('enough');
  expect(summaries.map(({ ip }) => ip)).toEqual(targets);
  expect(summaries.at(-1)).toMatchObject({ sent: 0, present: false, minMs: null });
  const answered = summaries.filter(({ received }) => received > 0);
  expect(answered.length).toBeGreaterThan(0);
  for (const summary of answered)
    expect(summary).toMatchObject({ mac: PI.mac, maxMs: summary.minMs, mdevMs: 0, jitterMs: null });
});
