import { readFileSync, statSync } from 'node:fs';
import { read32 } from '../../../../packets/bytes.js';
import { formatIp } from '../../../../packets/ip.js';
import { readOptions } from '../../../../packets/names/dhcp.js';
import { readCommand } from '../../../commands/run.js';
import { commandLine, nameForCommand, refusal, type Step } from '../../../host/steps.js';
import type { NetworkInterface } from '../../../types.js';
import { attempt, readIfPresent } from '../../procfs/files.js';
import { listFolder } from '../processes.js';
import { argumentsBehindTitle } from './arguments.js';
import { clientStep, signalStep } from './control.js';
import { type Daemon, serviceObstacle } from './daemons.js';
import type { FindManager, Lease, LeaseAction } from './manager.js';
import { releaseStep } from './released.js';

const LEASE_FOLDERS = ['/var/lib/dhcpcd', '/var/lib/dhcpcd5', '/var/db/dhcpcd'];
// RFC 2131 section 2, and RFC 2132.
const AT = { address: 16, options: 240 };
const OPTION = { dnsServers: 6, domain: 15, seconds: 51, server: 54 };
const INFINITE = 0xffff_ffff;
/** Options that say nothing about an interface. */
const NEUTRAL = /^(-[bBdMqw]+|--(background|nobackground|debug|manager|master|quiet|waitip))$/;

/** dhcpcd's lease file is the server's last message, saved when it arrived. */
function parseLease(message: Buffer, savedMs: number): Lease {
  const options = new Map<number, number[]>();
  readOptions(message.subarray(AT.options), options);
  const option = (code: number): Buffer => Buffer.from(options.get(code) ?? []);
  const numbers = (code: number, bytes = option(code)): number[] =>
    Array.from({ length: bytes.length >> 2 }, (_, position) => read32(bytes, position * 4));
  const [seconds] = numbers(OPTION.seconds).filter((each) => each !== INFINITE);
  return {
    address: message.length < AT.options ? undefined : formatIp(read32(message, AT.address)),
    server: numbers(OPTION.server).map(formatIp)[0],
    seconds,
    expiresMs: seconds && savedMs + seconds * 1000,
    dnsServers: numbers(OPTION.dnsServers).map(formatIp),
    domain: option(OPTION.domain).toString().replace(/\0+$/, '') || undefined,
  };
}

/** Null when there is no lease file. A wireless interface has one for each SSID, and the newest is read. */
function readLease(name: string, wireless: boolean): Lease | null {
  const isOurs = (file: string) =>
    file === `${name}.lease` || (wireless && file.startsWith(`${name}-`) && file.endsWith('.lease'));
  const pathsIn = (folder: string) => listFolder(folder).flatMap((file) => (isOurs(file) ? `${folder}/${file}` : []));
  const paths = LEASE_FOLDERS.flatMap(pathsIn);
  const saved = paths.map((path) => ({ path, savedMs: attempt(() => statSync(path).mtimeMs) ?? 0 }));
  const [newest] = saved.sort((a, b) => b.savedMs - a.savedMs);
  if (!newest) return null;
  // Only root may read the file.
  return attempt(() => parseLease(readFileSync(newest.path), newest.savedMs)) ?? {};
}

/** The process in an instance's pid file, or 0. An interface's own has its name, and the one for all has ''. */
const pidOf = (instance: string): number =>
  Number(
    readIfPresent(`/run/dhcpcd/${instance && `${instance}.`}pid`) ??
      readIfPresent(`/run/dhcpcd${instance && `-${instance}`}.pid`),
  );

/** When one dhcpcd serves every interface, version 9.4 looks only for the interface's own instance, and fails. */
async function assertReleasesOne(signal: AbortSignal): Promise<void> {
  if (!/^dhcpcd 9\.[0-4]\./.test(await readCommand('dhcpcd', ['--version'], { signal }))) return;
  const message = 'This dhcpcd serves every interface, and cannot release just one';
  throw refusal(message, 'dhcpcd --release', 'releases them all, and stops it');
}

/** Why a renewal could not bring the interface back as it is. */
function obstacle(daemon: Daemon, args: readonly string[] | null, servesAll: boolean): string | null {
  if (args === null) return 'its options cannot be read';
  // An interface that dhcpcd takes up again gets the options of that request, not those of its start.
  if (servesAll)
    return args.every((word) => !word.startsWith('-') || NEUTRAL.test(word)) ? null : 'it would forget its options';
  if (args.some((word) => /^(-[46A-Za-z]*B|--noba)/.test(word)))
    return 'it runs in the foreground, under whatever started it';
  return serviceObstacle(daemon);
}

const instanceIn = (daemons: readonly Daemon[], instance: string): Daemon | undefined =>
  daemons.find(({ program, pid, here }) => program === 'dhcpcd' && here && pid === pidOf(instance));

/** The dhcpcd command hands its request to whichever instance /run names, in any namespace. */
export function refuseForeignDhcpcd(daemons: readonly Daemon[], action: LeaseAction, name: string): void {
  if (!['', name, `${name}-4`].some((each) => pidOf(each) > 0 && !instanceIn(daemons, each))) return;
  const message = `/run names a dhcpcd that does not run here, and the request for ${name} could go to that one`;
  throw refusal(message, commandLine('dhcpcd', `--${action}`, name), 'tries anyway');
}

function stepFor(action: LeaseAction, link: NetworkInterface, instance: string, daemon: Daemon, leased: boolean): Step {
  const servesAll = instance === '';
  if (action === 'renew' && !servesAll) return signalStep(daemon, 'USR1');
  const name = nameForCommand(link.name);
  // dhcpcd may be set to leave this interface alone, which a rebind would overrule.
  if (servesAll && !leased)
    throw refusal(`dhcpcd holds no lease on ${name}`, commandLine('dhcpcd', '--rebind', name), 'makes it ask for one');
  const command = clientStep('dhcpcd', `--${action}`, ...(instance === `${name}-4` ? ['-4'] : []), name);
  if (action === 'renew') return command;
  return {
    via: command.via,
    // These checks wait until now, because a dry run has no privilege to read dhcpcd's options.
    async apply(signal) {
      const args = argumentsBehindTitle(daemon.pid);
      const reason = obstacle(daemon, args, servesAll);
      if (reason) throw refusal(`dhcpcd cannot safely release ${name}: ${reason}`, command.via, 'tries anyway');
      if (servesAll) await assertReleasesOne(signal);
      const restart = servesAll ? ['--rebind', name] : ['--background', ...(args ?? [])];
      await releaseStep(link, command, ['dhcpcd', ...restart]).apply(signal);
    },
  };
}

export const dhcpcd =
  (daemons: readonly Daemon[]): FindManager =>
  ({ name }) => {
    for (const instance of name === 'lo' ? [`${name}-4`, name] : [`${name}-4`, name, '']) {
      const daemon = instanceIn(daemons, instance);
      if (!daemon) continue;
      const lease = readLease(name, listFolder(`/sys/class/net/${name}`).includes('phy80211'));
      return {
        client: 'dhcpcd',
        enabled: instance !== '' || lease !== null,
        lease: lease ?? {},
        step: (action, link) => stepFor(action, link, instance, daemon, lease !== null),
      };
    }
    return null;
  };
