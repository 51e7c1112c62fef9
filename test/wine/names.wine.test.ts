// Names, asked through Windows' sockets.
import { expect, test } from 'vitest';
import { capture, PRINTER, SENT_BY_SELF, sh, tshark } from '../lab/index.js';
import { daemon, scriptedDevice } from '../tools/names/rig.js';
import { useWine } from './index.js';

const { ersatz } = useWine();

test.each([4, 6])('devices are named over IPv%i, by queries that no router would pass on', async (family) => {
  await Promise.all([daemon(['pi', 'mdns', 'garage-pi']), daemon(['printer', 'llmnr', 'debian-box'])]);
  const dump = await capture(`${SENT_BY_SELF} and udp`);
  const { json, stderr } = await ersatz(`devices --json -${family} --inventory none --skip-names hosts,dns`);
  expect(json, stderr).toEqual(
    expect.arrayContaining([
      expect.objectContaining({ name: 'garage-pi.local' }),
      expect.objectContaining({ mac: PRINTER.mac, name: 'debian-box' }),
    ]),
  );
  const file = await dump.stop();
  const [limit, group] = family === 4 ? ['ip.ttl', 'ip.dst == 224.0.0.251'] : ['ipv6.hlim', 'ipv6.dst == ff02::fb'];
  const limits = tshark(file, `!(${group} && udp.srcport == 5353)`, limit).flat();
  expect(new Set(limits)).toEqual(new Set(['1']));
});

test('port 5353, which raises a firewall prompt, is not bound for a device that answers in full by unicast', async () => {
  await scriptedDevice({ mdns: { like: 'lwip', host: 'lamp', services: [{ name: 'Lamp', type: '_hap._tcp' }] } });
  const sockets = new Set();
  const timer = setInterval(() => sockets.add(sh("ss -Hlun 'sport = 5353'")), 100);
  const { json } = await ersatz(`devices --json --inventory none ${PRINTER.ip}`).finally(() => clearInterval(timer));
  expect([json[0].names, ...sockets]).toEqual([expect.arrayContaining([{ name: 'lamp.local', source: 'mdns' }]), '']);
});
