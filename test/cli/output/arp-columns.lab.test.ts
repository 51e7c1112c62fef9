import { expect, test } from 'vitest';
import { CLI, ersatz, PI, ROUTER, SELF } from '../../lab/index.js';
import { screenAfter } from '../terminal.js';

const untimed = (text) => text.replace(/[\d.]+ ms/g, (time) => 'T'.padEnd(time.length));
const onTerminal = async (targets) =>
  untimed(await screenAfter(`NO_COLOR=1 ${process.execPath} ${CLI} arp ${targets}`, 100)).split('\nEND')[0];

test('on a terminal the rows of several targets line up', async () => {
  expect((await onTerminal(`${PI.ip6} ${SELF.ip} ${ROUTER.ip} ${PI.linkLocal}%eth0`)).split('\n')).toEqual([
    'fd00:1::20               b8:27:eb:00:00:14  eth0  T             Raspberry Pi Foundation',
    '192.168.1.10             02:00:00:00:01:0a  eth0  this machine  (locally administered)',
    '192.168.1.254            02:00:00:00:01:fe  eth0  T             (locally administered)',
    'fe80::ba27:ebff:fe00:14  b8:27:eb:00:00:14  eth0  T             Raspberry Pi Foundation',
  ]);
  expect(await onTerminal('-W 0.2 192.168.1.19-20')).toMatch(/^192\.168\.1\.20 {5}b8/m);
});

test('one target, and any number in a pipe, get no padding', async () => {
  const own = `${SELF.ip}  ${SELF.mac}  eth0  this machine  (locally administered)`;
  expect(await onTerminal(SELF.ip)).toBe(own);
  const [first, second] = (await ersatz(`arp ${SELF.ip} ${ROUTER.ip}`)).stdout.split('\n');
  expect([first, second]).toEqual([own, expect.stringMatching(/^\S+ {2}\S+ {2}eth0 {2}\S+ ms {2}\(/)]);
});
