// One attachment to a network: scans until one shows which network it is, and then ticks until the link changes.
import { parseMac } from '../../packets/mac.js';
import { type ChildSignal, childSignal, sleep } from '../../support/abort.js';
import type { Fingerprint, SyncReply } from '../inventory/index.js';
import { choresOf } from './chores.js';
import { LIMITS } from './host.js';
import { paceFor } from './pace.js';
import { type Change, Presence } from './presence.js';
import { type Hear, wasSought } from './prober.js';
import { findNetwork, type Heard, LINK_CHANGED } from './recognition.js';
import { reconcile } from './reconcile.js';
import type { Watch } from './watch.js';

const MAX_OVERHEARD_EARLY = 1024;
const LINK_CHECK_MS = 500;

/** Acts on what an exchange with the inventory has shown. Returns the newcomers that a merge has revealed. */
function follow(watch: Watch, presence: Presence, reply: SyncReply, fingerprint: Fingerprint): Change[] {
  const { table } = presence;
  const stored = fingerprint === table.fingerprint && reply.snapshot !== 'unsure' ? reply.snapshot : undefined;
  const newcomers = reply.newcomers ?? [];
  // If the network has gone from the file, so has all that we knew of it.
  if (reply.replaced || (stored?.id === null && table.id !== null)) watch.table = null;
  else if (stored) newcomers.push(...reconcile(presence, stored));
  const hosts = [...new Set(newcomers)].flatMap((mac) => table.hosts.get(parseMac(mac) ?? 0) ?? []);
  return hosts.filter(({ present }) => present).map((host) => ({ type: 'joined', host }));
}

/** Ticks until the link changes, the inventory is replaced, or candidates suggest another network. */
async function keepWatch(watch: Watch, presence: Presence, { signal, close }: ChildSignal): Promise<void> {
  const { clock, publisher } = watch;
  const { io, table } = presence;
  const chores = choresOf(watch, presence, { signal, close });
  let ready = false;

  async function becomeReady(): Promise<void> {
    const baseline = !table.hasBaseline;
    ready = table.hasBaseline = true;
    chores.refresh();
    const { interface: name, subnet } = table.fingerprint;
    const present = table.present().length;
    await watch.storage.flush(table.fingerprint, signal);
    watch.onReady?.({ interface: name, subnet, present, baseline });
  }

  try {
    await sleep(clock, 0, signal);
    while (!io.changed() && watch.table === table && !presence.mayBeElsewhere) {
      publisher.add(presence.tick(Date.now()), presence).catch(close);
      if (!ready && publisher.isIdle() && !presence.firstScanPending) becomeReady().catch(close);
      if (ready) watch.state = presence.outage ? 'waiting' : 'listening';
      chores.run();
      await sleep(clock, presence.pace.tickMs, signal);
    }
  } finally {
    if (watch.table === table) chores.refresh();
  }
}

/** Resolves when it is time to scan again. */
export async function attach(watch: Watch, parent: AbortSignal): Promise<void> {
  const { signal, close } = childSignal(parent);
  const early: Heard = { found: [], overheard: [] };
  let hear: Hear = (mac, ip, evidence) => {
    const [list, limit] = wasSought(evidence)
      ? [early.found, LIMITS.addresses]
      : [early.overheard, MAX_OVERHEARD_EARLY];
    if (evidence !== 'traffic' && list.length < limit) list.push([mac, ip, evidence]);
  };
  try {
    const io = await watch.open(signal, (mac, ip, evidence) => hear(mac, ip, evidence), close);
    if (watch.progress === 'none') watch.progress = 'opened';
    // A scan can take minutes, as of 169.254/16 before a lease has come.
    const checkLink = (): void => {
      if (io.changed()) close(LINK_CHANGED);
      else stopChecking = watch.clock.after(LINK_CHECK_MS, checkLink);
    };
    let stopChecking = watch.clock.after(LINK_CHECK_MS, checkLink);
    const { table, gateway, reply } = await findNetwork(watch, io, early, signal).finally(() => stopChecking());
    const presence = new Presence(table, io, paceFor(watch.awayAfterMs, io.prober.answerMs), gateway, watch.warn);
    watch.table = table;
    watch.storage.onReply = (next, fingerprint) =>
      watch.publisher.add(follow(watch, presence, next, fingerprint), presence).catch(close);
    watch.storage.onReply(reply, table.fingerprint);
    // This function waits for as long as the monitor runs, and must not keep a copy of every device meanwhile.
    delete reply.snapshot;
    hear = presence.hear.bind(presence);
    for (const sighting of [...early.found.splice(0), ...early.overheard.splice(0)]) presence.hear(...sighting, true);
    await keepWatch(watch, presence, { signal, close });
  } catch (error) {
    if (error !== LINK_CHANGED) throw error;
  } finally {
    if (watch.state === 'listening') watch.state = 'waiting';
    close();
  }
}
