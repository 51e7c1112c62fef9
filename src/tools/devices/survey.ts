import { parseIp } from '../../packets/ip.js';
import { parseMac } from '../../packets/mac.js';
import { childSignal, sleep } from '../../support/abort.js';
import { familyIn } from '../../targets/target.js';
import { type Fact, Naming } from '../names/index.js';
import type { ScanHost } from '../scan/index.js';
import type { Device } from './device.js';
import { remember } from './hints.js';
import { type DevicesCall, type DevicesOptions, type DevicesWarning, KERNEL_GIVES_VERDICTS } from './options.js';
import { type Binding, DeviceTable } from './table.js';

const UPDATE_MS = 100;
const MAX_LISTED = 8;

type FoundHost = Pick<ScanHost, 'ip' | 'mac' | 'interface' | 'fresh'>;

/** One way to come by hosts, such as a sweep. */
export type Discover = (call: DevicesCall, found: (host: FoundHost) => void) => Promise<void>;

function leftOutWarning(hosts: FoundHost[]): DevicesWarning {
  const shown = hosts.slice(0, MAX_LISTED).map(({ ip }) => ip);
  const list = shown.join(', ') + (hosts.length > MAX_LISTED ? ' and more' : '');
  const advice = KERNEL_GIVES_VERDICTS ? ' (--fresh waits longer)' : '';
  return { type: 'unprivileged', message: `Left out, as only the OS's table has them${advice}: ${list}` };
}

const keyOf = ({ mac, ip, interface: on }: FoundHost): string => `${mac} ${on} ${familyIn(ip)}`;

/**
 * Asks each host's names as soon as `discover` finds it. An abort or a failure still gives the rows so far. A host that
 * is only in the OS's table gets a row if `keepUnconfirmed` is set.
 */
export async function survey(
  call: DevicesCall,
  options: DevicesOptions,
  discover: Discover,
  emit: (device: Device) => void,
  keepUnconfirmed = !KERNEL_GIVES_VERDICTS && !options.fresh,
): Promise<void> {
  const { signal, close } = childSignal(call.signal);
  const table = new DeviceTable(call.nameVendor);
  const bindings = new Map<string, Binding>();
  const asking: Promise<void>[] = [];
  const silent: FoundHost[] = [];
  const answered = new Set<string>();
  let updating = false;

  function changed(): void {
    if (updating || !options.onUpdate) return;
    updating = true;
    const update = (): void => {
      updating = false;
      options.onUpdate?.(table.rows());
    };
    sleep(call.clock, UPDATE_MS, signal).then(update).catch(close);
  }

  function found(naming: Naming, host: FoundHost): void {
    if (host.fresh) answered.add(keyOf(host));
    const key = `${host.ip} ${host.interface}`;
    const known = bindings.get(key);
    const entry = table.see(parseMac(host.mac) ?? 0, host.interface, host.fresh ? Date.now() : Number.NaN);
    const binding = entry && table.bind(entry, parseIp(host.ip) ?? 0, known);
    changed();
    if (known || !binding) return;
    bindings.set(key, binding);
    const report = (fact: Fact): void => {
      if (table.addFact(binding, fact)) changed();
    };
    asking.push(naming.ask(binding.ip, { interface: host.interface, vlan: null }, report).catch(close));
  }

  try {
    const naming = new Naming({ ...call, signal }, options, (message) =>
      options.onWarning?.({ type: 'names', message }),
    );
    await discover({ ...call, signal }, (host) => (host.fresh ? found(naming, host) : silent.push(host)));
    // The OS's table keeps a device's old address long after it has begun to answer at another.
    if (keepUnconfirmed) for (const host of silent) if (!answered.has(keyOf(host))) found(naming, host);
    await Promise.all(asking);
    signal.throwIfAborted();
  } finally {
    close();
    const rows = table.rows();
    remember(call, rows);
    for (const row of rows) emit(row.lastSeen === null ? { ...row, unconfirmed: true } : row);
    for (const warning of table.warnings()) options.onWarning?.(warning);
    if (!keepUnconfirmed && silent.length > 0) options.onWarning?.(leftOutWarning(silent));
  }
}
