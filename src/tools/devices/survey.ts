import { ipKey, parseIp } from '../../packets/ip.js';
import { parseMac } from '../../packets/mac.js';
import { childSignal, sleep } from '../../support/abort.js';
import { type Fact, Naming } from '../names/index.js';
import type { ScanHost } from '../scan/index.js';
import type { Device } from './device.js';
import { remember } from './hints.js';
import type { DevicesCall, DevicesOptions, DevicesWarning } from './options.js';
import { type Holding, Roster } from './table.js';

const UPDATE_MS = 100;
const MAX_LISTED = 8;

type FoundHost = Pick<ScanHost, 'ip' | 'mac' | 'interface' | 'fresh'>;

/** One way to come by hosts, such as a sweep. */
export type Discover = (call: DevicesCall, found: (host: FoundHost) => void) => Promise<void>;

function unconfirmedWarning(addresses: string[]): DevicesWarning {
  const list = addresses.slice(0, MAX_LISTED).join(', ') + (addresses.length > MAX_LISTED ? ' and more' : '');
  return { type: 'unprivileged', message: `Left out, as only the OS's table has them (--fresh waits longer): ${list}` };
}

/** Asks each host's names as soon as `discover` finds it. An abort or a failure still gives the rows so far. */
export async function survey(
  call: DevicesCall,
  options: DevicesOptions,
  discover: Discover,
  emit: (device: Device) => void,
): Promise<void> {
  const { signal, close } = childSignal(call.signal);
  const roster = new Roster(call.nameVendor);
  const holdings = new Map<string, Holding>();
  const asking: Promise<void>[] = [];
  const unconfirmed: string[] = [];
  let updating = false;

  function changed(): void {
    if (updating || !options.onUpdate) return;
    updating = true;
    const update = (): void => {
      updating = false;
      options.onUpdate?.(roster.rows());
    };
    sleep(call.clock, UPDATE_MS, signal).then(update).catch(close);
  }

  function found(naming: Naming, host: FoundHost): void {
    if (!host.fresh) return void unconfirmed.push(host.ip);
    const key = `${host.ip} ${host.interface}`;
    const rival = holdings.get(key);
    const member = roster.see(parseMac(host.mac) ?? 0, host.interface, Date.now());
    if (rival && member?.addresses.has(ipKey(rival.ip))) return;
    const holding = member && roster.hold(member, parseIp(host.ip) ?? 0, rival);
    changed();
    if (rival) rival.contested = true;
    if (rival || !holding) return;
    holdings.set(key, holding);
    const where = { interface: host.interface, vlan: null };
    const tell = (fact: Fact): void => {
      const isNews = roster.tell(holding.facts, fact);
      if (isNews) changed();
    };
    asking.push(naming.ask(holding.ip, where, tell).catch(close));
  }

  try {
    const naming = new Naming({ ...call, signal }, options, (message) =>
      options.onWarning?.({ type: 'names', message }),
    );
    await discover({ ...call, signal }, (host) => found(naming, host));
    await Promise.all(asking);
    signal.throwIfAborted();
  } finally {
    close();
    const rows = roster.rows();
    remember(call, rows);
    for (const row of rows) emit(row);
    for (const warning of roster.warnings()) options.onWarning?.(warning);
    if (unconfirmed.length > 0) options.onWarning?.(unconfirmedWarning(unconfirmed));
  }
}
