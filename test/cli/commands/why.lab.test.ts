import { expect, test } from 'vitest';
import { ABSENT, ersatz, PI } from '../../lab/index.js';

test('it prints each step, and then the verdict', async () => {
  const { code, stdout } = await ersatz(`why ${PI.ip}`);
  expect([code, stdout]).toEqual([
    0,
    expect.stringMatching(/^ok {2}link .*\nok {2}mtu +1500 bytes\n\n192.168.1.20 is reachable.\n$/s),
  ]);
});

test('-q prints the cause alone', async () => {
  const { code, stdout } = await ersatz(`why -q ${ABSENT}`);
  expect([code, stdout]).toEqual([1, 'absent\n']);
});

test.each([
  ['192.168.1.300', 'is not a number from 0 to 255'],
  ['pi.lab:99999', 'The port must be'],
  ['pi.lab:http', 'is not a port number'],
  ['gopher://me:secret@pi.lab/', 'Write pi.lab:PORT'],
  ['udp://pi.lab:514', 'Only a TCP port'],
  ['192.168.1.0/24', 'it is a subnet'],
  [`-6 ${PI.ip}`, 'is not an IPv6 address'],
  [`-I eth9 ${PI.ip}`, 'eth9'],
  ['192.168.1.255', 'broadcast address on eth0'],
  ['192.168.1.255:80', 'broadcast address on eth0'],
])('`why %s` is refused', async (args, cause) => {
  const { code, stderr } = await ersatz(`why ${args}`);
  expect([code, stderr.includes('secret'), stderr]).toEqual([2, false, expect.stringContaining(cause)]);
});
