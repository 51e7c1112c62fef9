import { parseTable } from '../../../support/csv.js';
import { expectRows } from '../../commands/run.js';
import { hostMac } from '../../rows.js';
import type { NetworkInterface } from '../../types.js';

/**
 * `getmac /v /fo csv /nh`: the name, description, MAC and transport of each adapter. A disabled one has a
 * translated word for its MAC, and an unplugged one for its transport. `addressed` supplies the addresses.
 */
export function parseGetmac(text: string, addressed: NetworkInterface[]): NetworkInterface[] {
  const rows = parseTable(text, 'the output of getmac').filter(({ cells }) => cells.length === 4);
  const adapters = expectRows('getmac', rows).map(({ cells: [name = '', , address, transport = ''] }) => {
    const mac = hostMac(address);
    const guid = /\{[0-9a-f-]{36}\}/i.exec(transport)?.[0].toUpperCase() ?? null;
    const known =
      addressed.find((each) => each.name === name) ??
      (name.includes('\ufffd') ? addressed.find((each) => mac !== null && each.mac === mac) : undefined);
    const carrier = guid !== null || known !== undefined;
    return {
      name: known?.name ?? name,
      index: null,
      mac,
      up: carrier || mac !== null,
      carrier,
      loopback: false,
      ethernet: mac !== null,
      mtu: null,
      guid,
      addresses: known?.addresses ?? [],
    };
  });
  return [...adapters, ...addressed.filter(({ name }) => !adapters.some((each) => each.name === name))];
}
