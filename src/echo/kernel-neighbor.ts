import type { Query } from '../methods/method.js';
import { checkPort } from '../methods/nudge/index.js';
import { formatIp, type Ip } from '../packets/ip.js';
import { type Mac, parseMac } from '../packets/mac.js';
import { OS_FAMILY } from '../system/os.js';
import { AGE_SLACK_MS } from '../system/rows.js';
import type { NetworkInterface } from '../system/types.js';
import { DEFAULT_PATIENCE } from '../wire/resolve.js';
import { type EchoTable, type Neighbor, RECHECK_MS } from './echo-table.js';
import type { EchoCall, EchoPlan } from './types.js';

/** The MAC that answers for an address at this moment, by the first method that can ask. */
async function ask({ registry, system, signal }: EchoCall, ip: Ip, iface: NetworkInterface): Promise<Mac | null> {
  const path = await system.path(ip, iface);
  if (!path || path.gateway !== null || iface.noArp) return null;
  const query: Query = {
    lookup: typeof ip === 'number' ? 'ip4' : 'ip6',
    ip: formatIp(ip),
    interface: iface.name,
    neighbor: { ip, path },
    timeoutMs: RECHECK_MS,
    retries: DEFAULT_PATIENCE.retries,
    patient: false,
    fresh: true,
    framesAsked: false,
    vlan: null,
    port: checkPort(),
    signal,
  };
  const { answer } = await registry.find(query, { passive: false, networkRequest: true });
  return answer?.fresh === false ? null : parseMac(answer?.mac ?? '');
}

/**
 * A next hop that the kernel resolves. Its MAC is looked up only to report it. After an answer, the kernel's entry is
 * taken as it is, since the echo went by it. After silence, the entry counts only if it is confirmed during this run.
 */
export class KernelNeighbor implements Neighbor {
  mac: Mac | null = null;
  wrongEntry: Mac | null = null;
  hasAnswered = false;
  readonly #table: EchoTable;
  readonly #ip: Ip;
  readonly #plan: EchoPlan;
  #reading: Promise<void> | undefined;
  /** Set while it is being asked, after silence. */
  #confirming: Promise<void> | undefined;
  #checkedMs = -Infinity;

  constructor(table: EchoTable, ip: Ip, plan: EchoPlan) {
    this.#table = table;
    this.#ip = ip;
    this.#plan = plan;
  }

  noteAnswer(): Promise<void> | undefined {
    this.hasAnswered = true;
    if (this.#isDue()) this.#reading ??= this.#check(false).then(() => (this.#reading = undefined));
    return this.#reading;
  }

  noteSilence(): boolean {
    if (this.#isDue()) this.#confirming ??= this.#check(true).then(() => (this.#confirming = undefined));
    return false;
  }

  stopAsking(): Promise<void> | undefined {
    return this.#confirming;
  }

  #isDue(): boolean {
    return this.#table.call.clock.now() - this.#checkedMs >= RECHECK_MS;
  }

  async #check(confirm: boolean): Promise<undefined> {
    // The echoes are the point of the run, so a MAC that cannot be had is reported as unknown.
    const mac = await this.#find(confirm).catch(() => null);
    const previous = this.mac;
    // A silent host may reply at any moment, and its MAC is then wanted at once.
    if (mac !== null || !confirm) this.#checkedMs = this.#table.call.clock.now();
    if (mac === null || mac === previous) return;
    this.mac = mac;
    this.#table.learned(this.#ip, mac, previous);
  }

  async #find(confirm: boolean): Promise<Mac | null> {
    const { call, startMs } = this.#table;
    const { local, interface: iface } = this.#plan.path;
    if (local) return parseMac(iface.mac ?? '');
    const row = iface.ethernet ? await call.system.neighbor(this.#ip, iface) : null;
    const cached = parseMac(row?.mac ?? '');
    // On Windows an age confirms nothing: see `wasConfirmed` in the nudge method.
    const ageMs = OS_FAMILY === 'windows' ? Infinity : (row?.ageMs ?? Infinity);
    const confirmed = row?.state === 'reachable' && ageMs + AGE_SLACK_MS < call.clock.now() - startMs;
    if (!confirm || confirmed || cached === null) return cached;
    const mac = await ask(call, this.#ip, iface);
    if (mac !== null && mac !== cached) this.wrongEntry = cached;
    return mac;
  }
}
