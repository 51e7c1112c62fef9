import { expect, test } from 'vitest';
import {
  capture,
  change,
  ersatz,
  PI,
  secondInterface,
  start,
  startErsatz,
  tshark,
  UNPRIVILEGED,
  waitFor,
} from '../../lab/index.js';

const SPARE = '02:00:00:00:01:63';

test('without privilege it broadcasts a packet that tshark takes for Wake-on-LAN', async () => {
  const dump = await capture('udp');
  const { code, json } = await ersatz('wake --json B8-27-EB-00-00-14', { prefix: UNPRIVILEGED });
  expect([code, json]).toEqual([0, [{ mac: PI.mac, interface: 'eth0', answered: null, ip: null }]]);
  const sent = ['ff:ff:ff:ff:ff:ff', '192.168.1.255', '9', Array(16).fill(PI.mac).join()];
  expect(tshark(await dump.stop(), 'wol', 'eth.dst', 'ip.dst', 'udp.dstport', 'wol.mac')).toEqual([sent, sent, sent]);
});

test('a label is woken on the link where the device was last seen', async () => {
  const peer = secondInterface();
  await ersatz('devices -4 -W0.2 --names hosts -I eth1');
  await ersatz(`devices label ${peer.mac} Büro NAS`);
  expect((await ersatz(['wake', '--json', 'buro nas'])).json).toMatchObject([{ mac: peer.mac, interface: 'eth1' }]);
});

test('with -w it repeats until the device answers, and prints its address', async () => {
  // The first three packets are one try, which this sleeper misses.
  const script =
    "let n = 0; dgram.createSocket('udp4', () => ++n === 4 && process.exit()).bind(9, () => console.log('ready'))";
  const sleeper = start(['ip', 'netns', 'exec', 'pi', process.execPath, '-e', script]);
  await waitFor(() => sleeper.output.stdout);
  const { finished } = startErsatz(`wake -q -w 20 ${SPARE}`);
  await sleeper.finished;
  change('ip -n spare addr add 192.168.1.77/24 dev eth0', 'ip -n spare -4 addr flush dev eth0');
  expect(await finished).toMatchObject({ code: 0, stdout: '192.168.1.77\n' });
});

test.each([
  ['wake -w 0.3 02:00:00:00:09:09', 1, 'did not answer on eth0'],
  ['wake printer', 2, 'No device in the inventory'],
  ['wake printer --inventory none', 2, 'is not a MAC, and there is no inventory'],
  ['wake ff:ff:ff:ff:ff:ff', 2, "is not a device's MAC"],
])('`%s` exits %i', async (command, code, message) => {
  const { stderr, ...result } = await ersatz(command);
  expect([result.code, stderr]).toEqual([code, expect.stringContaining(message)]);
});
