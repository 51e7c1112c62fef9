import type { Family } from '../../../packets/ip.js';
import { expectRows, readCommand } from '../../commands/run.js';
import type { Counter, ProtocolCounters } from '../../host/types.js';

// `netstat -s` has a section for each protocol, and a phrase for each counter. It is not translated.

/** The names in the histograms, by type number. The systems differ in a few. */
const ICMP_NAMES: Record<Family, Record<number, RegExp>> = {
  4: {
    0: /^echo reply$/,
    3: /^(destination )?unreach/,
    4: /^source ?quench$/,
    5: /redirect$/,
    8: /^echo$/,
    9: /^router ?advert/,
    10: /^router ?solicit/,
    11: /^time exceeded$/,
    12: /^parameter problem$/,
    13: /^time stamp$/,
    14: /^time stamp reply$/,
    15: /^information request$/,
    16: /^information request reply$/,
    17: /^address mask request$/,
    18: /^address mask reply$/,
  },
  6: {
    1: /^unreach$/,
    2: /^packet too big$/,
    3: /^time exceed/,
    4: /^parameter problem$/,
    128: /^echo$/,
    129: /^echo reply$/,
    130: /listener query$/,
    131: /^(MLDv1|multicast) listener report$/,
    132: /listener done$/,
    133: /^router solicitation$/,
    134: /^router advertisement$/,
    135: /^neighbor solicitation$/,
    136: /^neighbor advertisement$/,
    137: /^redirect$/,
    138: /^router renumbering$/,
    139: /^node information request$/,
    140: /^node information reply$/,
    141: /^inverse neighbor solicitation$/,
    142: /^inverse neighbor advertisement$/,
    143: /^MLDv2 listener report$/,
  },
};

const sum = (counts: bigint[]): bigint => counts.reduce((total, count) => total + count, 0n);

/** The sum of the first line for each phrase; null when there is none. */
const reader =
  (section: string) =>
  (...phrases: string[]): Counter => {
    const counts = phrases.flatMap((phrase) => new RegExp(`^\\s+(\\d+) ${phrase}`, 'm').exec(section)?.[1] ?? []);
    return counts.length === 0 ? null : sum(counts.map(BigInt));
  };

function ip(section: string, family: Family): ProtocolCounters {
  const get = reader(section);
  const malformed = ['bad header checksum', 'with size smaller', 'with data size <', 'with header length <'];
  return {
    protocol: 'ip',
    family,
    inReceives: get('total packets? received'),
    inHeaderErrors: get(...malformed, 'with data length <', 'with bad options', 'with incorrect version'),
    inAddressErrors: get('packets? not forwardable'),
    inUnknownProtocols: get('packets? for unknown/unsupported protocol'),
    inDiscards: null,
    inDelivers: get('packets? for this host'),
    forwarded: get('packets? forwarded'),
    outRequests: get('packets? sent from this host'),
    outDiscards: get('output packets? dropped due to no bufs'),
    outNoRoutes: get('output packets? discarded due to no route'),
    reassemblyRequests: get('fragments? received'),
    reassemblyOks: get('(packets? )?reassembled ok'),
    reassemblyFailures: get('(fragments? )?dropped \\(dup', '(fragments? )?dropped after timeout'),
    fragmentOks: get('output datagrams? fragmented'),
    fragmentFailures: get("datagrams? that can't be fragmented"),
    fragmentsCreated: get('fragments? created'),
  };
}

/** A histogram is left out while it is empty. */
function histogram(section: string, direction: 'Input' | 'Output', family: Family): [type: string, count: bigint][] {
  const lines = new RegExp(`${direction} (?:packet )?histogram:\\n((?:.*: \\d+(?:\\n|$))*)`).exec(section)?.[1] ?? '';
  return [...lines.matchAll(/(\S.*): (\d+)/g)].map(([, name = '', count = 0]) => {
    const known = Object.entries(ICMP_NAMES[family]).find(([, pattern]) => pattern.test(name))?.[0];
    return [known ?? /^#(\d+)$/.exec(name)?.[1] ?? '', BigInt(count)];
  });
}

function icmp(section: string, family: Family): ProtocolCounters {
  const get = reader(section);
  const [input, output] = [histogram(section, 'Input', family), histogram(section, 'Output', family)];
  // These are dropped before they are counted by type; a message with a bad code is counted by both.
  const unread = ['messages? (<|less than (the )?)\\s?minimum length', '(messages? with )?bad checksum'];
  return {
    protocol: 'icmp',
    family,
    inMessages: sum(input.map(([, count]) => count)) + (get(...unread) ?? 0n),
    inErrors: get(...unread, 'messages? with bad code', 'messages? with bad length'),
    outMessages: sum(output.map(([, count]) => count)),
    outErrors: null,
    inByType: Object.fromEntries(input.filter(([type]) => type !== '')),
    outByType: Object.fromEntries(output.filter(([type]) => type !== '')),
  };
}

function tcp(section: string): ProtocolCounters {
  const get = reader(section);
  return {
    protocol: 'tcp',
    family: null,
    activeOpens: get('connection requests?'),
    passiveOpens: get('connection accepts?'),
    failedAttempts: get('embryonic connections? dropped'),
    establishedResets: [...section.matchAll(/closed \(including (\d+) drop/g)].map(([, n = 0]) => BigInt(n))[0] ?? null,
    established: get('connections? +in ESTABLISHED state'),
    inSegments: get('packets? received$'),
    inErrors: get('discarded for bad checksum', 'discarded for bad header', 'discarded because packet too short'),
    outSegments: get('packets? sent$'),
    outResets: null,
    retransmittedSegments: get('data packets? \\(.*\\) retransmitted'),
  };
}

function udp(section: string, family: Family | null): ProtocolCounters {
  const get = reader(section);
  return {
    protocol: 'udp',
    family,
    inDatagrams: get('delivered'),
    inErrors: get('with incomplete header', 'with bad data length', 'with bad checksum', 'dropped due to full socket'),
    noPorts: get('dropped due to no socket'),
    outDatagrams: get('datagrams? output'),
  };
}

/** With `mayHideTcp`, a TCP section that has counted no packet is taken for unknown. */
export function parseProtocolCounters(text: string, mayHideTcp = false): ProtocolCounters[] {
  const sections = new Map(text.split(/\n(?=\S)/).map((section) => [/^(\w+):/.exec(section)?.[1], section]));
  const hidesTcp = mayHideTcp && !/^\s+[1-9]\d* packets? (sent|received)$/m.test(sections.get('tcp') ?? '');
  const readers: Record<string, (section: string) => ProtocolCounters> = {
    ip: (section) => ip(section, 4),
    ip6: (section) => ip(section, 6),
    icmp: (section) => icmp(section, 4),
    icmp6: (section) => icmp(section, 6),
    tcp: (section) => tcp(hidesTcp ? '' : section),
    // Only NetBSD counts UDP by family.
    udp: (section) => udp(section, sections.has('udp6') ? 4 : null),
    udp6: (section) => udp(section, 6),
  };
  return Object.entries(readers).flatMap(([name, read]) => (sections.has(name) ? read(sections.get(name) ?? '') : []));
}

export async function readProtocolCounters(signal: AbortSignal): Promise<ProtocolCounters[]> {
  // By default, macOS shows zeros for TCP to everyone but root.
  const mayHideTcp = process.platform === 'darwin' && process.geteuid?.() !== 0;
  return expectRows('netstat', parseProtocolCounters(await readCommand('netstat', ['-sn'], { signal }), mayHideTcp));
}
