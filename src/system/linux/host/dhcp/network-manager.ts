import { existsSync } from 'node:fs';
import { ErsatzError } from '../../../../support/errors.js';
import { readCommand } from '../../../commands/run.js';
import { commandStep, nameForCommand } from '../../../host/steps.js';
import { addressesIn, numberIn } from '../../../words.js';
import type { FindManager, Manager } from './manager.js';

const FIELDS = 'GENERAL.DEVICE,GENERAL.STATE,IP4.DNS,IP4.DOMAIN,IP6.DNS,DHCP4';
/** NMDeviceState. */
const STATE = { unmanaged: 10, activated: 100 };

function parseDevice(block: string): [name: string, manager: Manager][] {
  const values = (key: string): string[] =>
    [...block.matchAll(new RegExp(`^${key}(?:\\[\\d+\\])?:(.*)`, 'gm'))].map(([, value = '']) => value);
  const options = new Map(values('DHCP4.OPTION').map((line) => line.split(' = ', 2) as [string, string]));
  const [name] = values('GENERAL.DEVICE');
  const [state = ''] = values('GENERAL.STATE');
  // It only observes an interface that something else configured.
  if (name === undefined || !(Number.parseInt(state, 10) > STATE.unmanaged) || state.includes('externally')) return [];
  const expiry = numberIn(options.get('expiry'));
  const manager: Manager = {
    client: 'NetworkManager',
    enabled: options.size > 0,
    lease: {
      address: options.get('ip_address'),
      server: options.get('dhcp_server_identifier'),
      seconds: numberIn(options.get('dhcp_lease_time')) ?? undefined,
      expiresMs: expiry === null ? undefined : expiry * 1000,
      dnsServers: addressesIn(values('IP[46].DNS')),
      domain: values('IP4.DOMAIN')[0],
    },
    step(action) {
      if (options.size === 0 && Number.parseInt(state, 10) === STATE.activated) {
        throw new ErsatzError('UNSUPPORTED', `NetworkManager manages ${name} without DHCP, so it has no lease`, {
          hint: 'Set ipv4.method to auto in its connection to use DHCP.',
        });
      }
      return commandStep('nmcli', 'device', action === 'renew' ? 'connect' : 'disconnect', nameForCommand(name));
    },
  };
  return [[name, manager]];
}

const parseDevices = (text: string): Map<string, Manager> =>
  new Map(text.split(/^(?=GENERAL\.DEVICE:)/m).flatMap(parseDevice));

export async function networkManager(signal: AbortSignal): Promise<FindManager> {
  if (!existsSync('/run/NetworkManager')) return () => null;
  const args = ['--terse', '--escape', 'no', '--fields', FIELDS, 'device', 'show'];
  // The folder outlives the service, and nmcli fails when that is not running.
  const devices = parseDevices(await readCommand('nmcli', args, { signal }).catch(() => ''));
  signal.throwIfAborted();
  return ({ name }) => devices.get(name) ?? null;
}
