import { Socket } from 'node:dgram';
import { expect, onTestFinished, test, vi } from 'vitest';
import { change, PI, testClient } from '../lab/index.js';

test.for([
  ['ENETUNREACH', `rule VERB to ${PI.ip} unreachable`],
  ['EHOSTUNREACH', `route VERB unreachable ${PI.ip}`],
  ['EACCES', `rule VERB to ${PI.ip} prohibit`],
  ['EINVAL', `route VERB blackhole ${PI.ip}`],
])('a route that goes just before the datagram (%s) is not blamed on the firewall', async ([code, command]) => {
  const { connect } = Socket.prototype;
  const spy = vi.spyOn(Socket.prototype, 'connect').mockImplementation(function (...args) {
    change(`ip ${command.replace('VERB', 'add')}`, `ip ${command.replace('VERB', 'del')}`);
    connect.apply(this, args);
  });
  onTestFinished(() => spy.mockRestore());
  await expect(testClient().arp(PI.ip, { method: 'nudge' })).rejects.toMatchObject({
    code: 'NO_ROUTE',
    hint: expect.stringContaining('ersatz routes'),
    cause: { code },
  });
});
