import { existsSync, readlinkSync, rmSync, writeFileSync } from 'node:fs';
import { isAbsolute } from 'node:path';
import { ifServerAnswers } from '../../../host/dhcp-server.js';
import { commandLine, inOrder, refusal, type Step } from '../../../host/steps.js';
import type { NetworkInterface } from '../../../types.js';
import { addressesIn, numberIn, wordAfter } from '../../../words.js';
import { attempt, readIfPresent } from '../../procfs/files.js';
import { processStatus } from '../processes.js';
import { clientStep, signalStep } from './control.js';
import { type Daemon, listensOn, serviceObstacle, sharesPath } from './daemons.js';
import type { FindManager, Lease, LeaseAction } from './manager.js';
import { releaseStep } from './released.js';

const TAKES_VALUE = /^(-[cdlps]f|-[BCDFHRVegps]|--?timeout|--decline-wait-time|--dad-wait-time|--request-options)$/;
/** The flags that decide when dhclient leaves the foreground. */
const WAITING = ['-d', '-nw', '-1'];
/** Where dhclient and its script read and write, besides the files in its arguments. */
const PLACES = ['/', '/run', '/var/lib', '/etc/resolv.conf'];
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
      seconds: numberIn(field('option dhcp-lease-time')),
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
  const leases = parseLeases((given ? [given].filter(isAbsolute) : LEASE_FILES).map(readIfPresent).find(Boolean) ?? '');
  const named = args.filter((word, position) => !word.startsWith('-') && !TAKES_VALUE.test(args[position - 1] ?? ''));
  return { daemon, leases, names: named.length > 0 ? named : [...leases.keys()] };
}

/** Why the same command, run by us, would not give the same client. */
function obstacle(daemon: Daemon, names: readonly string[], link: NetworkInterface): string | null {
  const { pid, args } = daemon;
  const files = args.filter((_, position) => /^-[cdlps]f$/.test(args[position - 1] ?? ''));
  const relative = files.find((file) => !isAbsolute(file));
  const missing = ['-cf', '-sf'].map((flag) => wordAfter(args, flag)).find((file) => file && !existsSync(file));
  const [theirPids, ourPids] = [pid, 'self'].map((each) => attempt(() => readlinkSync(`/proc/${each}/ns/pid`)));
  const isDetached = !args.includes('-d') && Number.parseInt(processStatus(pid, 'NSsid') ?? `${pid}`, 10) === pid;
  const listening = listensOn(daemon);
  if (names.length > 1 || listening.some((index) => index !== link.index)) return 'it serves others too';
  if (!isDetached) return 'it runs in the foreground, under whatever started it';
  // Until its first lease, the process that was started only waits for a child.
  if (theirPids && listening.length === 0) return 'it is still starting';
  if (relative) return `${relative} is relative to a folder that it has left`;
  const seesOurFiles = [...PLACES, ...files].every((path) => sharesPath(daemon, path));
  if ((theirPids && theirPids !== ourPids) || !seesOurFiles) return 'it runs in a container, or sees other files';
  if (missing) return `${missing} is gone`;
  if (readIfPresent(`/proc/${pid}/environ`)?.includes('PATH_DHCLIENT_')) return 'its environment names its files';
  return serviceObstacle(daemon);
}

/** Red Hat's build does not start while its pid file names a process. The new one writes that file again. */
const pastPidFile = ({ pid, args }: Daemon, start: Step): Step => ({
  via: start.via,
  async apply(signal) {
    const file = wordAfter(args, '-pf') ?? '/run/dhclient.pid';
    if (Number(readIfPresent(file)) !== pid) return start.apply(signal);
    attempt(() => rmSync(file));
    try {
      await start.apply(signal);
    } catch (error) {
      attempt(() => writeFileSync(file, `${pid}\n`));
      throw error;
    }
  },
});

/** A running dhclient takes no requests, so it is replaced. The new one asks for the same address, which stays. */
function stepFor(action: LeaseAction, link: NetworkInterface, daemon: Daemon, reason: string | null): Step {
  const args = daemon.args.filter((word) => !WAITING.includes(word));
  const restart = ['-nw', ...args];
  // The pid file that `-r` goes by may be missing or another interface's.
  const next = action === 'renew' ? restart : ['-r', '--no-pid', ...args];
  const byHand = `${commandLine('dhclient', ...next)} && kill ${daemon.pid}`;
  if (reason) {
    const effect = 'does it, if run as and where that was started; under a supervisor, use the supervisor';
    throw refusal(`To ${action}, the dhclient on ${link.name} must be stopped, but ${reason}`, byHand, effect);
  }
  // The old one goes last, so a failure at any point leaves a client.
  const replace = inOrder(pastPidFile(daemon, clientStep('dhclient', ...next)), signalStep(daemon, 'TERM'));
  // A new one that hears no server takes the address away, unless the router answers a ping.
  if (action === 'renew') return ifServerAnswers(link, replace, byHand);
  return releaseStep(link, replace, ['dhclient', ...restart]);
}

export function dhclient(daemons: readonly Daemon[]): FindManager {
  const running = daemons.filter(({ program, args }) => program === 'dhclient' && !args.includes('-6')).map(describe);
  return ({ name }) => {
    const [found, second] = running.filter(({ names }) => names.includes(name));
    if (!found) return null;
    const { daemon, leases, names } = found;
    const rival = second && `process ${second.daemon.pid} is a second one`;
    return {
      client: 'dhclient',
      enabled: true,
      lease: leases.get(name) ?? {},
      step: (action, link) => stepFor(action, link, daemon, rival ?? obstacle(daemon, names, link)),
    };
  };
}
