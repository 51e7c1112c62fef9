import { formatCount } from '../../support/checks.js';
import { ErsatzError } from '../../support/errors.js';
import { type WarningOptions, warn, warnOfLoss } from '../warnings.js';
import { type Parser, type Visitor, viewOf } from './format.js';
import type { BadEnd } from './gzip.js';
import { isSupported } from './link-types.js';
import { pcapParser } from './pcap.js';
import { pcapngParser } from './pcapng.js';
import { nameLinkType, notACapture, unsupportedLinkType } from './refusals.js';

const MAGIC_BYTES = 4;

/** Turns the bytes of one capture, in pieces of any size, into frames. It holds at most one unfinished block. */
export function createDecoder(name: string, visit: Visitor) {
  /** How many frames each unsupported link type has had. */
  const skipped = new Map<number, number>();
  let parse: Parser | null = null;
  let window = new Uint8Array(0);
  let held = 0;
  let frames = 0;
  let pastHeader = false;

  const accept: Visitor = (record) => {
    frames++;
    if (isSupported(record.linkType)) visit(record);
    else skipped.set(record.linkType, (skipped.get(record.linkType) ?? 0) + 1);
  };

  /** The window grows with the bytes that arrive, never with what a length field promises. */
  function append(chunk: Uint8Array): Uint8Array {
    if (held + chunk.length > window.length) {
      const larger = new Uint8Array(2 * (held + chunk.length));
      larger.set(window.subarray(0, held));
      window = larger;
    }
    window.set(chunk, held);
    held += chunk.length;
    return window.subarray(0, held);
  }

  function push(chunk: Uint8Array): void {
    const bytes = append(chunk);
    if (bytes.length < MAGIC_BYTES) return;
    parse ??= pcapParser(viewOf(bytes), name) ?? pcapngParser(viewOf(bytes));
    if (parse === null) throw notACapture(name, bytes);
    const used = parse(bytes, accept);
    if (used === 0) return;
    pastHeader = true;
    bytes.copyWithin(0, used);
    held -= used;
  }

  const place = (): string => (frames === 0 ? 'before its first frame' : `after frame ${formatCount(frames)}`);

  const damaged = (fault: string): ErsatzError =>
    new ErsatzError('BAD_FILE', `${name} is damaged ${place()}: ${fault}`, {
      hint: 'Copy it again as binary, or try to repair it with pcapfix.',
    });

  function finish(badEnd: BadEnd | null, options: WarningOptions): void {
    const cut = badEnd === 'cut';
    if (parse === null && !cut) throw notACapture(name, window.subarray(0, held));
    if (!pastHeader) throw damaged('it ends inside its header');
    const allSkipped = [...skipped.values()].reduce((sum, count) => sum + count, 0) === frames;
    for (const [linkType, count] of skipped) {
      if (allSkipped) throw unsupportedLinkType(name, linkType);
      const what = `${name} has ${nameLinkType(linkType)}, which is not supported; frames skipped`;
      warnOfLoss(options, 'unsupported', what, count);
    }
    if (cut || held > 0) warn(options, 'truncated', `${name} is cut off ${place()}`);
    if (badEnd === 'extra') warn(options, 'truncated', `${name} ends with bytes that are not gzip, ${place()}`);
  }

  return { push, finish, damaged };
}
