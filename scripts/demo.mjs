// Runs the commands for real on a private LAN. It never touches this machine's network.
import { nameHosts } from '../test/lab/named-hosts.mjs';
import { attempt, build, CLI, installSystemPackages, LAB, prepareLab, run, unpackDaemons } from './setup.mjs';

const REPLAY = ['replay pcaps/arp.pcap --frames', 'replay pcaps/arp.pcap', 'devices --from pcaps/names.pcap'];
/** Each with the exit code that it should have. */
const LIVE = [
  ['devices', 0],
  ['devices label b8:27:eb:00:00:14 Garage', 0],
  ['find b8:27:eb:00:00:14', 0],
  ['arp 192.168.1.254', 0],
  ['arp 10.88.0.5', 1],
  ['mac eth0', 0],
  ['ping -c 2 -i 0.2 192.168.1.20', 0],
  ['ping -c 1 -W 0.3 192.168.1.30', 1],
  ['scan --map', 0],
  ['scan -6', 0],
  ['routes -4', 0],
  ['ipconfig eth0', 0],
  ['netstat -i', 0],
];

function show(steps) {
  for (const [line, expected] of [...steps, ...REPLAY.map((each) => [each, 0])]) {
    console.log(`\n$ ersatz ${line}`);
    const status = attempt(process.execPath, [CLI, ...line.split(' ')], { timeout: 60_000 });
    if (status === expected) continue;
    console.error(`That should have exited ${expected}, not ${status}.`);
    process.exit(1);
  }
}

if (process.env.ERSATZ_LAB === '1') {
  const stop = process.argv.includes('--daemons') ? await nameHosts() : null;
  show(LIVE);
  await stop?.();
} else {
  build();
  const obstacle = prepareLab();
  if (obstacle) {
    console.log(`The private LAN cannot be built here: ${obstacle}. Replaying a capture of it instead.`);
    show([]);
  } else {
    console.log('On a private LAN: a router (.254), a Raspberry Pi (.20), and a printer (.30) that ignores ping.');
    const noDaemons = installSystemPackages(['dnsmasq-base']) ?? unpackDaemons();
    console.log(
      noDaemons ? `They will not tell their names: ${noDaemons}.` : 'Real daemons name them, and a TV (.45).',
    );
    run('bash', [LAB, process.execPath, 'scripts/demo.mjs', ...(noDaemons ? [] : ['--daemons'])]);
  }
}
