import { vlanOf } from '../../packets/ethernet.js';
import { isFragment, type Reassembler } from '../../packets/fragments.js';
import { decodeAboveIp, type Layers } from '../../packets/frame.js';
import { type Echo, ICMP_PROTOCOL } from '../../packets/icmp.js';
import { type Ip, isHostIp } from '../../packets/ip.js';
import { BROADCAST_MAC } from '../../packets/mac.js';
import { Recent } from '../recent.js';

export const REMEMBERED_REQUESTS = 16_384;

export const vlanIn = ({ ethernet }: Layers): number | null => (ethernet ? vlanOf(ethernet.vlans) : null);

/** The layers of the whole ICMP message if this frame is its last missing fragment, otherwise the frame's own. */
export function reassembled(layers: Layers, fragments: Reassembler, timeMs: number): Layers {
  const { ip, ethernet } = layers;
  const whole = ip && isFragment(ip) && ip.protocol === ICMP_PROTOCOL[ip.version] && fragments.add(ip, timeMs || 0);
  return whole ? decodeAboveIp(whole, ethernet) : layers;
}

const keyOf = (layers: Layers, from: Ip, to: Ip | 'all', { id, seq }: Echo): string =>
  `${vlanIn(layers)} ${from} ${to} ${id} ${seq}`;

/** Ties the echo replies and ICMP errors in a capture to the requests that caused them. */
export class EchoPairs<T> {
  readonly #requests = new Recent<string, T>(REMEMBERED_REQUESTS);

  /** Remembers `value` for an echo request. */
  add(layers: Layers, value: T): void {
    const { ethernet, ip, echo } = layers;
    if (!ip || !echo || echo.reply) return;
    const toOne = isHostIp(ip.destination) && ethernet?.destination !== BROADCAST_MAC;
    this.#requests.set(keyOf(layers, ip.source, toOne ? ip.destination : 'all', echo), value);
  }

  /** The value of the request that this frame answers. */
  find(layers: Layers): T | undefined {
    const { ip, echo, icmpError } = layers;
    if (ip && echo?.reply) {
      const from = (to: Ip | 'all') => this.#requests.get(keyOf(layers, ip.destination, to, echo));
      return from(ip.source) ?? from('all');
    }
    if (!icmpError?.quoted || icmpError.quotedEcho?.reply !== false) return undefined;
    return this.#requests.get(
      keyOf(layers, icmpError.quoted.source, icmpError.quoted.destination, icmpError.quotedEcho),
    );
  }
}
