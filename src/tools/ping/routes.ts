// Routes are found in generations. A new one starts when the OS announces a change or a link fails, and in any case
// after REREAD_MS, since not everything is announced. A target is planned again at its first echo of a generation.
import type { EchoCall, Echoes, EchoPlan, PlanOptions } from '../../echo/index.js';
import { noRoute, openEchoes, Planner } from '../../echo/index.js';
import { formatIp, type Ip } from '../../packets/ip.js';
import { formatMac, type Mac } from '../../packets/mac.js';
import { hasCode, systemCodeOf } from '../../support/errors.js';
import { mapConcurrently } from '../../support/pool.js';
import { REREAD_MS } from '../../system/changes.js';
import { clientClosed } from '../../wire/pool.js';
import type { PingStart } from './events.js';
import type { Inbox } from './inbox.js';
import type { PingEcho, Target } from './target.js';

/** What a change of network can do to a target for a while. */
const isOutage = (error: unknown): boolean =>
  hasCode(error, 'NO_ROUTE', 'LINK_DOWN', 'UNKNOWN_INTERFACE') ||
  (error instanceof Error && ['EMSGSIZE', 'EADDRNOTAVAIL'].includes(systemCodeOf(error.cause) ?? ''));

type Reports = { inbox: Inbox; stamp(timeMs: number): string; onPath?: (target: PingStart) => void };

/** Gives each target the route that the OS would use at this moment, and keeps the engine's channels open for them. */
export class Routes {
  readonly #call: EchoCall;
  readonly #options: PlanOptions;
  readonly #reports: Reports;
  readonly #targets: readonly Target[];
  /** By the key of their plans. One that has failed is taken out. */
  readonly #usable = new Map<string, Promise<Echoes<PingEcho>>>();
  /** Every one that is open, with what takes it out of `usable`. */
  readonly #open = new Map<Echoes<PingEcho>, () => void>();
  #planner: Planner;
  #generation = 0;
  #revision: number;
  #sinceMs: number;
  #lifeMs = REREAD_MS;
  #closed = false;

  constructor(call: EchoCall, options: PlanOptions, targets: readonly Target[], reports: Reports) {
    this.#call = call;
    this.#options = options;
    this.#reports = reports;
    this.#targets = targets;
    this.#planner = new Planner(call, options, targets.length);
    this.#revision = call.system.changes.revision();
    this.#sinceMs = call.clock.now();
  }

  /** A route that was found in another generation may be outdated. */
  generation(): number {
    const revision = this.#call.system.changes.revision();
    const nowMs = this.#call.clock.now();
    if (revision === this.#revision && nowMs - this.#sinceMs < this.#lifeMs) return this.#generation;
    this.#revision = revision;
    this.#sinceMs = nowMs;
    this.#planner = new Planner(this.#call, this.#options, this.#targets.length);
    for (const [echoes, retire] of this.#open) {
      if (echoes.waiting > 0 || this.#targets.some(({ route }) => route?.echoes === echoes)) continue;
      retire();
      this.#open.delete(echoes);
      void echoes.close();
    }
    return ++this.#generation;
  }

  /** Gives each target its route, or tells `failed` why it can have none. */
  async connect(targets: readonly Target[], failed: (target: Target, error: unknown) => void): Promise<void> {
    const startMs = this.#call.clock.now();
    await mapConcurrently(await this.#planner.group(targets), 256, async (alike) => {
      try {
        const plan = await this.#planner.plan(alike[0] as Target);
        const echoes = await (this.#usable.get(plan.key) ?? this.#openFor(plan));
        const route = { plan, echoes };
        for (const target of alike) {
          target.route = route;
          target.outage = null;
        }
      } catch (error) {
        for (const target of alike)
          failed(target, hasCode(error, 'NO_ROUTE') && alike.length > 1 ? noRoute(target.ip) : error);
      }
      for (const target of alike) target.generation = this.#generation;
    });
    // A long list takes a while to plan, and must not spend most of its run on planning again.
    if (this.#generation === 0) this.#lifeMs = Math.max(REREAD_MS, 5 * (this.#call.clock.now() - startMs));
  }

  #openFor(plan: EchoPlan): Promise<Echoes<PingEcho>> {
    if (this.#closed) throw clientClosed();
    const { inbox, stamp } = this.#reports;
    const { key, path } = plan;
    const changed = (ip: Ip, mac: Mac, previous: Mac): void => {
      const about = { ip: formatIp(ip), interface: path.interface.name, time: stamp(this.#call.clock.now()) };
      inbox.push({ type: 'changed', ...about, mac: formatMac(mac), previousMac: formatMac(previous) });
    };
    const retire = (): void => void (this.#usable.get(key) === opening && this.#usable.delete(key));
    const fail = (error: unknown): void => {
      if (!isOutage(error)) inbox.fail(error);
      retire();
      this.#sinceMs = -Infinity;
    };
    const opening = openEchoes<PingEcho>(this.#call, plan, { outcome: (each) => inbox.push(each), changed, fail });
    this.#usable.set(key, opening);
    opening.then((echoes) => this.#open.set(echoes, retire), retire);
    return opening;
  }

  /** Gives each target a new route, or an `outage`. */
  async refresh(targets: readonly Target[]): Promise<void> {
    const wayOf = ({ route }: Target): string => `${route.plan.path.interface.name} ${route.echoes.method}`;
    const before = targets.map(wayOf);
    await this.connect(targets, (target, error) => {
      if (!isOutage(error) && !hasCode(error, 'INVALID_INPUT')) throw error;
      target.outage = hasCode(error, 'LINK_DOWN') ? 'link-down' : 'no-route';
    });
    const moved = targets.filter((target, at) => wayOf(target) !== before[at]);
    for (const start of moved.flatMap((target) => target.starts())) this.#reports.onPath?.(start);
  }

  async close(): Promise<void> {
    if (this.#closed) return;
    this.#closed = true;
    await Promise.allSettled(this.#usable.values());
    await Promise.all([...this.#open.keys()].map((echoes) => echoes.close()));
  }
}
