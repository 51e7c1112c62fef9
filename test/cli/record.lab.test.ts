import { closeSync, constants, existsSync, openSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { replay } from '../../src/index.js';
import { collect } from '../collect.js';
import { change, ersatz, PI, ROUTER, SELF, sh, startErsatz, tempFolder, tshark, waitFor } from '../lab/index.js';

const pairs = ({ json }) => json.map(({ ip, mac }) => `${ip} ${mac}`).sort();

test.each([
  ['pcap', 'packet-socket'],
  ['pcapng', 'packet-socket'],
  ['pcap', 'libpcap'],
])('tshark and tcpdump read a ping recorded as %s through %s', async (extension, backend) => {
  const path = join(tempFolder(), `ping.${extension}`);
  const startS = Date.now() / 1000;
  expect((await ersatz(`ping -c 3 -i 10ms ${PI.ip} --backend ${backend} --write ${path}`)).code).toBe(0);
  const echoes = tshark(path, 'icmp', 'icmp.type', 'icmp.checksum.status', 'frame.time_epoch');
  expect(echoes.map(([type, status]) => `${type} ${status}`).sort()).toEqual([
    '0 1',
    '0 1',
    '0 1',
    '8 1',
    '8 1',
    '8 1',
  ]);
  for (const [, , time] of echoes) expect(Math.abs(time - startS)).toBeLessThan(60);
  expect(tshark(path, '_ws.malformed || _ws.expert.severity >= error', 'frame.number')).toEqual([]);
  expect(sh(`capinfos -T -r -t ${path}`).trim().split('\t')[1]).toBe(extension);
  // As an ordinary user, because tcpdump as root cannot drop its privileges in a user namespace.
  expect(sh(`unshare --user tcpdump -nr - icmp <${path}`).match(/ICMP echo/g)).toHaveLength(6);
});

test("replaying a recorded scan gives that scan's hosts, and the scanner", async () => {
  const path = join(tempFolder(), 'scan.pcapng');
  const scanned = pairs(await ersatz(`scan --json --write ${path}`)).filter((pair) => !pair.startsWith(`${SELF.ip} `));
  expect(scanned).toContain(`${PI.ip} ${PI.mac}`);
  const replayed = pairs(await ersatz(`replay --json ${path}`)).filter((pair) => !pair.startsWith('f'));
  expect(replayed).toEqual([...scanned, `${SELF.ip} ${SELF.mac}`].sort());
  expect(tshark(path, 'frame.packet_flags_direction == 2', 'frame.interface_name')[0]).toEqual(['eth0']);
});

test.each([`ping -i 1ms ${PI.ip}`, 'watch'])('the file of %s is whole after Ctrl-C', async (command) => {
  const path = join(tempFolder(), 'a.pcapng');
  const { child, finished } = startErsatz(`${command} --write ${path}`);
  await waitFor(() => existsSync(path));
  await waitFor(async () => (await ersatz(`arp ${ROUTER.ip}`)) && readFileSync(path).length > 400);
  child.kill('SIGINT');
  expect((await finished).code).toBe(0);
  expect((await ersatz(`replay -q ${path}`)).stderr).toBe('');
  expect(tshark(path, 'arp', 'arp.src.proto_ipv4')).toContainEqual([ROUTER.ip]);
});

test('an existing file needs --force, and bad usage leaves every file as it was', async () => {
  const [fresh, old] = ['fresh.pcap', 'old.pcap'].map((name) => join(tempFolder(), name));
  writeFileSync(old, 'precious');
  expect(await ersatz(`arp --write ${old}`)).toMatchObject({ code: 2, stderr: expect.stringContaining('--force') });
  for (const command of ['arp 10.0.0.256', `ping -c 0 ${PI.ip}`, 'scan 10.0.0.0/4', 'watch -I eth0 -I nope']) {
    expect((await ersatz(`${command} --write ${fresh}`)).code).toBe(2);
    expect((await ersatz(`${command} --force --write ${old}`)).code).toBe(2);
  }
  expect([existsSync(fresh), readFileSync(old, 'utf8')]).toEqual([false, 'precious']);
  expect((await ersatz(`arp --force --write ${old}`)).code).toBe(0);
  expect(tshark(old, 'arp.opcode == 2', 'arp.src.hw_mac')).toContainEqual([ROUTER.mac]);
});

test('a full disk ends the command with a clear error, and the file with a whole frame', async () => {
  change('mkdir /run/small; mount -t tmpfs -o size=16k tmpfs /run/small', 'umount /run/small');
  const full = { code: 3, stderr: expect.stringContaining('the disk is full') };
  expect(await ersatz(`ping -q -i 5ms -w 20 ${PI.ip} --write /run/small/a.pcap`)).toMatchObject(full);
  expect(await ersatz('replay -q /run/small/a.pcap')).toMatchObject({ code: 0, stderr: '' });
  sh('head -c 16384 /dev/zero >/run/small/filler || true');
  for (const command of ['arp', 'scan', 'watch'])
    expect(await ersatz(`${command} --write /run/small/b.pcap`)).toMatchObject(full);
  expect(existsSync('/run/small/b.pcap')).toBe(false);
});

test('a pipe gets the capture, and one with no reader is refused instead of waited for', async () => {
  const path = join(tempFolder(), 'pipe.pcap');
  sh(`mkfifo ${path}`);
  const record = () => ersatz(`arp ${ROUTER.ip} --write ${path}`);
  expect(await record()).toMatchObject({ code: 3, stderr: expect.stringContaining('nothing is reading it') });
  const reader = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
  expect((await record()).code).toBe(0);
  const bytes = readFileSync(reader);
  closeSync(reader);
  expect(await collect(replay(bytes))).toContainEqual(expect.objectContaining({ mac: ROUTER.mac }));
});
