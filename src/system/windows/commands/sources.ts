import { systemClock } from '../../../support/clock.js';
import { nodeInterfaces } from '../../node-os.js';
import { sharedRead } from '../../shared-read.js';
import type { NetworkInterface, Source } from '../../types.js';
import { readInterfaces } from '../ip-helper/interfaces.js';
import { orElse } from '../ip-helper/tables.js';
import { CIM_ARGUMENTS, POWERSHELL, parseCim } from './cim.js';
import { parseArp, parseNetsh } from './neighbors.js';
import { commandText, systemCommand } from './run.js';

/** getmac takes about a second, and a lookup needs the interfaces several times. */
const GETMAC_REUSE_MS = 5000;

/** For naming the interfaces in a command's output. */
const knownInterfaces = (): NetworkInterface[] => orElse(() => readInterfaces().list, nodeInterfaces);

const arp: Source = {
  name: 'arp-command',
  test: () => void systemCommand('arp.exe'),
  neighborFamilies: [4],
  neighbors: sharedRead(async () => parseArp(await commandText('arp.exe', ['-a']), knownInterfaces())),
};

const netshTable = (context: string) =>
  sharedRead(async () =>
    parseNetsh(await commandText('netsh.exe', ['interface', context, 'show', 'neighbors']), knownInterfaces()),
  );
const netshTables = { 4: netshTable('ipv4'), 6: netshTable('ipv6') };

const netsh: Source = {
  name: 'netsh',
  test: () => void systemCommand('netsh.exe'),
  neighborFamilies: [4, 6],
  neighbors: (family) => netshTables[family](),
};

function getmac(): Source {
  let latest: { list: Promise<NetworkInterface[]>; askedMs: number } | undefined;
  async function read(): Promise<NetworkInterface[]> {
    const text = await commandText('getmac.exe', ['/v', '/fo', 'csv', '/nh']);
    return (await import('./getmac.js')).parseGetmac(text, nodeInterfaces());
  }
  return {
    name: 'getmac',
    test: () => void systemCommand('getmac.exe'),
    interfaces(fresh) {
      const nowMs = systemClock.now();
      if (fresh || !latest || nowMs - latest.askedMs > GETMAC_REUSE_MS) latest = { list: read(), askedMs: nowMs };
      return latest.list;
    },
  };
}

const cim: Source = {
  name: 'powershell-cim',
  test: () => void systemCommand(POWERSHELL),
  defaultInterface: sharedRead(async () => parseCim(await commandText(POWERSHELL, CIM_ARGUMENTS))),
};

export const commandSources = (): Source[] => [arp, netsh, getmac(), cim];
