import { type Ip, parseIp } from '../../packets/ip.js';
import { sleep } from '../../support/abort.js';
import type { Fact } from '../names/index.js';
import type { ScanCall, ScanHost, ScanOptions } from './options.js';

/** Of one MAC's addresses, since a proxy may answer for a whole /16. */
const MAX_COMPARED = 16;

/**
 * Adds each host's name before passing it on. The sources are loaded only now, since a plain scan needs none.
 * `rivalMs` is how long after a host a second MAC may answer for its address.
 */
export async function nameHosts(call: ScanCall, options: ScanOptions, rivalMs: number, emit: (host: ScanHost) => void) {
  const { addFact, hostnameIn, isOfAddress, isOneHost, Naming } = await import('../names/index.js');
  const naming = new Naming(call, options, (message) => options.onWarning?.({ type: 'names', message }));
  const asked = new Map<string, { facts: Fact[]; done: Promise<unknown>; macs: Set<string> }>();
  const addressesByMac = new Map<string, Ip[]>();
  const addressesOf = (mac: string): Ip[] => addressesByMac.get(mac) ?? [];
  const pending: Promise<void>[] = [];

  function ask(ip: Ip, host: ScanHost) {
    const facts: Fact[] = [];
    const done = new Promise((resolve, reject) => {
      const report = (fact: Fact): void => {
        // Nothing that comes later could outrank the hosts file.
        if (addFact(facts, fact) && fact.source === 'hosts') resolve(null);
      };
      naming.ask(ip, host, report).then(resolve, reject);
    });
    return { facts, done, macs: new Set<string>() };
  }

  async function add(host: ScanHost): Promise<void> {
    const ip = parseIp(host.ip) ?? 0;
    const key = `${host.ip} ${host.vlan} ${host.interface}`;
    const address = asked.get(key) ?? ask(ip, host);
    const { facts, done, macs } = address;
    asked.set(key, address);
    macs.add(host.mac);
    addressesByMac.set(host.mac, [...addressesOf(host.mac).slice(-MAX_COMPARED), ip]);
    const settledMs = call.clock.now() + rivalMs;
    await done;
    if (facts.length > 0 && !facts.some(isOfAddress))
      await sleep(call.clock, settledMs - call.clock.now(), call.signal).catch(() => {});
    // Where two hosts answer for one address, we cannot tell which of them spoke from it.
    const isAlone = [...macs].every((mac) => mac === host.mac || isOneHost(addressesOf(host.mac), addressesOf(mac)));
    emit({ ...host, hostname: hostnameIn(isAlone ? facts : facts.filter(isOfAddress)) });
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
