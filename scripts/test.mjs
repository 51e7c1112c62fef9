// Usage: npm test [TIER... | all | rest]. Runs tiers of tests, by default the quick ones, after installing what each needs.
import {
  attempt,
  build,
  buildAddons,
  installSystemPackages,
  installTools,
  packageBin,
  prepareLab,
  unpackDaemons,
} from './setup.mjs';

const LAB_PACKAGES = [
  ...['tcpdump', 'tshark', 'libpcap-dev', 'g++', 'make', 'python3', 'nftables', 'procps', 'tmux'],
  ...['iputils-ping', 'iputils-arping', 'fping', 'arp-scan', 'net-tools', 'busybox'],
  ...['dnsmasq-base', 'isc-dhcp-client', 'dhcpcd-base', 'openssl'],
];
const needsX64 = () => (process.arch === 'x64' ? null : 'it needs an x64 machine');
const needsApt = () => (attempt('apt-get', ['--version'], { stdio: 'ignore' }) === 0 ? null : 'it needs Debian');

/** Each prepares its tier, and returns why it cannot run on this machine, or null. */
const TIERS = {
  unit: () => null,
  passive: () => (process.platform === 'linux' ? prepareLab() : null),
  lab: () => prepareLab(LAB_PACKAGES) ?? unpackDaemons() ?? buildAddons() ?? null,
  long() {
    const daemons = ['prometheus', 'systemd-resolved', 'lldpd', 'ufw', 'mosquitto', 'mosquitto-clients'];
    const obstacle =
      TIERS.lab() ?? installSystemPackages(['zsh', 'fish', 'strace', 'jq', 'curl']) ?? unpackDaemons(daemons);
    if (!obstacle) installTools('responders', ['bonjour@3.5.1']);
    return obstacle;
  },
  package: () => needsX64() ?? needsApt() ?? prepareLab(['git', 'mandoc', 'qemu-user', 'libstdc++6-arm64-cross']),
  windows: () => needsX64() ?? TIERS.long() ?? installSystemPackages(['wine', 'wine64', 'gcc-mingw-w64-x86-64']),
  kernel: () => needsX64() ?? needsApt() ?? prepareLab(),
};
const QUICK = ['unit', 'passive', 'lab'];
const REST = ['long', 'package', 'windows'];
const GROUPS = new Map(Object.entries({ all: [...QUICK, ...REST], rest: REST }));

const named = process.argv.slice(2).flatMap((word) => GROUPS.get(word) ?? word);
const wanted = named.length > 0 ? [...new Set(named)] : QUICK;
const unknown = wanted.find((tier) => !Object.hasOwn(TIERS, tier));
if (unknown) {
  console.error(`There is no tier "${unknown}". Choose from: ${[...Object.keys(TIERS), ...GROUPS.keys()].join(', ')}.`);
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
