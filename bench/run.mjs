// Usage: npm run bench -- [SECTION...]
import { installTools, runInLab } from '../scripts/setup.mjs';

const peers = installTools('peers', ['node-arp@1', '@network-utils/arp-lookup@2', `node-linux-${process.arch}@24`]);
runInLab('bench/main.mjs', {
  packages: [
    'arp-scan',
    'iputils-arping',
    'iputils-ping',
    'fping',
    'traceroute',
    'mtr-tiny',
    'iputils-tracepath',
    'nftables',
    'nmap',
    'tcpdump',
    'net-tools',
    'python3',
    'dnsmasq-base',
  ],
  daemons: true,
  nodeFlags: ['--expose-gc'],
  env: { ...process.env, ERSATZ_PEERS: peers },
});
