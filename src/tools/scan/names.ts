import { parseIp } from '../../packets/ip.js';
import { sleep } from '../../support/abort.js';
import type { Fact } from '../names/index.js';
import type { ScanCall, ScanHost, ScanOptions } from './options.js';

/**
 * Adds each host's name before passing it on. The sources are loaded only now, since a plain scan needs none.
 * `rivalMs` is how long after a host a second holder of its address may answer.
 */
export async function nameHosts(call: ScanCall, options: ScanOptions, rivalMs: number, emit: (host: ScanHost) => void) {
  const { addFact, isOfAddress, Naming, namesIn } = await import('../names/index.js');
  const naming = new Naming(call, options, (message) => options.onWarning?.({ type: 'names', message }));
  const asked = new Map<string, { facts: Fact[]; done: Promise<unknown>; contested: boolean }>();
  const pending: Promise<void>[] = [];

  function ask(host: ScanHost) {
    const facts: Fact[] = [];
    const done = new Promise((resolve, reject) => {
      const tell = (fact: Fact): void => {
        // Nothing that comes later could outrank the hosts file.
        if (addFact(facts, fact) && fact.source === 'hosts') resolve(null);
      };
      naming.ask(parseIp(host.ip) ?? 0, host, tell).then(resolve, reject);
    });
    return { facts, done, contested: false };
  }

  async function add(host: ScanHost): Promise<void> {
    const key = `${host.ip} ${host.vlan} ${host.interface}`;
    const address = asked.get(key) ?? ask(host);
    asked.set(key, address);
    address.contested ||= host.conflict;
    const settledMs = call.clock.now() + rivalMs;
    await address.done;
    if (address.facts.length > 0 && !address.facts.some(isOfAddress))
      await sleep(call.clock, settledMs - call.clock.now(), call.signal).catch(() => {});
    // Of two MACs with one address, we cannot tell which one spoke.
    const [best] = namesIn(address.contested ? address.facts.filter(isOfAddress) : address.facts);
    emit({ ...host, hostname: best?.name ?? null });
  }

  return {
    add(host: ScanHost): void {
      const adding = add(host);
      // `finish` reports the failure.
      adding.catch(() => {});
      pending.push(adding);
    },
    finish: () => Promise.all(pending),
  };
}
