import { socketsAmong, unprivilegedEcho } from '../../methods/echo/index.js';
import { nudgeAndConfirm } from '../../methods/nudge/confirm.js';
import { checkPort, THREE_REQUESTS_MS } from '../../methods/nudge/index.js';
import type { Ip } from '../../packets/ip.js';
import { type Mac, parseMac } from '../../packets/mac.js';
import { hasCode } from '../../support/errors.js';
import type { NetworkInterface } from '../../system/types.js';
import { MDNS_PORT } from '../names/index.js';
import type { ScanCall } from '../scan/index.js';
import { keyOf, LIMITS } from './host.js';
import type { Hear, Prober } from './prober.js';
import { sparingly, TABLE_REUSE_MS } from './sparing.js';

/** Each question takes a socket or two, and an entry in the kernel's table. */
const ASKED_AT_ONCE = 64;
/** A device behind a firewall is confirmed only when its entry has aged and the kernel asks again. */
const ANSWER_MS = 55_000;
/** How often the kernel must give an address up before we do. It sends three requests each time. */
const VERDICTS = 2;

/** For a caller without privilege: the kernel asks, and an entry in its table counts only once it is confirmed anew. */
export function probeByKernel(
  call: ScanCall,
  iface: NetworkInterface,
  hear: Hear,
  unsent: (error: unknown) => void,
): Prober {
  const { clock, signal } = call;
  const system = sparingly(call.system, TABLE_REUSE_MS.questions);
  const timeoutMs = THREE_REQUESTS_MS + TABLE_REUSE_MS.questions;
  const parts = { system, clock, echo: unprivilegedEcho(socketsAmong(call.registry.echoMethods(call))) };
  const asking = new Set<string>();
  const verdicts = new Map<string, number>();

  function found(mac: Mac, ip: Ip): void {
    verdicts.delete(keyOf(mac, ip));
    hear(mac, ip, 'confirmed');
  }

  async function ask(mac: Mac, ip: Ip, insist: boolean): Promise<void> {
    const options = { port: insist ? MDNS_PORT : checkPort(), timeoutMs, patient: true, fresh: true, signal };
    const result = await nudgeAndConfirm(parts, ip, iface, options).catch((error) => {
      // An address that the OS no longer routes to this link is gone. Any other failure says nothing of the device.
      if (hasCode(error, 'UNSUPPORTED')) return null;
      if (!signal.aborted) unsent(error);
    });
    if (result === undefined) return;
    // The entry is still there, and the OS has not checked it. A device that answers only ARP looks like that.
    if (result && !result.fresh && parseMac(result.mac) === mac) return void verdicts.delete(keyOf(mac, ip));
    const holder = result?.fresh ? parseMac(result.mac) : null;
    if (holder !== null) found(holder, ip);
    if (verdicts.size >= LIMITS.addresses) verdicts.clear();
    if (holder !== mac) verdicts.set(keyOf(mac, ip), (verdicts.get(keyOf(mac, ip)) ?? 0) + 1);
  }

  return {
    answerMs: ANSWER_MS,
    overhears: false,
    found,
    ask(mac, ip, insist) {
      const key = keyOf(mac, ip);
      if (asking.size >= ASKED_AT_ONCE || asking.has(key)) return;
      asking.add(key);
      void ask(mac, ip, insist).finally(() => asking.delete(key));
    },
    // The kernel's table has one MAC for an address and none for our own, so there are no conflicts to judge.
    echo() {},
    repliesFor: () => false,
    isOwn: () => false,
    ownMac: 0,
    hasVerdict: (mac, ip) => (verdicts.get(keyOf(mac, ip)) ?? 0) >= VERDICTS,
  };
}
