import { type Family, familyOf, parseIp } from '../packets/ip.js';
import { unlessAborted } from '../support/abort.js';
import { quote } from '../support/checks.js';
import { ErsatzError, systemCodeOf } from '../support/errors.js';
import type { Address } from '../support/target.js';
import { readTextFile, splitLines } from '../support/text.js';
import { OS_FAMILY } from './platform.js';

const hostsFile = (): string =>
  OS_FAMILY === 'windows' ? `${process.env.SystemRoot ?? 'C:\\Windows'}\\System32\\drivers\\etc\\hosts` : '/etc/hosts';

/** The addresses that a hosts(5) file gives for a name. */
export function addressesInHosts(text: string, hostname: string): string[] {
  const wanted = hostname.toLowerCase().replace(/\.$/, '');
  return splitLines(text).flatMap((line) => {
    const [address = '', ...names] = line.replace(/#.*/, '').trim().split(/\s+/);
    return names.some((name) => name.toLowerCase() === wanted) ? [address] : [];
  });
}

function pick(addresses: string[], family: Family | undefined): Address | undefined {
  const parsed = addresses.flatMap((address) => {
    const [text = '', zone = null] = address.split('%');
    const ip = parseIp(text);
    return ip === null ? [] : [{ ip, zone }];
  });
  return parsed.find(({ ip }) => familyOf(ip) === (family ?? 4)) ?? (family ? undefined : parsed[0]);
}

/** One address for a name, IPv4 first. With traffic forbidden, only the hosts file is read. */
export async function resolveHostname(
  hostname: string,
  { family, networkRequest, signal }: { family?: Family; networkRequest: boolean; signal: AbortSignal },
): Promise<Address> {
  if (!networkRequest) {
    const found = pick(addressesInHosts(await readTextFile(hostsFile()).catch(() => ''), hostname), family);
    if (found) return found;
    throw new ErsatzError(
      'NETWORK_FORBIDDEN',
      `${quote(hostname)} is not in ${hostsFile()}, and DNS is a network request`,
      {
        hint: 'Give the IP address, or allow network requests.',
      },
    );
  }
  let cause: unknown;
  try {
    const { lookup } = process.getBuiltinModule('node:dns').promises;
    const answers = await unlessAborted(signal, lookup(hostname, { all: true, family }));
    const found = pick(
      answers.map(({ address }) => address),
      family,
    );
    if (found) return found;
  } catch (error) {
    signal.throwIfAborted();
    cause = error;
  }
  const why = systemCodeOf(cause) === 'EAI_AGAIN' ? 'the name server did not answer' : 'the name is not known';
  throw new ErsatzError(
    'UNKNOWN_HOST',
    `Found no ${family ? `IPv${family} ` : ''}address for ${quote(hostname)}: ${why}`,
    {
      hint: 'Check the spelling, or give the IP address.',
      cause,
    },
  );
}
