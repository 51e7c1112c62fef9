// Names, asked through Windows' sockets.
import { expect, test } from 'vitest';
import { capture, PRINTER, SENT_BY_SELF, tshark } from '../lab/index.js';
import { daemon } from '../tools/names/rig.js';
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
