// `devices` and `find` on Windows' Node, against the lab's kernel peers.
import { appendFileSync, writeFileSync } from 'node:fs';
import { afterEach, beforeEach, describe, expect, test } from 'vitest';
import { decodeCodePage } from '../../src/support/code-pages.js';
import { change, PI, PRINTER, ROUTER, scriptedPeer, sh, tempFolder } from '../lab/index.js';
import { useWine, WITHOUT_NPCAP, windowsPath } from './index.js';
import { mac, pick } from './laptop.js';

const { ersatz, restart, system32 } = useWine();

const FLAGS = '--json -4 --names hosts';
const rowsIn = ({ json }) => json.map(({ addresses, unconfirmed }) => `${addresses}${unconfirmed ? '?' : ''}`);

/** Entries that stay reachable, as those do on Windows that other programs keep in use. */
function reachable(...hosts) {
  const lifetime = (ms) => `echo ${ms} >/proc/sys/net/ipv4/neigh/eth0/base_reachable_time_ms`;
  change(lifetime(3_600_000), lifetime(30_000));
  for (const { ip, mac } of hosts) sh(`ip neigh replace ${ip} lladdr ${mac} nud reachable dev eth0`);
}

afterEach(restart);

beforeEach(() => {
  sh('ip neigh flush all');
  appendFileSync(`${system32}/drivers/etc/hosts`, `${PI.ip} garage\r\n${PRINTER.ip} office\r\n`);
});

test.for([
  ['with', {}],
  ['without', WITHOUT_NPCAP],
])('%s wpcap.dll, devices lists the link and find finds by MAC, name and label', async ([, options]) => {
  expect(rowsIn(await ersatz(`devices ${FLAGS}`, options))).toEqual([PI.ip, PRINTER.ip, ROUTER.ip]);
  await ersatz(`devices label ${ROUTER.mac} Attic`);
  for (const [query, { ip }] of [
    [PI.mac, PI],
    ['garage', PI],
    ['attic', ROUTER],
  ])
    expect(rowsIn(await ersatz(`find ${query} ${FLAGS}`, options))).toEqual([ip]);
  expect(await ersatz(`find 02:00:00:00:00:99 -W 0.3 ${FLAGS}`, options)).toMatchObject({ code: 1, json: [] });
});

describe('without wpcap.dll', () => {
  test('a silent host that stays reachable is unconfirmed, and holds nobody up', async () => {
    reachable(PRINTER);
    expect(rowsIn(await ersatz(`find gara ${FLAGS}`, WITHOUT_NPCAP))).toEqual([PI.ip]);
    for (const query of ['offi', PRINTER.mac]) {
      const result = await ersatz(`find ${query} ${FLAGS}`, WITHOUT_NPCAP);
      expect(result).toMatchObject({ code: 0, stderr: expect.stringContaining(`unconfirmed: ${PRINTER.ip}`) });
      expect(rowsIn(result)).toEqual([`${PRINTER.ip}?`]);
    }
  });

  test('ResolveIpNetEntry2 settles it, even behind calls that block', async () => {
    // The stand-in has no answer for host 100, and blocks for 3 s for those above.
    const hosts = [41, 42, 100, 101, 102, 103].map((last) => ({ ip: `192.168.1.${last}`, mac: mac(last) }));
    reachable(...hosts);
    const result = await ersatz(
      `devices ${FLAGS} ${hosts
        .map(({ ip }) => ip)
        .reverse()
        .join(' ')}`,
      {
        ...WITHOUT_NPCAP,
        standIn: 'ResolveIpNetEntry2',
      },
    );
    expect(rowsIn(result)).toEqual([41, 42, 101, 102, 103].map((last) => `192.168.1.${last}`));
  });

  test('a repeated devices has every host that answers ping', async () => {
    const hosts = Array.from({ length: 12 }, (_, at) => ({ ip: `192.168.1.${40 + at}`, mac: mac(40 + at) }));
    await scriptedPeer(hosts);
    reachable(PI, ROUTER, ...hosts);
    for (let run = 0; run < 4; run++) {
      const { json } = await ersatz(`devices ${FLAGS} --inventory none`, WITHOUT_NPCAP);
      expect(
        pick(
          json.filter((row) => row.mac !== PRINTER.mac),
          'mac',
          'unconfirmed',
        ),
      ).toEqual([PI, ...hosts, ROUTER].map(({ mac }) => [mac, undefined]));
    }
  });
});

test.for([437, 850])("a label survives PowerShell 5's redirection in code page %i", async (page) => {
  await ersatz(`devices label ${PI.mac} Büro`);
  const { stdout } = await ersatz(`devices --csv --names hosts ${PI.ip}`);
  const file = `${tempFolder()}/devices.csv`;
  writeFileSync(file, `\ufeff${decodeCodePage(Buffer.from(stdout), page)}`, 'utf16le');
  await ersatz(`devices forget ${PI.mac}`);
  await ersatz(['devices', 'import', windowsPath(file)]);
  expect((await ersatz('devices -N --json')).json).toMatchObject([{ mac: PI.mac, label: 'Büro' }]);
});

test("the help's examples are Windows' own", async () => {
  let examples = '';
  for (const name of ['arp', 'doctor', 'ipconfig', 'monitor', 'replay', 'watch', 'devices label'])
    examples += (await ersatz(`${name} --help`)).stdout.split('Examples:')[1];
  expect(examples).toContain('-I Ethernet');
  expect(examples).not.toMatch(/eth0|wlan0|sudo|tcpdump|\.\/|\*|""/);
});
