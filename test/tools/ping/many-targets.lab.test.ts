import { expect, test } from 'vitest';
import { capture, change, PI, PRINTER, ROUTER, SELF, sh, testClient, tshark } from '../../lab/index.js';

async function ping(client, targets, options = {}) {
  const events = [];
  for await (const event of client.ping(targets, { count: 1, rate: 0, ...options })) events.push(event);
  return events;
}
const ofType = (events, wanted) => events.filter(({ type }) => type === wanted);

test('a MAC that has just replied addresses the next echo, with no ARP request', async () => {
  const client = testClient();
  const recording = await capture();
  await ping(client, PI.ip);
  expect(ofType(await ping(client, PI.ip), 'reply')).toMatchObject([{ mac: PI.mac }]);
  const file = await recording.stop();
  expect(tshark(file, `icmp.type == 8 && eth.dst == ${PI.mac}`, 'ip.dst')).toHaveLength(2);
  expect(tshark(file, `arp.opcode == 1 && eth.src == ${SELF.mac}`, 'arp.dst.proto_ipv4')).toEqual([[PI.ip]]);
});

test('a remembered MAC that has since changed costs no echo, and is never shown', async () => {
  const client = testClient();
  const mac = '02:00:00:00:07:07';
  await ping(client, PI.ip);
  change(`ip -n pi link set eth0 address ${mac}`, `ip -n pi link set eth0 address ${PI.mac}`);
  expect(await ping(client, PI.ip)).toMatchObject([
    { type: 'reply', mac },
    { type: 'summary', sent: 1, received: 1, mac },
  ]);
});

test('a remembered MAC does not make a host present that has gone', async () => {
  const client = testClient();
  await ping(client, PI.ip);
  change(
    `ip -n pi addr del ${PI.ip}/24 dev eth0`,
    `ip -n pi addr add ${PI.ip}/24 dev eth0; ip -n pi route replace default via ${ROUTER.ip}`,
  );
  const summaries = ofType(await ping(client, PI.ip, { timeoutMs: 300 }), 'summary');
  expect(summaries).toMatchObject([{ received: 0, present: false, mac: null }]);
});

test("in a long list, the kernel's reachable entries address echoes, and are never an answer", async () => {
  change('ip -n pi route add local 192.168.1.128/26 dev lo', 'ip -n pi route del local 192.168.1.128/26 dev lo');
  const targets = Array.from({ length: 66 }, (_, at) => `192.168.1.${128 + at}`);
  const [moved, stale] = targets;
  const gone = targets.slice(64);
  const entry = (ip, mac, state) => `ip neigh replace ${ip} lladdr ${mac} dev eth0 nud ${state}`;
  const entries = targets.map((ip) =>
    entry(ip, ip === moved ? '02:00:00:00:07:07' : PI.mac, ip === stale ? 'stale' : 'reachable'),
  );
  change(entries.join(';'), 'ip neigh flush dev eth0');
  const recording = await capture();
  const summaries = ofType(await ping(testClient(), targets, { timeoutMs: 1000 }), 'summary');
  expect(summaries).toMatchObject(
    targets.map((ip) => ({
      ip,
      ...(gone.includes(ip) ? { present: false, mac: null } : { received: 1, mac: PI.mac }),
    })),
  );
  const file = await recording.stop();
  const asked = tshark(file, `arp.opcode == 1 && eth.src == ${SELF.mac}`, 'arp.dst.proto_ipv4').flat();
  expect([...new Set(asked)].sort()).toEqual([moved, stale, ...gone]);
  const echoes = tshark(file, 'icmp.type == 8', 'ip.id', 'ip.checksum.status', 'icmp.checksum.status');
  expect(new Set(echoes.map(([id]) => id)).size).toBe(targets.length + 1);
  expect(echoes.filter(([, header, message]) => header !== '1' || message !== '1')).toEqual([]);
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
