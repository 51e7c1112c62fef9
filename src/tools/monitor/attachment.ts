// One attachment to a network: scans until one shows which network it is, and then ticks until the link changes.
import type { Ip } from '../../packets/ip.js';
import { formatMac, type Mac, parseMac } from '../../packets/mac.js';
import { abortable, childSignal, sleep } from '../../support/abort.js';
import { formatCount } from '../../support/checks.js';
import type { Fingerprint, SyncReply } from '../inventory/index.js';
import { Chores } from './chores.js';
import type { DeviceTable } from './device-table.js';
import { LIMITS } from './host.js';
import type { LinkIo } from './link-io.js';
import { paceFor } from './pace.js';
import { type Change, Presence, type Trouble } from './presence.js';
import { type Evidence, type Hear, wasSought } from './prober.js';
import { DOUBTS, recognize } from './recognition.js';
import type { Watch } from './watch.js';

const MAX_OVERHEARD_EARLY = 1024;
/** The pause between scans that prove nothing doubles up to the longest. */
const RESCAN_MS = { first: 500, longest: 16_000 };

const LINK_CHANGED = Symbol('The link has changed');

const TROUBLES: Record<Trouble, string> = {
  outage: 'No known device answers, so nobody is taken to have left',
  restored: 'Known devices answer again',
  flood: 'Many MACs speak and do not answer, so newcomers may be found only by the next sweep',
  full: `Only ${formatCount(LIMITS.devices)} devices and ${formatCount(LIMITS.addresses)} addresses are followed`,
};

type Heard = Record<'found' | 'overheard', [Mac, Ip, Evidence][]>;

/** Scans until a scan shows which network this is. */
async function findNetwork(watch: Watch, io: LinkIo, heard: Heard, signal: AbortSignal) {
  let [warned, repeated] = [false, false];
  for (let pauseMs = RESCAN_MS.first; ; pauseMs = Math.min(2 * pauseMs, RESCAN_MS.longest)) {
    const before = await io.describe(false);
    await io.sweep(true);
    Object.assign(watch, { progress: 'scanned', isDown: false });
    const link = await io.describe(heard.found.length > 0);
    if (io.changed()) throw LINK_CHANGED;
    // If the gateway answers only now, the link may have begun to work during the sweep, which then missed some devices.
    if (before.gateway === null && link.gateway !== null && !repeated) {
      repeated = true;
      continue;
    }
    repeated = false;
    const { gatewayIp, ...rest } = link;
    const found = await recognize(watch, { ...rest, macs: [...new Set(heard.found.map(([mac]) => formatMac(mac)))] });
    if (typeof found === 'object') return { ...found, gateway: gatewayIp };
    if (!warned) watch.warn('outage', `${DOUBTS[found]}, so the monitor waits`);
    warned = true;
    watch.state = 'waiting';
    await sleep(watch.clock, Math.min(pauseMs, watch.sweepMs), signal);
    Object.assign(heard, { found: [], overheard: [] });
  }
}

/** Ticks until the link changes, the inventory is replaced, or candidates suggest another network. */
function keepWatch(
  watch: Watch,
  io: LinkIo,
  table: DeviceTable,
  presence: Presence,
  chores: Chores,
  signal: AbortSignal,
) {
  const { clock, publisher } = watch;
  let ready = false;

  async function becomeReady(): Promise<void> {
    const baseline = !table.hasBaseline;
    ready = table.hasBaseline = true;
    chores.refresh();
    const { interface: name, subnet } = table.fingerprint;
    const present = [...table.hosts.values()].filter((host) => host.present).length;
    await watch.storage.flush(table.fingerprint, signal);
    watch.onReady?.({ interface: name, subnet, present, baseline });
  }

  return abortable<void>(signal, (end, fail) => {
    const tick = () => {
      cancel = clock.after(presence.pace.tickMs, tick);
      try {
        if (io.changed() || watch.table !== table || presence.mayBeElsewhere) return end();
        const changes = presence.tick(Date.now());
        if (changes.length > 0) publisher.add(changes, table, io).catch(fail);
        if (!ready && publisher.idle && !presence.firstScanPending) becomeReady().catch(fail);
        if (ready) watch.state = presence.outage ? 'waiting' : 'listening';
        chores.run(fail);
      } catch (error) {
        fail(error);
      }
    };
    let cancel = clock.after(0, tick);
    return () => cancel();
  });
}

/** Resolves when it is time to scan again. */
export async function attach(watch: Watch, parent: AbortSignal): Promise<void> {
  const { storage, publisher, warn } = watch;
  const { signal, close } = childSignal(parent);
  // Until the network is known, nothing can be made of what is heard.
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
      else stopChecking = watch.clock.after(RESCAN_MS.first, checkLink);
    };
    let stopChecking = watch.clock.after(RESCAN_MS.first, checkLink);
    const network = await findNetwork(watch, io, early, signal).finally(() => stopChecking());
    const { table, gateway } = network;
    const pace = paceFor(watch.awayAfterMs, io.prober.answerMs);
    const onTrouble = (trouble: Trouble) => warn(trouble, TROUBLES[trouble]);
    const presence = new Presence({
      table,
      prober: io.prober,
      pace,
      gateway,
      isThisMachine: io.isThisMachine,
      onTrouble,
    });
    const chores = new Chores(watch, table, presence, io, signal);

    const follow = ({ snapshot, newcomers, replaced }: SyncReply, fingerprint: Fingerprint | null): void => {
      const stored = fingerprint === table.fingerprint && snapshot !== 'unsure' ? snapshot : undefined;
      // If the network has gone from the file, so has all that we knew of it.
      if (replaced || (stored?.id === null && table.id !== null)) watch.table = null;
      else if (stored) {
        const drift = table.reconcile(stored);
        presence.follow(drift);
        chores.doubt(drift.seenElsewhere);
        newcomers.push(...drift.newcomers);
      }
      const hosts = [...new Set(newcomers)].flatMap((mac) => table.hosts.get(parseMac(mac) ?? 0) ?? []);
      const changes = hosts.filter(({ present }) => present).map((host): Change => ({ type: 'joined', host }));
      if (changes.length > 0) publisher.add(changes, table, io).catch(close);
    };

    watch.table = table;
    follow(network.reply, table.fingerprint);
    storage.onReply = follow;
    hear = presence.hear.bind(presence);
    for (const sighting of [...early.found.splice(0), ...early.overheard.splice(0)]) presence.hear(...sighting, true);
    await keepWatch(watch, io, table, presence, chores, signal).finally(
      () => watch.table === table && chores.refresh(),
    );
  } catch (error) {
    if (error !== LINK_CHANGED) throw error;
  } finally {
    if (watch.state === 'listening') watch.state = 'waiting';
    close();
  }
}
