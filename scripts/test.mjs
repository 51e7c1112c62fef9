// Runs the named tiers of tests, or all but the slow one, after installing what each needs.
import { attempt, build, buildAddons, installSystemPackages, packageBin, prepareLab, unpackDaemons } from './setup.mjs';

const LAB_PACKAGES = [
  ...['tcpdump', 'tshark', 'libpcap-dev', 'g++', 'make', 'python3', 'nftables', 'procps', 'tmux', 'zsh', 'fish'],
  ...['iputils-ping', 'iputils-arping', 'fping', 'arp-scan', 'net-tools', 'busybox'],
  ...['dnsmasq-base', 'isc-dhcp-client', 'dhcpcd-base', 'openssl'],
];
const needsX64 = () => (process.arch === 'x64' ? null : 'it needs an x64 machine');
const needsApt = () => (attempt('apt-get', ['--version'], { stdio: 'ignore' }) === 0 ? null : 'it needs Debian');

/** Each prepares its tier, and returns why it cannot run on this machine, or null. */
const TIERS = {
  unit: () => null,
  passive: () => (process.platform === 'linux' ? prepareLab() : null),
  lab: () => prepareLab(LAB_PACKAGES) ?? unpackDaemons() ?? unpackDaemons(['prometheus']) ?? buildAddons() ?? null,
  package: () => needsX64() ?? prepareLab(['git']),
  windows: () =>
    needsX64() ?? prepareLab(['libpcap-dev']) ?? installSystemPackages(['wine', 'wine64', 'gcc-mingw-w64-x86-64']),
  kernel: () => needsX64() ?? needsApt() ?? prepareLab(),
};
const DEFAULT_TIERS = Object.keys(TIERS).filter((name) => name !== 'kernel');

const wanted = process.argv.length > 2 ? process.argv.slice(2) : DEFAULT_TIERS;
const unknown = wanted.find((tier) => !Object.hasOwn(TIERS, tier));
if (unknown) {
  console.error(`There is no tier "${unknown}". Choose from: ${Object.keys(TIERS).join(', ')}.`);
  process.exit(2);
}

build();
const tiers = wanted.map((name) => ({ name, obstacle: TIERS[name]() }));
const projects = tiers.filter(({ obstacle }) => !obstacle).map(({ name }) => `--project=${name}`);
const status =
  projects.length === 0 ? 0 : attempt(process.execPath, [packageBin('vitest', 'vitest'), 'run', ...projects]);
const skipped = tiers.filter(({ obstacle }) => obstacle);
for (const { name, obstacle } of skipped) console.error(`Skipped the ${name} tests: ${obstacle}.`);
if (process.env.CI && skipped.length > 0) console.error('In CI a skipped tier is a failure.');
process.exit(status || (process.env.CI && skipped.length > 0 ? 1 : 0));
