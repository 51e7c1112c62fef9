import { readCommand, readOptional } from '../../../commands/run.js';
import { commandLine, commandStep, nameForCommand, refusal, type Step } from '../../../host/steps.js';
import type { NetworkInterface } from '../../../types.js';
import { addressesIn, numberIn } from '../../../words.js';
import { findAddition } from './additions.js';
import { type Daemon, serves } from './daemons.js';
import type { FindManager, LeaseAction, Manager } from './manager.js';

const FIELDS = 'GENERAL.DEVICE,GENERAL.STATE,GENERAL.IS-SOFTWARE,GENERAL.DRIVER,IP4.DNS,IP4.DOMAIN,IP6.DNS,DHCP4';
/** NMDeviceState. */
const STATE = { unmanaged: 10, disconnected: 30, activated: 100 };
/** The longest DHCP timeout, in seconds. To NetworkManager, one more is infinity. */
const LONGEST_TIMEOUT = 2 ** 31 - 2;

/**
 * NetworkManager has no command to renew, and connecting again drops the lease first. But when an IPv4 setting of the
 * live connection changes, it asks again and keeps the lease until its DHCP timeout. So the timeout is
 * what changes, to decades, and by the clock so that it differs each time. The saved profile is not touched.
 */
function renewStep(name: string, byHand: string): Step {
  const timeout = LONGEST_TIMEOUT - (Math.floor(Date.now() / 1000) % 1e6);
  const modify = commandStep('nmcli', 'device', 'modify', name, 'ipv4.dhcp-timeout', String(timeout));
  return {
    via: modify.via,
    async apply(signal) {
      const version = (await readCommand('nmcli', ['--get-values', 'VERSION', 'general'], { signal })).trim();
      if (version.localeCompare('1.42', 'en', { numeric: true }) >= 0) return modify.apply(signal);
      throw refusal(`NetworkManager ${version} cannot renew a lease and keep it`, byHand, 'drops it and asks again');
    },
  };
}

function stepFor(action: LeaseAction, link: NetworkInterface, state: number, leased: boolean, virtual: boolean): Step {
  const name = nameForCommand(link.name);
  const verb = action === 'renew' ? 'connect' : 'disconnect';
  const byHand = commandLine('nmcli', 'device', verb, name);
  const refuse = (reason: string) => refusal(`NetworkManager ${reason}`, byHand, `${verb}s it anyway`);
  if (action === 'renew' && state <= STATE.disconnected)
    return commandStep('nmcli', '--wait', '0', 'device', verb, name);
  if (!leased) throw refuse(state === STATE.activated ? `runs ${name} without DHCP` : `holds no lease on ${name}`);
  const addition = findAddition(link.index);
  if (addition) throw refuse(`would remove ${addition}, which something else put on ${name}`);
  if (action === 'renew') return renewStep(name, byHand);
  if (virtual) throw refuse(`releases only by disconnecting, which may delete the virtual interface ${name}`);
  return commandStep('nmcli', 'device', verb, name);
}

function parseDevice(block: string): [name: string, manager: Manager][] {
  const values = (key: string): string[] =>
    [...block.matchAll(new RegExp(`^${key}(?:\\[\\d+\\])?:(.*)`, 'gm'))].map(([, value = '']) => value);
  const options = new Map(values('DHCP4.OPTION').map((line) => line.split(' = ', 2) as [string, string]));
  const [name] = values('GENERAL.DEVICE');
  const [stateText = ''] = values('GENERAL.STATE');
  const state = Number.parseInt(stateText, 10);
  // NetworkManager only observes an interface that something else configured.
  if (name === undefined || !(state > STATE.unmanaged) || stateText.includes('externally')) return [];
  const virtual = values('GENERAL.IS-SOFTWARE')[0] === 'yes' && values('GENERAL.DRIVER')[0] !== 'veth';
  const expiry = numberIn(options.get('expiry'));
  const manager: Manager = {
    client: 'NetworkManager',
    enabled: options.size > 0,
    lease: {
      address: options.get('ip_address'),
      server: options.get('dhcp_server_identifier'),
      seconds: numberIn(options.get('dhcp_lease_time')),
      expiresMs: expiry === null ? undefined : expiry * 1000,
      dnsServers: addressesIn(values('IP[46].DNS')),
      domain: values('IP4.DOMAIN')[0],
    },
    step: (action, link) => stepFor(action, link, state, options.size > 0, virtual),
  };
  return [[name, manager]];
}

export async function networkManager(daemons: readonly Daemon[], signal: AbortSignal): Promise<FindManager> {
  if (!serves(daemons, 'NetworkManager', '/run/NetworkManager')) return () => null;
  const args = ['--terse', '--escape', 'no', '--fields', FIELDS, 'device', 'show'];
  // nmcli is a package of its own on some systems.
  const text = (await readOptional('nmcli', args, signal)) ?? '';
  const devices = new Map(text.split(/^(?=GENERAL\.DEVICE:)/m).flatMap(parseDevice));
  return ({ name }) => devices.get(name) ?? null;
}
