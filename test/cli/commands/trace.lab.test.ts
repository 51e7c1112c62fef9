// The command on the lab's two hops. test/tools/trace has the faults of a longer path.
import { expect, test } from 'vitest';
import { collect } from '../../collect.js';
import {
  capture,
  change,
  ersatz,
  FAR,
  openDescriptors,
  PI,
  PRINTER,
  ROUTER,
  SELF,
  SENT_BY_SELF,
  testClient,
  tshark,
  UNPRIVILEGED,
} from '../../lab/index.js';
import { openShell } from '../terminal.js';

test('a row for each hop, and a sentence', async () => {
  const { code, stdout } = await ersatz(`trace ${FAR.ip}`, { prefix: UNPRIVILEGED });
  expect([
    code,
    ...stdout
      .replace(/ 0\.\d{3} *| \d+\.\d+ *(?= |\n)/g, ' T')
      .replace(/ +/g, ' ')
      .split('\n'),
  ]).toEqual([
    0,
    'HOP ADDRESS AVG ms MAC',
    expect.stringMatching(`^1 ${ROUTER.ip} T ?${ROUTER.mac}$`),
    `2 ${FAR.ip} T`,
    `${FAR.ip} answered. The path's MTU is 1400.`,
    '',
  ]);
});

test('a neighbour has its name and MAC, and -n leaves out the name', async () => {
  expect((await ersatz('trace -6 --json pi.lab')).json[0]).toMatchObject({
    ip: PI.ip6,
    hostname: 'pi.lab',
    mac: PI.mac,
  });
  expect((await ersatz('trace -n --udp --json pi.lab')).json[0]).toMatchObject({ hostname: null, mac: PI.mac });
});

test.each([SELF.ip, '::1', `${PI.linkLocal}%eth0`])('%s is one hop away', async (target) => {
  const items = await collect(testClient().trace(target, { resolve: false }));
  expect(items).toMatchObject([
    { ttl: 1, received: 3 },
    { reached: true, mtu: expect.any(Number), findings: [] },
  ]);
});

test('a target beyond --max-hops is still reached', async () => {
  const { code, json } = await ersatz(`trace -n -m 1 --json ${FAR.ip}`);
  expect([code, json]).toMatchObject([0, [{ ip: ROUTER.ip }, { reached: true, mtu: 1400, findings: [] }]]);
});

test('a silent target exits 1, also at a deadline', async () => {
  for (const flag of ['-W', '-w']) {
    const { code, stdout } = await ersatz(`trace ${flag} 0.6 ${PRINTER.ip}`);
    expect([code, stdout]).toEqual([1, expect.stringContaining('The path goes silent after this machine')]);
  }
});

test.each([
  [`-N ${FAR.ip}`, 2, 'trace sends traffic'],
  ['-N nowhere.test', 2, 'trace sends traffic'],
  [`--flows 33 ${FAR.ip}`, 2, 'from 1 to 32'],
  [`-m 0 ${FAR.ip}`, 2, 'from 1 to 64'],
  [`-c 0 ${FAR.ip}`, 2, 'The count'],
  [`--udp --method icmp-raw ${FAR.ip}`, 2, 'not both'],
  [`-6 ${FAR.ip}`, 2, 'not an IPv6 address'],
  ['192.168.1.255', 2, 'broadcast'],
  ['fd00:77::1', 3, 'No route'],
])('`trace %s` is refused', async (args, code, text) => {
  expect(await ersatz(`trace ${args}`)).toMatchObject({ code, stdout: '', stderr: expect.stringContaining(text) });
});

test('probes are paced, in bursts of at most 14', async () => {
  const dump = await capture(`${SENT_BY_SELF} and udp`);
  await ersatz(`trace -n --flows 8 ${FAR.ip}`);
  const times = tshark(await dump.stop(), 'udp', 'frame.time_relative').map(Number);
  expect(times.length).toBeLessThan(8 * 70);
  expect((times.length - 14) / times.at(-1)).toBeLessThanOrEqual(500);
});

test('a resolver that never answers holds up no hop, and an abort leaves nothing open', async () => {
  const table = 'table inet dns { chain in { type filter hook input priority 0; udp dport 53 drop; }; }';
  change(`ip netns exec router nft '${table}'`, 'ip netns exec router nft delete table inet dns');
  const client = testClient();
  await collect(client.trace(FAR.ip, { resolve: false }));
  const before = openDescriptors();
  const stop = new AbortController();
  const items = [];
  const onUpdate = (hops) => hops[1]?.received > 3 && stop.abort();
  const running = async () => {
    for await (const item of client.trace(FAR.ip, { intervalMs: 10, onUpdate, signal: stop.signal })) items.push(item);
  };
  await expect(running()).rejects.toMatchObject({ name: 'AbortError' });
  expect(items).toMatchObject([{ hostname: null }, { ip: FAR.ip }, { reached: true, lossPercent: 0 }]);
  await expect.poll(openDescriptors).toBe(before);
});

test('a terminal shows a live table, and Ctrl-C leaves one copy of it', async () => {
  const shell = await openShell();
  shell.type(`ersatz trace -i 0.05 -w 60 ${FAR.ip}`);
  await shell.waitFor(/LOSS.*\n1 .* 0% .*[▁-█]{5}.*\n2 .* 0% .*[▁-█]{5}/);
  shell.press('C-c');
  const text = await shell.waitFor(/MTU is 1400\.\n\$$/);
  expect(text.match(/HOP/g)).toHaveLength(1);
});
