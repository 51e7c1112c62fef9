import { quote } from '../support/checks.js';
import type { Listing } from './listing.js';
import { holdsIpv4, startsWithAddress } from './words.js';

/** The output of a program that prints more than its hosts. */
interface Report {
  /** A line that only this program writes. */
  marker: RegExp;
  /** A whole line, with a host in its one group. */
  host?: RegExp;
  /** Whole lines that look as if they named a host, and do not. */
  noise?: RegExp;
}

const REPORTS: Record<string, Report> = {
  nmap: {
    marker: /^Nmap (scan report for|done:) /m,
    host: /^Nmap scan report for (?:\S+ \()?([^\s)]+).*/gm,
    noise: /^(rDNS record for|Scanning|Discovered open port) .*/gm,
  },
  'nmap -oG': { marker: /^Host: \S+ \(/m, host: /^Host: (\S+) \(.*/gm },
  'nmap -oX': { marker: /^<nmaprun /m, host: /^(?:.*?<address addr="([^"\n]+)" addrtype="ipv[46]"|<).*/gm },
  'arp-scan': {
    marker: /^(Starting|Ending) arp-scan /m,
    noise: /^(Interface:|(Starting|Ending) arp-scan|\d+ packets received) .*/gm,
  },
  fping: {
    marker: /^\S+ +(is (alive|unreachable)|: (\[\d+\],|xmt\/))/m,
    host: /^(\S+)(?: +is (?:alive|unreachable)| +: |: Name or service).*/gm,
    noise: /^ICMP .* for ICMP Echo sent to .*/gm,
  },
  'arp -a on Windows': { marker: /^\S+ ?: \S+ --- 0x/m, noise: /^\S+ ?: \S+ --- 0x.*/gm },
  'ISC DHCP': {
    marker: /^[ \t]*((lease|iaaddr) \S+ \{|fixed-address6? )/m,
    host: /^(?:[ \t]*(?:lease|iaaddr)|[^#\n]*\bfixed-address6?) +([^;{\n]+)[;{].*/gm,
  },
  dnsmasq: { marker: /^duid [\da-f:]+$/m, host: /^\d+ \S+ (\S+) \S+ \S+$/gm, noise: /^duid .*/gm },
  ping: {
    marker: /^PING \S+ ?\(/m,
    host: /^PING [^\s(]+ ?\((?:\S+ \()?([^\s)]+).*/gm,
    noise: /^(\d+ bytes from|From|---|\S+ is routed via) .*/gm,
  },
  'scan --map': { marker: /^# used {2}/m, noise: /^(.+(?=\n[\d.]+ +[.#!@+?][ .#!@+?]*$)|[\d.]+ [ .#!@+?]+$)/gm },
};

const reportsIn = (text: string): Report[] => Object.values(REPORTS).filter(({ marker }) => marker.test(text));

export const isReport = (text: string): boolean => reportsIn(text).length > 0;

/** The text with blank lines in place of what a program says of itself, such as its own address. */
export const withoutNoise = (text: string): string =>
  reportsIn(text).reduce((rest, { noise }) => (noise ? rest.replace(noise, '') : rest), text);

/** If `text` is a program's report, only its hosts, each still on its line. Lines must end with a bare line feed. */
export function withoutChatter(text: string, listing: Listing): string {
  const reports = reportsIn(text);
  if (reports.length === 0) return text;
  const reduced = reports.reduce((rest, { host }) => (host ? rest.replace(host, '$1') : rest), withoutNoise(text));
  const lines = reduced.split('\n').map((untrimmed, index) => {
    const line = untrimmed.trim();
    // Quotes and delimiters are only text here.
    if (startsWithAddress(line) || /^\w[\w.-]*$/.test(line)) return line.replace(/[",;|\t]/g, ' ');
    if (holdsIpv4(line) && !line.startsWith('#'))
      listing.warn(index + 1, `${quote(line)} lists no host, and is left out`);
    return '';
  });
  return lines.join('\n');
}
