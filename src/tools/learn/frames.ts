import { type FrameRecord, timeMsOf } from '../../capture/files/format.js';
import { decodeRecord, sourceOf, unwrap } from '../../capture/files/link-types.js';
import { type WarningOptions, warnOfLoss } from '../../capture/warnings.js';
import { readArp } from '../../packets/arp.js';
import { read8 } from '../../packets/bytes.js';
import { type Claim, claimOf, claimOfArp } from '../../packets/claim.js';
import { EtherType, vlanOf } from '../../packets/ethernet.js';
import { isNdp, NDP_HOP_LIMIT } from '../../packets/ndp.js';
import type { Call, CallOptions } from '../../support/call.js';
import { checkInteger, formatCount } from '../../support/checks.js';
import type { NameVendor } from '../../vendors/index.js';
import { learn, type News } from './learner.js';
import { MAX_MACS_PER_ADDRESS, NeighborTable } from './table.js';

export interface LearnCall extends Call {
  nameVendor: NameVendor;
}

/** The options of `replay` and `replayEvents`. */
export interface LearnOptions extends CallOptions, WarningOptions {
  /** The table's size: by default 100,000, at most 5,000,000. When it is full, the entries heard longest ago go. */
  maxEntries?: number;
}

const IPV6_HOP_LIMIT_AT = 7;

/** Builds a neighbour table from frames. It looks at each in place, and decodes in full only what could be NDP. */
export function frameLearner(options: LearnOptions) {
  const { maxEntries = 100_000 } = options;
  const table = new NeighborTable(checkInteger('The number of entries', maxEntries, 2, 5_000_000));
  let malformed = 0;

  function arpClaim({ bytes, end }: FrameRecord, at: number): Claim | null {
    const arp = readArp(bytes, at, end);
    if (arp === null) malformed++;
    return arp && claimOfArp(arp);
  }

  function ndpClaim(record: FrameRecord, at: number): Claim | null {
    if (read8(record.bytes, at + IPV6_HOP_LIMIT_AT) !== NDP_HOP_LIMIT) return null;
    const layers = decodeRecord(record);
    const cutNdp = layers.fault === 'icmp' && layers.icmp !== null && isNdp(layers.icmp);
    if (layers.fault === 'ndp' || cutNdp) malformed++;
    return claimOf(layers);
  }

  function learnFrame(record: FrameRecord, interfaceName: string | null): News | null {
    const inner = unwrap(record);
    if (inner === null) return null;
    const { etherType, payloadAt, vlans } = inner;
    let claim: Claim | null = null;
    if (etherType === EtherType.arp) claim = arpClaim(record, payloadAt);
    else if (etherType === EtherType.ipv6) claim = ndpClaim(record, payloadAt);
    if (claim === null) return null;
    const { ip, mac, answer } = claim;
    const source = etherType === EtherType.arp ? sourceOf(record) : null;
    const frameSource = source === mac ? null : source;
    return learn(table, { ip, mac, answer, vlan: vlanOf(vlans), interfaceName, timeMs: timeMsOf(record), frameSource });
  }

  /** Warns of what has been skipped or forgotten since the last call. */
  function reportLosses(): void {
    const bound = `${formatCount(maxEntries)} entries and ${MAX_MACS_PER_ADDRESS} MACs an address`;
    warnOfLoss(options, 'malformed', 'ARP or NDP frames skipped as cut short or invalid', malformed);
    warnOfLoss(options, 'evicted', `The table holds ${bound}; oldest entries forgotten`, table.evicted);
    table.evicted = malformed = 0;
  }

  return { table, learnFrame, reportLosses };
}
