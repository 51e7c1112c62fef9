import { type FrameRecord, timeMsOf } from '../../capture/files/format.js';
import { decodeRecord, sourceOf, unwrap } from '../../capture/files/link-types.js';
import type { Warn } from '../../capture/warnings.js';
import { blankArp, readArp } from '../../packets/arp.js';
import { read8 } from '../../packets/bytes.js';
import { type Claim, claimOf, claimOfArp } from '../../packets/claim.js';
import { EtherType, vlanOf } from '../../packets/ethernet.js';
import { isNdp, NDP_HOP_LIMIT } from '../../packets/ndp.js';
import { formatCount } from '../../support/checks.js';
import { Learner, type News, type Sighting } from './learner.js';
import { MAX_MACS_PER_ADDRESS } from './table.js';

const IPV6_HOP_LIMIT_AT = 7;

/** Feeds frames to the learner. It looks at each in place, and decodes in full only what could be NDP. */
export class FrameLearner extends Learner {
  #malformed = 0;
  readonly #arp = blankArp();
  readonly #sighting: Sighting = {
    ip: 0,
    mac: 0,
    answer: false,
    vlan: null,
    interfaceName: null,
    timeMs: 0,
    frameSource: null,
  };

  /** The change is valid until the next call. */
  learnFrame(record: FrameRecord, interfaceName: string | null): News | null {
    const inner = unwrap(record);
    if (inner === null) return null;
    const { etherType, payloadAt, vlans } = inner;
    let claim: Claim | null = null;
    if (etherType === EtherType.arp) claim = this.#arpClaim(record, payloadAt);
    else if (etherType === EtherType.ipv6 && read8(record.bytes, payloadAt + IPV6_HOP_LIMIT_AT) === NDP_HOP_LIMIT) {
      claim = this.#ndpClaim(record);
    }
    if (claim === null) return null;
    const source = etherType === EtherType.arp ? sourceOf(record) : null;
    const sighting = this.#sighting;
    sighting.ip = claim.ip;
    sighting.mac = claim.mac;
    sighting.answer = claim.answer;
    sighting.vlan = vlanOf(vlans);
    sighting.interfaceName = interfaceName;
    sighting.timeMs = timeMsOf(record);
    sighting.frameSource = source === claim.mac ? null : source;
    return this.learn(sighting);
  }

  #arpClaim({ bytes, end }: FrameRecord, at: number): Claim | null {
    const arp = readArp(bytes, at, end, this.#arp);
    if (arp === null) this.#malformed++;
    return arp && claimOfArp(arp);
  }

  #ndpClaim(record: FrameRecord): Claim | null {
    const layers = decodeRecord(record);
    const cutNdp = layers.fault === 'icmp' && layers.icmp !== null && isNdp(layers.icmp);
    if (layers.fault === 'ndp' || cutNdp) this.#malformed++;
    return claimOf(layers);
  }

  /** Warns of what has been skipped or forgotten since the last call. */
  reportLosses(warn: Warn): void {
    const { evicted, maxEntries } = this.table;
    const malformed = this.#malformed;
    this.table.evicted = this.#malformed = 0;
    if (malformed > 0)
      warn('malformed', malformed, `ARP or NDP frames skipped as cut short or invalid: ${formatCount(malformed)}`);
    if (evicted === 0) return;
    const bound = `${formatCount(maxEntries)} entries and ${MAX_MACS_PER_ADDRESS} MACs an address`;
    warn('evicted', evicted, `The table holds ${bound}; oldest entries forgotten: ${formatCount(evicted)}`);
  }
}
