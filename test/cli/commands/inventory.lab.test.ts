import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { userInfo } from 'node:os';
import { expect, test } from 'vitest';
import { collect } from '../../collect.js';
import { change, ersatz, flushNeighbors, PI, PRINTER, ROUTER, sh, tempFolder, testClient } from '../../lab/index.js';

const SPARE = '02:00:00:00:01:63';
const QUICK = '-W0.15 --rate 0 --names hosts';
const statuses = async (args = '') =>
  Object.fromEntries(
    (await ersatz(`devices --json ${QUICK} ${args}`.trim())).json.map(({ mac, status }) => [mac, status]),
  );
const port = (host, state) => `ip -n switch link set ${host} ${state === 'in' ? 'master br0' : 'nomaster'}`;
const takeOut = (host) => change(port(host, 'out'), port(host, 'in'));
const routerMac = (mac) => `ip -n router link set eth0 address ${mac}; ip neigh flush dev eth0`;
const HOME = { [PI.mac]: 'present', [PRINTER.mac]: 'present', [ROUTER.mac]: 'present' };

test('after the baseline, a device is new once and away until it is back; a look at a part decides neither', async () => {
  takeOut('spare');
  expect(await statuses(PI.ip)).toEqual({ [PI.mac]: 'present' });
  expect(await statuses()).toEqual(HOME);
  sh(port('spare', 'in'));
  takeOut('printer');
  expect(await statuses(`${PI.ip} ${PRINTER.ip}`)).toEqual({ [PI.mac]: 'present' });
  expect(await statuses('-6')).toMatchObject({ [SPARE]: 'new' });
  // It has only IPv6, so a sweep of IPv4 says nothing of it.
  expect(await statuses('192.168.1.0/24')).toEqual({ ...HOME, [PRINTER.mac]: 'away' });
  expect((await ersatz(`devices ${QUICK}`)).stdout).toMatch(/STATUS +LAST SEEN.*\n192.168.1.30 +\S+ +away +20\d\d-/s);
  expect((await ersatz(`devices -q ${QUICK}`)).stdout).not.toContain(PRINTER.mac);
  sh(port('printer', 'in'));
  expect(await statuses()).toEqual({ ...HOME, [SPARE]: 'present' });
});

test("a device in a sweep's first range is away like any other", async () => {
  change('ip -n spare addr add 192.168.1.5/24 dev eth0', 'ip -n spare -4 addr flush dev eth0');
  expect(await statuses('-4')).toMatchObject({ [SPARE]: 'present' });
  takeOut('spare');
  expect(await statuses('-4')).toMatchObject({ [SPARE]: 'away' });
});

test('at a café with the same subnet, nobody at home is away', async () => {
  const home = await statuses('-4');
  const cafe = '02:00:00:00:ca:fe';
  change(routerMac(cafe), routerMac(ROUTER.mac));
  takeOut('printer');
  expect(await statuses('-4')).toEqual({ [PI.mac]: 'present', [cafe]: 'present' });
  const { json } = await ersatz('devices -N --json');
  expect(json.map(({ status, network }) => `${status} ${network}`)).toEqual([
    ...Array(3).fill('present 192.168.1.0/24'),
    ...Array(2).fill('present 192.168.1.0/24 #2'),
  ]);
  sh(routerMac(ROUTER.mac));
  expect(await statuses('-4')).toEqual({ ...home, [PRINTER.mac]: 'away' });
});

test('find asks where a label was last seen, follows a move, and history has both addresses', async () => {
  await statuses('-4');
  await ersatz(`devices label ${PRINTER.mac} Front desk`);
  flushNeighbors();
  // A sweep at this rate would outlast the test.
  for (const query of ['FRONT DESK', PRINTER.mac]) {
    const { json } = await ersatz(['find', query, '--json', '--names', 'hosts', '--rate', '1']);
    expect(json).toMatchObject([{ addresses: [PRINTER.ip], label: 'Front desk' }]);
    flushNeighbors();
  }
  const move = (from, to) => `ip -n printer addr del ${from}/24 dev eth0; ip -n printer addr add ${to}/24 dev eth0`;
  change(move(PRINTER.ip, '192.168.1.31'), move('192.168.1.31', PRINTER.ip));
  expect((await ersatz(`find desk -q -4 ${QUICK}`)).stdout).toBe('192.168.1.31\n');
  await statuses('-4');
  expect((await ersatz(`devices history ${PRINTER.mac} --json`)).json).toMatchObject([
    { ip: PRINTER.ip, ended: expect.any(String), label: 'Front desk' },
    { ip: '192.168.1.31', ended: null },
  ]);
});

