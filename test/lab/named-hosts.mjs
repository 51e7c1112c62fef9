// Real daemons that give the lab's hosts names, for the tests, the demo and the benchmark. daemon.sh has their settings.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';

const SCRIPT = fileURLToPath(new URL('daemon.sh', import.meta.url));
const PORTS = { netbios: 137, llmnr: 5355, ssdp: 8200, dns: 53 };

/** Resolves, once the daemon answers, with the function that stops it. */
export async function startDaemon([host, protocol, ...settings], env = {}) {
  const child = spawn('bash', [SCRIPT, host, protocol, ...settings], { env: { ...process.env, ...env } });
  const ended = once(child, 'exit');
  let log = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (log += text));
  const stop = () => {
    child.kill('SIGKILL');
    return ended;
  };
  // avahi answers only after it has probed for its names.
  const hasServices = settings.length > 1 || env.AVAHI_SERVICES;
  const readyLine = { mdns: hasServices ? 'successfully established' : 'startup complete', lldp: 'resume' }[protocol];
  const isReady = () =>
    readyLine
      ? log.includes(readyLine)
      : execFileSync('ss', ['-N', host, '-Hltun', `sport = ${PORTS[protocol]}`]).length > 0;
  for (let tries = 0; tries < 300 && child.exitCode === null; tries++, await sleep(100)) if (isReady()) return stop;
  await stop();
  throw new Error(`The ${protocol} daemon did not start. \`npm test lab\` unpacks it.\n${log}`);
}

/** Gives each host a name that only one protocol tells, and `spare` the address 192.168.1.45. */
export async function nameHosts({
  mdns = 'garage-pi',
  printer = 'Label Printer',
  ssdp = 'Living Room TV',
  dns = [],
} = {}) {
  const address = (verb) => execFileSync('ip', ['-n', 'spare', 'addr', verb, '192.168.1.45/24', 'dev', 'eth0']);
  address('add');
  const stops = await Promise.all([
    startDaemon(['pi', 'mdns', mdns, printer, 'LP-200']),
    startDaemon(['printer', 'netbios', 'FRONTDESK']),
    startDaemon(['spare', 'ssdp', ssdp, 'TV-55']),
    startDaemon(['router', 'dns', 'gateway.lan', ...dns]),
  ]);
  return async () => {
    await Promise.all(stops.map((stop) => stop()));
    address('del');
  };
}
