import type { Ip } from '../packets/ip.js';
import type { Mac } from '../packets/mac.js';
import type { Core } from './core.js';

/** The client's table of what `arp`, `ping` and `scan` have confirmed. */
export class Learned {
  // biome-ignore lint/complexity/noUselessConstructor: filled in with the learner
  constructor(_core: Core) {}

  add(_ip: Ip, _mac: Mac, _interfaceName: string, _vlan: number | null): void {}
}