test('our CSV comes back whole, and an imported device is not new when it turns up', async () => {
  const label = '=1+1, "x"; \x1b[2J居間';
  await statuses();
  await ersatz(['devices', 'label', PI.mac, label]);
  expect((await ersatz('devices -N')).stdout).toContain('\\u001b[2J');
  await ersatz(['devices', 'label', PI.mac, label.replace('\x1b', '')]);
  const essence = async () =>
    (await ersatz('devices -N --json')).json.map(({ status, network, interface: _, ...rest }) => rest);
  const [before, { stdout: input }] = await Promise.all([essence(), ersatz('devices -N --csv')]);
  process.env.ERSATZ_INVENTORY += '.other';
  expect(await ersatz('devices import -', { input })).toMatchObject({
    stdout: expect.stringMatching(
      /^Imported 4 devices and 1 label, with 9 addresses and 1 name\nTook mac from "mac", /,
    ),
    stderr: '',
  });
  expect(await essence()).toEqual(before);
  takeOut('pi');
  expect(await statuses('-4')).not.toHaveProperty(PI.mac);
  sh(port('pi', 'in'));
  expect(await statuses('-4')).toEqual(HOME);
});

test('the default file is in the state folder and private, and the library makes none', async () => {
  await collect(testClient().devices(PI.ip, { nameSources: 'hosts', timeoutMs: 100 }));
  expect([process.env.ERSATZ_INVENTORY, process.env.XDG_STATE_HOME].filter(existsSync)).toEqual([]);
  const home = tempFolder();
  const env = { ERSATZ_INVENTORY: '', XDG_STATE_HOME: '', HOME: home };
  const folder = `${home}/.local/state/ersatz`;
  expect((await ersatz('devices path', { env })).stdout).toBe(`${folder}/inventory.db\n`);
  await ersatz(`devices label ${PI.mac} Pi`, { env });
  const modes = [folder, ...readdirSync(folder).map((name) => `${folder}/${name}`)].map(
    (path) => statSync(path).mode & 0o777,
  );
  expect([...new Set(modes)]).toEqual([0o700, 0o600]);
});

// A user namespace has no second user. These only print the path, so root's own inventory is safe.
test.skipIf(!readFileSync('/proc/self/uid_map', 'utf8').includes('4294967295'))(
  "sudo keeps out of the user's home",
  async () => {
    const home = tempFolder();
    sh(`mkdir ${home}/state; chown 1000 ${home}`);
    const env = { ERSATZ_INVENTORY: '', XDG_STATE_HOME: `${home}/state`, HOME: home, SUDO_UID: '1000' };
    expect((await ersatz('devices path', { env })).stdout).toBe(
      `${userInfo().homedir}/.local/state/ersatz/inventory.db\n`,
    );
    expect(await ersatz('devices path', { env: { ...env, ERSATZ_INVENTORY: `${home}/a/b.db` } })).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('the user who ran sudo'),
    });
  },
);

test.each([
  ['devices', "is not one of ersatz's"],
  ['find pi', "is not one of ersatz's"],
  ['devices label ff:ff:ff:ff:ff:ff Pi', "is not a device's MAC"],
  [`devices label ${PI.mac}`, 'Usage: ersatz devices label DEVICE TEXT'],
  [`devices forget ${PI.mac} -I eth0`, '--interface does not go with'],
  ['devices history --at 03/04/2026', 'is ambiguous'],
  ['devices history --at 3d --since 2d', 'not both'],
  ['devices --at 3d', 'go with `devices history`'],
  ['devices --keep-days 0', 'days to keep'],
  ['devices history --inventory none', 'needs an inventory'],
])('`%s` is refused', async (args, message) => {
  writeFileSync(process.env.ERSATZ_INVENTORY, 'notes');
  expect(await ersatz(args)).toMatchObject({ code: 2, stdout: '', stderr: expect.stringContaining(message) });
});
