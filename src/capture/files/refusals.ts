import { ErsatzError } from '../../support/errors.js';

const LINK_TYPE_NAMES: Record<number, string> = {
  6: 'Token Ring',
  7: 'ARCNET',
  8: 'SLIP',
  10: 'FDDI',
  50: 'PPP in HDLC',
  51: 'PPPoE',
  104: 'Cisco HDLC',
  105: '802.11',
  107: 'Frame Relay',
  117: 'pflog',
  119: '802.11 with Prism',
  127: '802.11 with radiotap',
  129: 'ARCNET',
  187: 'Bluetooth',
  189: 'USB',
  192: 'PPI',
  195: '802.15.4',
  197: 'ERF',
  201: 'Bluetooth',
  220: 'USB',
  227: 'CAN',
  239: 'NFLOG',
  242: 'IP over InfiniBand',
  249: 'USB',
  253: 'netlink',
  258: 'PKTAP',
};

export function nameLinkType(linkType: number): string {
  const name = LINK_TYPE_NAMES[linkType];
  return name ? `link type ${linkType} (${name})` : `link type ${linkType}`;
}

export const unsupportedLinkType = (name: string, linkType: number): ErsatzError =>
  new ErsatzError('BAD_FILE', `${name} has ${nameLinkType(linkType)}, which is not supported`, {
    hint: 'ersatz reads Ethernet, Linux cooked, raw IP, BSD loopback and PPP captures.',
  });

const unpack = (kind: string, command: string): [string, string] => [
  `it is compressed with ${kind}`,
  `Unpack it on the way in: ${command} FILE | ersatz replay -`,
];

/** What people mistake for a capture, by its first bytes in hex. */
const LOOKALIKES: Record<string, [what: string, hint: string]> = {
  '28b52ffd': unpack('Zstandard', 'zstd -dc'),
  '04224d18': unpack('LZ4', 'lz4 -dc'),
  fd377a58: unpack('xz', 'xz -dc'),
  '425a68': unpack('bzip2', 'bzip2 -dc'),
  '504b0304': unpack('zip', 'unzip -p'),
  '1f8b': unpack('gzip twice', 'gzip -dc'),
  fffe: ['it is UTF-16 text', "PowerShell's > spoils binary output: have the capture tool write the file with -w."],
};

/** The cause of the refusal of a file without a byte in it. */
export class EmptyCapture extends Error {}

export function notACapture(name: string, start: Uint8Array): ErsatzError {
  const hex = Buffer.from(start.subarray(0, 4)).toString('hex');
  const [what, hint] = Object.entries(LOOKALIKES).find(([magic]) => hex.startsWith(magic))?.[1] ?? [
    hex === '' ? 'it is empty' : 'it starts as neither pcap nor pcapng does',
    'Record one with `tcpdump -w FILE`, or convert another format with `editcap -F pcapng`.',
  ];
  const cause = hex === '' ? new EmptyCapture(what) : undefined;
  return new ErsatzError('BAD_FILE', `${name} is not a capture file: ${what}`, { hint, cause });
}
