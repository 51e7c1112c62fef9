// Delay, short quotes, ICMP extensions, and a target that answers from another address.
import { describe, expect, test } from 'vitest';
import { capture, ersatz, ROOT, start, tshark, waitFor } from '../../lab/index.js';
import { become, EVERY_WAY, runTrace } from './rig.js';

async function startRouters() {
  const routers = start(['python3', `${ROOT}/test/lab/distant-routers.py`]);
  await waitFor(() => routers.output.stdout.includes('ready'));
}

describe.each(EVERY_WAY)('IPv$family as $user', ({ family, prefix, groups }) => {
  const [target, stem] = family === 4 ? ['10.98.1.1', '10.98.0.'] : ['fd00:98:1::1', 'fd00:98::'];
  become({ groups });

  test('each hop has its address, time and labels', async () => {
    await startRouters();
    const { hops, ...result } = await runTrace(target, { prefix });
    expect(result).toMatchObject({ code: 0, mtu: 1500, found: [], ips: [1, 2, 3, 4, 5].map((hop) => stem + hop) });
    expect(hops.map(({ mpls }) => mpls)).toEqual([[], [], [24001, 16], [1048575], []]);
    for (const { ttl, minMs } of hops) expect(minMs).toBeGreaterThanOrEqual(10 * ttl);
  });

  test('two traces at once keep to their own answers', async () => {
    await startRouters();
    const results = await Promise.all([1, 2].map(() => runTrace(`-c 5 -i 0.1 ${target}`, { prefix })));
    for (const { hops } of results) expect(hops).toMatchObject(Array(5).fill({ sent: 5, received: 5 }));
  });
});

test('the labels in the table are those that tshark reads in a capture', async () => {
  await startRouters();
  const dump = await capture('src 10.98.0.3', 'tun0');
  const { stdout } = await ersatz('trace -n 10.98.1.1');
  const [[labels]] = tshark(await dump.stop(), 'icmp.ext.checksum.status == 1', 'icmp.mpls.label');
  expect(labels).toBe('24001,16');
  expect(stdout).toMatch(/MPLS\n.*\n.*\n3 +10\.98\.0\.3 .* 24001\/16\n/);
});
