// Usage: npm run bench -- [SECTION...]
import { installTools, runInLab } from '../scripts/setup.mjs';

const peers = installTools('peers', ['node-arp@1', '@network-utils/arp-lookup@2', `node-linux-${process.arch}@24`]);
// NODE_EXTRA_CA_CERTS adds some 45 ms to every start of Node.
const { NODE_EXTRA_CA_CERTS: _, ...env } = process.env;
runInLab('bench/main.mjs', {
  packages: [
    'arp-scan',
    'iputils-arping',
    'iputils-ping',
    'fping',
    'nmap',
    'tcpdump',
    'net-tools',
    'python3',
    'dnsmasq-base',
  ],
  daemons: true,
  nodeFlags: ['--expose-gc'],
  env: { ...env, ERSATZ_PEERS: peers },
});
