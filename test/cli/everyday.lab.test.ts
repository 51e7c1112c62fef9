import { expect, test } from 'vitest';
import { capture, ersatz, PI, PRINTER, ROUTER, SENT_BY_SELF, tempFolder, tshark } from '../lab/index.js';

const QUICK = '-W0.2 --rate 0 --names hosts';

test('a device is labelled by its address, and asked about and forgotten by that label', async () => {
  await ersatz(`devices ${QUICK}`);
  expect(await ersatz(`devices label ${PI.ip} Garage`)).toMatchObject({
    stdout: `${PI.mac} is "Garage"\n`,
    stderr: '',
  });
  for (const when of ['--since yesterday', '--at today'])
    expect((await ersatz(`devices history garage -q ${when}`)).stdout).toContain(`${PI.ip} ${PI.mac}\n`);
  expect((await ersatz('devices history pi --at yesterday')).code).toBe(1);
  expect((await ersatz('devices forget garage')).stdout).toBe(`${PI.mac} is forgotten\n`);
});

test("a user who lacks a device is told of root's inventory, unless they named the file", async () => {
  const prefix = ['unshare', '--user', '--map-user=1000'];
  const env = { ERSATZ_INVENTORY: '', XDG_STATE_HOME: tempFolder() };
  for (const args of ['-N', 'history', 'history pi', `forget ${PI.mac}`, `label ${PI.ip} Pi`, `label ${PI.mac} Pi`]) {
    expect((await ersatz(`devices ${args}`, { prefix, env })).stderr, args).toContain("is in root's inventory");
    expect((await ersatz(`devices ${args}`, { prefix })).stderr, args).not.toContain('root');
  }
  expect((await ersatz('wake nas', { prefix, env })).stderr).toContain("is in root's inventory");
  expect((await ersatz('devices -N', { prefix, env })).stderr).toBe('');
});

test('an excluded host is sent nothing, and is not taken to be away', async () => {
  await ersatz(`devices ${QUICK}`);
  const { stop } = await capture(SENT_BY_SELF);
  const { json } = await ersatz(`devices --json ${QUICK} --exclude ${PI.ip}`);
  const file = await stop();
  expect(json.map(({ mac }) => mac)).toEqual([PRINTER.mac, ROUTER.mac]);
  const asked = (ip) => tshark(file, `eth.dst.ig == 1 && arp.dst.proto_ipv4 == ${ip}`, 'frame.number').length > 0;
  expect([asked(PRINTER.ip), asked(PI.ip)]).toEqual([true, false]);
  expect((await ersatz('devices -N --json')).json.map(({ status }) => status)).not.toContain('away');
});
