import type { Family } from '../../../packets/ip.js';
import { nodeInterfaces } from '../../node-os.js';
import { reusedRead, sharedRead, sharedTables } from '../../shared-read.js';
import type { NetworkInterface, Source } from '../../types.js';
import { readInterfaces } from '../ip-helper/interfaces.js';
import { ifAvailable } from '../ip-helper/tables.js';
import { CIM_ARGUMENTS, POWERSHELL, parseCim } from './cim.js';
import { parseArp, parseNetsh } from './neighbors.js';
import { commandText, systemCommand } from './run.js';

/** getmac takes about a second, and a lookup needs the interfaces several times. */
const GETMAC_REUSE_MS = 5000;

/** The interfaces that the indexes in a command's output refer to. */
const knownInterfaces = (): NetworkInterface[] => ifAvailable(readInterfaces)?.list ?? nodeInterfaces();

const readArp = async () => parseArp(await commandText('arp.exe', ['-a']), knownInterfaces());

const readNetsh = async (family: Family) =>
  parseNetsh(await commandText('netsh.exe', ['interface', `ipv${family}`, 'show', 'neighbors']), knownInterfaces());

async function readGetmac(): Promise<NetworkInterface[]> {
  const text = await commandText('getmac.exe', ['/v', '/fo', 'csv', '/nh']);
  return (await import('./getmac.js')).parseGetmac(text, nodeInterfaces());
}

const readCim = async () => parseCim(await commandText(POWERSHELL, CIM_ARGUMENTS));

const needs = (command: string) => () => void systemCommand(command);

export const commandSources = (): Source[] => [
  { name: 'arp-command', test: needs('arp.exe'), neighbors: { 4: sharedRead(readArp) } },
  { name: 'netsh', test: needs('netsh.exe'), neighbors: sharedTables(readNetsh) },
  { name: 'getmac', test: needs('getmac.exe'), interfaces: reusedRead(readGetmac, GETMAC_REUSE_MS) },
  { name: 'powershell-cim', test: needs(POWERSHELL), defaultInterface: sharedRead(readCim) },
];
