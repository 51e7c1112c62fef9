import type { EchoCall } from '../../echo/index.js';
import type { Ip } from '../../packets/ip.js';
import { within } from '../../support/abort.js';
import type { Fact } from '../names/index.js';

/** How long after a hop first answers its name may keep the result waiting. */
const WAIT_MS = 250;
const MAX_NAMES = 4096;

/** Looks each address up in the hosts file and DNS when it is first asked for. `nameOf` never waits. */
export async function hopNames(call: EchoCall, interfaceName: string) {
  const { addFact, hostnameIn, Naming } = await import('../names/index.js');
  const naming = new Naming({ ...call, onRealNetwork: !call.framesOnly }, { nameSources: ['hosts', 'dns'] }, () => {});
  const asked = new Map<Ip, Fact[]>();
  const waits: Promise<unknown>[] = [];
  return {
    nameOf(ip: Ip): string | null {
      const facts = asked.get(ip) ?? [];
      if (!asked.has(ip) && asked.size < MAX_NAMES) {
        asked.set(ip, facts);
        const asking = naming.ask(ip, { interface: interfaceName, vlan: null }, (fact) => addFact(facts, fact));
        waits.push(within(call.clock, WAIT_MS, call.signal, () => asking).catch(() => {}));
      }
      return hostnameIn(facts);
    },
    settled: () => Promise.all(waits),
  };
}
