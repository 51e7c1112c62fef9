// What the kernel and the usual tools say in the guest, to set beside what ersatz says.
import { run, sh } from './index.js';

const MAC = /(?:[0-9a-f]{2}:){5}[0-9a-f]{2}/;

/** The counts in the summary of a finished iputils ping. */
export function pingCounts({ code, stdout }) {
  const count = (pattern) => Number(pattern.exec(stdout)?.[1] ?? 0);
  return {
    code,
    sent: count(/(\d+) packets transmitted/),
    received: count(/(\d+) received/),
    errors: count(/\+(\d+) errors/),
  };
}

export const iputilsPing = async (args, prefix = '') => pingCounts(await run(`${prefix} ping -n -i 0.2 ${args}`));

/** The MAC that arping, or ndisc6 for IPv6, is given; or null. */
export async function askedMac(device, ip, prefix = '') {
  const ask = ip.includes(':') ? `ndisc6 -1 -q ${ip} ${device}` : `arping -f -w 3 -I ${device} ${ip}`;
  return MAC.exec((await run(`${prefix} ${ask}`)).stdout.toLowerCase())?.[0] ?? null;
}

/** Rows of `ip` and `mac`, in order and without repeats. */
export function hostList(rows) {
  const unique = new Set(rows.map(({ ip, mac }) => `${ip} ${mac}`));
  return [...unique].sort().map((line) => ({ ip: line.split(' ')[0], mac: line.split(' ')[1] }));
}

export async function arpScan(args) {
  const lines = (await sh(`arp-scan -q -x -r 3 -t 300 ${args}`)).split('\n').filter(Boolean);
  return hostList(lines.map((line) => line.split('\t')).map(([ip, mac]) => ({ ip, mac })));
}

/** `ip route get`, with `dev` and perhaps `gateway`. */
export const kernelRoute = async (args) => JSON.parse(await sh(`ip -j route get ${args}`))[0];

export const linkDetails = async (device) => JSON.parse(await sh(`ip -j -d link show ${device}`))[0];

/** What a NIC has been asked to receive. */
export async function receiveFilter(device) {
  const { promiscuity, allmulti, flags } = await linkDetails(device);
  const groups = await sh(`ip -0 maddr show dev ${device}`);
  return { promiscuity, allmulti, flags, groups };
}
