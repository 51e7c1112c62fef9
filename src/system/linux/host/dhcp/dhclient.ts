import { ErsatzError } from '../../../../support/errors.js';
import { findCommand } from '../../../commands/run.js';
import { commandStep, inOrder } from '../../../host/steps.js';
import { addressesIn, numberIn, wordAfter } from '../../../words.js';
import { readIfPresent } from '../../procfs/files.js';
import { type Daemon, sharesRoot, signalStep } from './daemons.js';
import type { FindManager, Lease } from './manager.js';
import { releaseStep } from './released.js';

const TAKES_VALUE = /^(-[cdlps]f|-[BCDFHRVegps]|--?timeout|--decline-wait-time|--dad-wait-time|--request-options)$/;
/** They decide when it leaves the foreground. */
const WAITING = ['-d', '-nw', '-1'];
const LEASE_FILES = ['/var/lib/dhcp/dhclient.leases', '/var/lib/dhclient/dhclient.leases', '/var/db/dhclient.leases'];

/** dhclient.leases(5): the newest lease of each interface comes last. */
function parseLeases(text: string): Map<string, Lease> {
  const leases = new Map<string, Lease>();
  for (const block of text.split(/^lease \{/m).slice(1)) {
    const field = (name: string) => new RegExp(`^\\s*${name} "?(.*?)"?;`, 'm').exec(block)?.[1];
    // `epoch SECONDS`, or a weekday, date and time in UTC.
    const [first, date = '', time] = field('expire')?.split(' ') ?? [];
    const expiresMs = first === 'epoch' ? Number(date) * 1000 : Date.parse(`${date.replaceAll('/', '-')}T${time}Z`);
    leases.set(field('interface') ?? '', {
      address: field('fixed-address'),
      server: field('option dhcp-server-identifier'),
      seconds: numberIn(field('option dhcp-lease-time')) ?? undefined,
      expiresMs: expiresMs || undefined,
      dnsServers: addressesIn(field('option domain-name-servers')?.split(/, ?/) ?? []),
      domain: field('option domain-name'),
    });
  }
  return leases;
}

function describe(daemon: Daemon) {
  const { args } = daemon;
  const given = wordAfter(args, '-lf');
  const leases = parseLeases((given ? [given] : LEASE_FILES).map(readIfPresent).find(Boolean) ?? '');
  const named = args.filter((word, position) => !word.startsWith('-') && !TAKES_VALUE.test(args[position - 1] ?? ''));
  return { daemon, leases, names: named.length > 0 ? named : [...leases.keys()] };
}

/** It has no way to be asked to renew. Started again, it asks for the same address, which stays in place. */
export function dhclient(daemons: readonly Daemon[]): FindManager {
  const running = daemons.filter(({ program, args }) => program === 'dhclient' && !args.includes('-6')).map(describe);
  return (link) => {
    const found = running.find(({ names }) => names.includes(link.name));
    if (!found) return null;
    const { daemon, leases, names } = found;
    const args = daemon.args.filter((word) => !WAITING.includes(word));
    return {
      client: 'dhclient',
      enabled: true,
      lease: leases.get(link.name) ?? {},
      step(action) {
        if (names.length > 1) {
          throw new ErsatzError(
            'UNSUPPORTED',
            `One dhclient serves ${names.join(' and ')}, and cannot ${action} just one`,
            {
              hint: 'Run a dhclient for each interface.',
            },
          );
        }
        if (!sharesRoot(daemon)) {
          throw new ErsatzError('UNSUPPORTED', `The dhclient that manages ${link.name} runs in a container`, {
            hint: `Ask it to ${action} from there.`,
          });
        }
        // It must not be stopped if it cannot be started again.
        findCommand('dhclient');
        const restart = ['-nw', ...args];
        // Not left to `dhclient -r`, which goes by a pid file that may be missing or another interface's.
        const stop = signalStep(daemon, 'TERM');
        if (action === 'renew') return inOrder(stop, commandStep('dhclient', ...restart));
        return releaseStep(link, inOrder(stop, commandStep('dhclient', '-r', '--no-pid', ...args)), [
          'dhclient',
          ...restart,
        ]);
      },
    };
  };
}
