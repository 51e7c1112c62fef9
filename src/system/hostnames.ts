import { type Family, familyOf, formatIp, parseIp } from '../packets/ip.js';
import { unlessAborted } from '../support/abort.js';
import { quote } from '../support/checks.js';
import { ErsatzError, systemCodeOf } from '../support/errors.js';
import { readTextFile, splitLines } from '../support/text.js';
import type { Address } from '../targets/target.js';
import { OS_FAMILY } from './os.js';

const hostsFile = (): string =>
  OS_FAMILY === 'windows' ? `${process.env.SystemRoot ?? 'C:\\Windows'}\\System32\\drivers\\etc\\hosts` : '/etc/hosts';

/** The lines of the hosts(5) file: an address and its names. A missing file has none. */
async function readHosts(): Promise<string[][]> {
  const text = await readTextFile(hostsFile()).catch(() => '');
  return splitLines(text).map((line) => line.replace(/#.*/, '').trim().split(/\s+/));
}

async function addressesInHosts(hostname: string): Promise<string[]> {
  const wanted = hostname.toLowerCase().replace(/\.$/, '');
  return (await readHosts()).flatMap(([address = '', ...names]) =>
    names.some((name) => name.toLowerCase() === wanted) ? [address] : [],
  );
}

/** The first name of each address in the hosts file. */
export async function namesInHosts(): Promise<Map<string, string | undefined>> {
  return new Map((await readHosts()).reverse().map(([address = '', name]) => [formatIp(parseIp(address) ?? 0), name]));
}

function candidates(addresses: string[], family: Family | undefined): Address[] {
  const parsed = addresses.flatMap((address) => {
    const [text = '', zone = null] = address.split('%');
    const ip = parseIp(text);
    return ip === null || (family && familyOf(ip) !== family) ? [] : [{ ip, zone }];
  });
  return parsed.sort((a, b) => familyOf(a.ip) - familyOf(b.ip));
}

/** At least one address for a name, IPv4 first. With traffic forbidden, only the hosts file is read. */
export async function resolveHostname(
  hostname: string,
  { family, networkRequest, signal }: { family?: Family; networkRequest: boolean; signal: AbortSignal },
): Promise<Address[]> {
  if (!networkRequest) {
    const found = candidates(await addressesInHosts(hostname), family);
    if (found.length > 0) return found;
    const message = `${quote(hostname)} is not in ${hostsFile()}, and DNS is a network request`;
    throw new ErsatzError('NETWORK_FORBIDDEN', message, { hint: 'Give the IP address, or allow network requests.' });
  }
  let cause: unknown;
  try {
    const { lookup } = process.getBuiltinModule('node:dns').promises;
    const answers = await unlessAborted(signal, lookup(hostname, { all: true, family }));
    const addresses = answers.map(({ address }) => address);
    const found = candidates(addresses, family);
    if (found.length > 0) return found;
  } catch (error) {
    signal.throwIfAborted();
    cause = error;
  }
  const why = systemCodeOf(cause) === 'EAI_AGAIN' ? 'the name server did not answer' : 'the name is not known';
  const message = `Found no ${family ? `IPv${family} ` : ''}address for ${quote(hostname)}: ${why}`;
  throw new ErsatzError('UNKNOWN_HOST', message, { hint: 'Check the spelling, or give the IP address.', cause });
}
