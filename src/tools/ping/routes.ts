// Routes are found in generations. A new one starts when the OS announces a change or a link fails, and in any case
// after REREAD_MS, since not everything is announced. A target is planned again at its first echo of a generation.
import type { EchoCall, Echoes, EchoPlan, PlanOptions } from '../../echo/index.js';
import { noRoute, openEchoes, plannerFor } from '../../echo/index.js';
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

const wayOf = ({ route }: Target): string => `${route.plan.path.interface.name} ${route.echoes.method}`;

type Reports = { inbox: Inbox; stamp(timeMs: number): string; onPath?: (target: PingStart) => void };

export type Routes = ReturnType<typeof followRoutes>;

/** Gives each target the route that the OS would use at this moment, and keeps the engine's channels open for them. */
export function followRoutes(call: EchoCall, options: PlanOptions, listed: readonly Target[], reports: Reports) {
  const { clock, system } = call;
  const { inbox, stamp, onPath } = reports;
  /** By the key of their plans. One that has failed is taken out. */
  const usable = new Map<string, Promise<Echoes<PingEcho>>>();
  /** Every channel that is open, with what takes it out of `usable`. */
  const open = new Map<Echoes<PingEcho>, () => void>();
  let planner = plannerFor(call, options, listed.length);
  let current = { generation: 0, revision: system.changes.revision(), sinceMs: clock.now() };
  let lifeMs = REREAD_MS;
  let closed = false;

  /** A route that was found in another generation may be outdated. */
  function generation(): number {
    const revision = system.changes.revision();
    if (revision === current.revision && clock.now() - current.sinceMs < lifeMs) return current.generation;
    current = { generation: current.generation + 1, revision, sinceMs: clock.now() };
    planner = plannerFor(call, options, listed.length);
    for (const [echoes, retire] of open) {
      if (echoes.waiting > 0 || listed.some(({ route }) => route?.echoes === echoes)) continue;
      retire();
      open.delete(echoes);
      void echoes.close();
    }
    return current.generation;
  }

  /** Gives each target its route, or calls `failed` with why it can have none. */
  async function connect(targets: readonly Target[], failed: (target: Target, error: unknown) => void): Promise<void> {
    const startMs = clock.now();
    await mapConcurrently(await planner.group(targets), 256, async (alike) => {
      try {
        const plan = await planner.plan(alike[0] as Target);
        const route = { plan, echoes: await (usable.get(plan.key) ?? openFor(plan)) };
        for (const target of alike) {
          target.route = route;
          target.outage = null;
        }
      } catch (error) {
        for (const target of alike)
          failed(target, hasCode(error, 'NO_ROUTE') && alike.length > 1 ? noRoute(target.ip) : error);
      }
      for (const target of alike) target.generation = current.generation;
    });
    // A long list takes a while to plan, and must not spend most of its run on planning again.
    if (current.generation === 0) lifeMs = Math.max(REREAD_MS, 5 * (clock.now() - startMs));
  }

  function openFor(plan: EchoPlan): Promise<Echoes<PingEcho>> {
    if (closed) throw clientClosed();
    const changed = (ip: Ip, mac: Mac, previous: Mac): void => {
      const about = { ip: formatIp(ip), interface: plan.path.interface.name, time: stamp(clock.now()) };
      inbox.push({ type: 'changed', ...about, mac: formatMac(mac), previousMac: formatMac(previous) });
    };
    const retire = (): void => void (usable.get(plan.key) === opening && usable.delete(plan.key));
    const fail = (error: unknown): void => {
      if (!isOutage(error)) inbox.fail(error);
      retire();
      current.sinceMs = -Infinity;
    };
    const opening = openEchoes<PingEcho>(call, plan, { outcome: (each) => inbox.push(each), changed, fail });
    usable.set(plan.key, opening);
    opening.then((echoes) => open.set(echoes, retire), retire);
    return opening;
  }

  /** Gives each target a new route, or an `outage`. */
  async function refresh(targets: readonly Target[]): Promise<void> {
    const before = targets.map(wayOf);
    await connect(targets, (target, error) => {
      if (!isOutage(error) && !hasCode(error, 'INVALID_INPUT')) throw error;
      target.outage = hasCode(error, 'LINK_DOWN') ? 'link-down' : 'no-route';
    });
    const moved = targets.filter((target, at) => wayOf(target) !== before[at]);
    for (const start of moved.flatMap((target) => target.starts())) onPath?.(start);
  }

  async function close(): Promise<void> {
    if (closed) return;
    closed = true;
    await Promise.allSettled(usable.values());
    await Promise.all([...open.keys()].map((echoes) => echoes.close()));
  }

  return { generation, connect, refresh, close };
}
