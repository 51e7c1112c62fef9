// The reference: verdicts from iputils' `ping` and `arping`, and from the kernel's own routes and neighbours.
import { distinct } from './verdict.js';

const matches = (text, pattern) => [...text.matchAll(pattern)].map((match) => match[1]);
const option = (words, flag) => (words.includes(flag) ? words[words.indexOf(flag) + 1] : undefined);

async function ipJson(lab, command) {
  const { code, stdout } = await lab.run(['ip', '-json', ...command.split(' ')]);
  return code === 0 ? JSON.parse(stdout)[0] : undefined;
}

async function routeTo(lab, ip, words) {
  const device = option(words, '-I');
  const route = await ipJson(lab, `route get ${ip}${device ? ` oif ${device}` : ''}`);
  return route && { ...route, gateway: route.gateway ?? route.via?.host ?? null };
}

const neighborMac = async (lab, ip, device) => (await ipJson(lab, `neigh show ${ip} dev ${device}`))?.lladdr ?? null;

async function pathTo(lab, ip, words) {
  const route = await routeTo(lab, ip, words);
  if (!route || route.type) return {};
  return { interface: route.dev, via: route.gateway, mac: await neighborMac(lab, route.gateway ?? ip, route.dev) };
}

/** The MACs that answer for an address. arping has no IPv6, so there the kernel is made to ask. */
async function holders(lab, ip, { dev, prefsrc }, { words, waitSeconds }) {
  if (ip.includes(':')) {
    await lab.run(['ping', '-c1', `-W${waitSeconds}`, '-I', dev, ip]);
    return distinct([await neighborMac(lab, ip, dev)]);
  }
  const rounds = option(words, '-c') ? ['-b', '-c', option(words, '-c')] : ['-f', '-w', `${waitSeconds}`];
  const { stdout } = await lab.run(['arping', ...rounds, '-I', dev, '-s', prefsrc, ip]);
  return distinct(matches(stdout.toLowerCase(), /reply from \S+ \[(\S+)\]/g));
}

/** The kernel's duplicate address detection, as an exit code. */
const detectDuplicate = (ip, device) => `
  tune self ipv6/conf/${device}/accept_dad=1 ipv6/conf/${device}/dad_transmits=10 ipv6/neigh/${device}/retrans_time_ms=100
  ip addr add ${ip}/128 dev ${device} 2>/dev/null || { echo 1; exit; }
  for _ in {1..200}; do
    state=$(ip addr show to ${ip})
    [[ $state == *tentative* && $state != *dadfailed* ]] || break
    sleep 0.1
  done
  ip addr del ${ip}/128 dev ${device}
  [[ $state == *dadfailed* ]] && echo 1 || echo 0`;

/** iputils exits 2 for a broken environment as well as for bad usage, which here is a broadcast without -b. */
async function pingExit(lab, { code }, words) {
  if (code !== 2) return code;
  return (await routeTo(lab, words.at(-1), words))?.type === 'broadcast' ? 2 : 3;
}

export const iputils = {
  name: 'iputils',

  startPing: (lab, args) => lab.start(['ping', '-n', '-O', ...args.split(' ')]),

  echoes: ({ stdout }) => ({
    replied: matches(stdout, /bytes from .* icmp_seq=(\d+) /g).map(Number),
    latest: Math.max(0, ...matches(stdout, /icmp_seq=(\d+)\s/g).map(Number)),
  }),

  async pingVerdict(lab, run, { words }) {
    const received = Number(/(\d+) received/.exec(run.stdout)?.[1] ?? 0);
    const [ip] = matches(run.stdout, /^PING .*?\(([\da-f.:]+)[)%]/gm);
    return {
      exit: await pingExit(lab, run, words),
      received,
      duplicated: run.stdout.includes('(DUP!)'),
      truncated: run.stdout.includes('(truncated)'),
      repliers: distinct(matches(run.stdout, /bytes from ([\da-f.:]+)(?:%\S+)?: /g)),
      errorsFrom: distinct(matches(run.stdout, /^From ([\da-f.:]+) icmp_seq/gm)),
      mtu: Number(/mtu ?[=:] ?(\d+)/.exec(run.stdout + run.stderr)?.[1]) || null,
      ...(received > 0 && (await pathTo(lab, ip, words))),
    };
  },

  async arp(lab, question) {
    const ip = question.words.at(-1);
    const route = await routeTo(lab, ip, question.words);
    if (!route) return { exit: 1, macs: [], offLink: true, via: null };
    const offLink = route.gateway !== null;
    const macs = offLink ? [] : await holders(lab, ip, route, question);
    return { exit: macs.length > 0 ? 0 : 1, macs, offLink, via: route.gateway, interface: route.dev };
  },

  async scan(lab, question) {
    const targets = question.words.filter((word) => /[.:]/.test(word));
    const found = await Promise.all(
      targets.map(async (ip) => {
        const { macs } = await iputils.arp(lab, { ...question, words: [...question.words, ip] });
        return macs.map((mac) => `${ip} ${mac}`);
      }),
    );
    return { exit: found.flat().length > 0 ? 0 : 1, hosts: distinct(found.flat()) };
  },

  async probe(lab, { words }) {
    const [ip, device] = [words.at(-1), option(words, '-I') ?? 'eth0'];
    if (ip.includes(':')) return { exit: Number(await lab.sh(detectDuplicate(ip, device))) };
    const { code } = await lab.run(['arping', '-D', '-c2', '-I', device, ip]);
    return { exit: code === 2 ? 3 : code };
  },
};
