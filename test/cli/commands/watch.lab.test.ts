import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import {
  capture,
  change,
  ersatz,
  PI,
  SENT_BY_SELF,
  sh,
  start,
  startErsatz,
  tshark,
  UNPRIVILEGED,
  waitFor,
} from '../../lab/index.js';

async function watching(flags) {
  const watch = startErsatz(`watch --json -v ${flags}`.trim());
  await waitFor(() => watch.output.stderr.includes('Listening'));
  return {
    ...watch,
    heard: (pattern) => waitFor(() => pattern.test(watch.output.stdout)),
    told: (text, times = 1) => waitFor(() => watch.output.stderr.split(text).length > times),
    stop: () => watch.child.kill('SIGINT') && watch.finished,
  };
}

/** Has a host's kernel ask for an address that nobody holds, which names the host to the whole link. */
const speak = (host, absent = '192.168.1.99', name = 'eth0') =>
  sh(`ip -n ${host} neigh flush dev ${name}; ip netns exec ${host} bash -c 'echo >/dev/udp/${absent}/9'`);

test.each(['packet-socket', 'libpcap'])('with %s and -N it hears ARP and NDP, and sends nothing', async (backend) => {
  const sent = await capture(`${SENT_BY_SELF} and (arp or icmp or icmp6)`);
  const watch = await watching(`-N --backend ${backend}`);
  speak('pi');
  speak('pi', 'fd00:1::99');
  await watch.heard(/fd00:1::20/);
  const { code, json } = await watch.stop();
  expect(code).toBe(0);
  expect(json).toContainEqual(expect.objectContaining({ type: 'new', ip: PI.ip, mac: PI.mac, interface: 'eth0' }));
  expect(tshark(await sent.stop(), '', 'frame.number')).toEqual([]);
});

test('it tells a change from a conflict', async () => {
  const watch = await watching('');
  speak('printer');
  await watch.heard(/192\.168\.1\.30/);
  change(
    'ip -n printer link set eth0 address 02:00:00:00:02:1e',
    'ip -n printer link set eth0 address 02:00:00:00:01:1e',
  );
  speak('printer');
  await watch.heard(/"changed"/);
  change(`ip -n spare addr add ${PI.ip}/24 dev eth0`, 'ip -n spare -4 addr flush dev eth0');
  speak('self', PI.ip);
  await watch.heard(/"conflict"/);
  const { json } = await watch.stop();
  expect(json.filter(({ ip }) => ip === '192.168.1.30')).toMatchObject([
    { type: 'new' },
    { type: 'changed', previousMac: '02:00:00:00:01:1e' },
  ]);
  const { ip, mac, previousMac } = json.find(({ type }) => type === 'conflict');
  expect([ip, ...[mac, previousMac].sort()]).toEqual([PI.ip, '02:00:00:00:01:63', PI.mac]);
});

const ADD_LINK = 'ip link add extra up type veth peer name extra netns spare; ip -n spare link set extra up';

test.each(['packet-socket', 'libpcap'])(
  'with %s it outlives one of its links going down and being deleted',
  async (backend) => {
    change(ADD_LINK, 'ip link delete extra');
    const watch = await watching(`-I eth0 -I extra --backend ${backend}`);
    for (const [index, [away, back]] of [
      ['ip link set extra down', 'ip link set extra up'],
      ['ip link delete extra', ADD_LINK],
    ].entries()) {
      sh(away);
      await watch.told('waiting for it', index + 1);
      speak('pi');
      await watch.heard(/192\.168\.1\.20/);
      sh(`${back}; ip -n spare addr add 10.9.${index}.2/24 dev extra`);
      await waitFor(() => {
        speak('spare', `10.9.${index}.99`, 'extra');
        return watch.output.stdout.includes(`10.9.${index}.2`);
      });
    }
    const { code, json, stderr } = await watch.stop();
    expect([code, stderr]).toEqual([0, expect.stringContaining('extra is back')]);
    expect(json.filter(({ ip }) => ip.startsWith('10.9.')).map((event) => event.interface)).toEqual(['extra', 'extra']);
  },
);

test('on a quiet link it is never woken', async () => {
  change(
    `${ADD_LINK}; sysctl net.ipv6.conf.extra.disable_ipv6=1; ip netns exec spare sysctl net.ipv6.conf.extra.disable_ipv6=1`,
    'ip link delete extra',
  );
  const { child } = await watching('-I extra');
  const switches = () => /^voluntary_ctxt_switches.*/m.exec(readFileSync(`/proc/${child.pid}/status`, 'utf8'))[0];
  // The first seconds may still hold the end of start-up.
  await waitFor(async () => {
    const before = switches();
    await sleep(2500);
    return switches() === before;
  }, 25_000);
  expect(child.exitCode).toBeNull();
});

test('under a flood of distinct senders it keeps its bound and says what it forgot', async () => {
  const watch = await watching('--max-entries 100 -c 1000');
  const flood = `
    import { openLink } from 'ersatz-net/capture';
    import { BROADCAST_MAC, encodeArp, encodeEthernet } from 'ersatz-net/packets';
    const link = await openLink('eth0');
    for (let n = 0; n < 2000; n++) {
      const payload = encodeArp({ operation: 1, senderMac: 2 ** 41 + n + 1, senderIp: 0x0a090000 + n, targetMac: 0, targetIp: 1 });
      link.send([encodeEthernet({ destination: BROADCAST_MAC, source: 2 ** 41 + n + 1, etherType: 0x806, payload })]);
      if (n % 50 === 0) await new Promise((resolve) => setTimeout(resolve, 10));
    }
    await link.close();`;
  await start(['ip', 'netns', 'exec', 'spare', process.execPath, '--input-type=module', '-e', flood]).finished;
  const { code, json, stderr } = await watch.finished;
  expect([code, json.length]).toEqual([0, 1000]);
  expect([...stderr.matchAll(/forgotten: (\d+)/g)].reduce((sum, [, count]) => sum + Number(count), 0)).toBe(900);
});

test.each([
  ['-I nope', {}, 2, 'no interface'],
  ['-I lo', {}, 3, 'Ethernet'],
  ['--max-entries 0', {}, 2, 'number of entries'],
  ['-w 1', { prefix: UNPRIVILEGED }, 3, 'CAP_NET_RAW'],
  ['-w 100ms', {}, 0, 'in conflict'],
])('watch %s %j exits %i', async (flags, options, code, text) => {
  expect(await ersatz(`watch ${flags}`, options)).toMatchObject({ code, stderr: expect.stringContaining(text) });
});
