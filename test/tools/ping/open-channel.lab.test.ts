// In a lab of its own: a user namespace cannot forbid ping sockets again once it has allowed them.
import { expect, test } from 'vitest';
import { ersatz, PI, SELF, sh, UNPRIVILEGED } from '../../lab/index.js';

test('it falls back by itself for loopback, our own address and an ordinary user', async () => {
  const methods = async (args, options) =>
    (await ersatz(`ping --json -c 1 ${args}`, options)).json
      .filter(({ received }) => received === 1)
      .map(({ method }) => method);
  expect(await methods(`127.0.0.1 ::1 ${SELF.ip} ${PI.ip}`)).toEqual(['icmp-raw', 'icmp-raw', 'icmp-raw', 'wire']);
  const refused = await ersatz(`ping -c 1 ${PI.ip}`, { prefix: UNPRIVILEGED });
  expect([refused.code, refused.stderr]).toEqual([
    3,
    expect.stringMatching(/net\.ipv4\.ping_group_range.*CAP_NET_RAW/),
  ]);
  expect(
    refused.stderr
      .trim()
      .split('\n')
      .map(({ length }) => length <= 80),
  ).toEqual([true, true]);
  expect((await ersatz('scan -6 -v', { prefix: UNPRIVILEGED })).stderr).toMatch(
    /Only the IPv6 hosts.*ping_group_range/,
  );
  sh('sysctl net.ipv4.ping_group_range="0 0"');
  expect((await ersatz('scan -6 -q', { prefix: UNPRIVILEGED })).stdout).toContain(PI.linkLocal);
  expect(await methods(`127.0.0.1 ${PI.ip}`, { prefix: UNPRIVILEGED })).toEqual(['icmp-datagram', 'icmp-datagram']);
});
