import { readFileSync, statSync } from 'node:fs';
import { read32 } from '../../../../packets/bytes.js';
import { formatIp } from '../../../../packets/ip.js';
import { ErsatzError, hasCode } from '../../../../support/errors.js';
import { commandStep, nameForCommand, type Step } from '../../../host/steps.js';
import { readIfPresent } from '../../procfs/files.js';
import { listFolder, processName } from '../processes.js';
import { runsHere } from './daemons.js';
import type { FindManager, Lease } from './manager.js';
import { releaseStep } from './released.js';

const LEASE_FOLDERS = ['/var/lib/dhcpcd', '/var/lib/dhcpcd5', '/var/db/dhcpcd'];
// RFC 2131 section 2, and RFC 2132.
const AT = { address: 16, options: 240 };
const OPTION = { pad: 0, dnsServers: 6, domain: 15, seconds: 51, server: 54, end: 255 };
const INFINITE = 0xffff_ffff;

/** Its lease file is the server's last message, saved when it arrived. */
function parseLease(message: Buffer, savedMs: number): Lease {
  const options = new Map<number, Buffer>();
  for (let at = AT.options; at + 1 < message.length && message[at] !== OPTION.end; ) {
    const [code = 0, length = 0] = message.subarray(at, at + 2);
    if (code !== OPTION.pad) options.set(code, message.subarray(at + 2, at + 2 + length));
    at += code === OPTION.pad ? 1 : 2 + length;
  }
  const numbers = (code: number, bytes = options.get(code) ?? Buffer.alloc(0)): number[] =>
    Array.from({ length: bytes.length >> 2 }, (_, position) => read32(bytes, position * 4));
  const [seconds] = numbers(OPTION.seconds).filter((each) => each !== INFINITE);
  return {
    address: message.length < AT.options ? undefined : formatIp(read32(message, AT.address)),
    server: numbers(OPTION.server).map(formatIp)[0],
    seconds,
    expiresMs: seconds && savedMs + seconds * 1000,
    dnsServers: numbers(OPTION.dnsServers).map(formatIp),
    domain: options.get(OPTION.domain)?.toString().replace(/\0+$/, ''),
  };
}

/** Null when there is none. A wireless interface has one for each network, named after it. */
function readLease(name: string, wireless: boolean): Lease | null {
  const isOurs = (file: string) =>
    file === `${name}.lease` || (wireless && file.startsWith(`${name}-`) && file.endsWith('.lease'));
  const paths = LEASE_FOLDERS.flatMap((folder) =>
    listFolder(folder)
      .filter(isOurs)
      .map((file) => `${folder}/${file}`),
  );
  try {
    const [newest] = paths
      .map((path) => ({ path, savedMs: statSync(path).mtimeMs }))
      .sort((a, b) => b.savedMs - a.savedMs);
    return newest ? parseLease(readFileSync(newest.path), newest.savedMs) : null;
  } catch {
    // Only root may read it.
    return {};
  }
}

/** Whether the instance of this name runs: an interface's own, or with '' the one for all of them. */
function isRunning(instance: string): boolean {
  const paths = [`/run/dhcpcd/${instance && `${instance}.`}pid`, `/run/dhcpcd${instance && `-${instance}`}.pid`];
  return paths.some((path) => {
    const pid = Number(readIfPresent(path));
    return pid > 0 && processName(pid) === 'dhcpcd' && runsHere(pid);
  });
}

/** When one dhcpcd serves every interface, version 9.4 looks only for the interface's own instance. */
const explained = (release: Step): Step => ({
  via: release.via,
  async apply(signal) {
    try {
      await release.apply(signal);
    } catch (cause) {
      if (!hasCode(cause, 'UNAVAILABLE') || !cause.message.includes('not running')) throw cause;
      throw new ErsatzError('UNSUPPORTED', 'This dhcpcd serves every interface, and cannot release just one', {
        hint: '`dhcpcd --release` releases them all, and stops it.',
        cause,
      });
    }
  },
});

export function dhcpcd(): FindManager {
  const servesAll = isRunning('');
  return (link) => {
    const ipv4Only = isRunning(`${link.name}-4`);
    const ownInstance = ipv4Only || isRunning(link.name);
    if (!ownInstance && (!servesAll || link.name === 'lo')) return null;
    const lease = readLease(link.name, listFolder(`/sys/class/net/${link.name}`).includes('phy80211'));
    return {
      client: 'dhcpcd',
      enabled: ownInstance || lease !== null,
      lease: lease ?? {},
      step(action) {
        const target = [...(ipv4Only ? ['-4'] : []), nameForCommand(link.name)];
        // A rebind also starts an interface that was released.
        if (action === 'renew') return commandStep('dhcpcd', lease || ownInstance ? '--renew' : '--rebind', ...target);
        const release = commandStep('dhcpcd', '--release', ...target);
        return ownInstance ? releaseStep(link, release, ['dhcpcd', '--background', ...target]) : explained(release);
      },
    };
  };
}
