import { parseMac } from '../../packets/mac.js';
import type { CallOptions } from '../../support/call.js';
import { hasCode } from '../../support/errors.js';
import { loadHostSystem } from '../../system/host/index.js';
import type { Adapter, HostSettings } from '../../system/host/types.js';
import type { Vendor } from '../../vendors/index.js';
import type { HostCall } from './call.js';

/** The options of `ipconfig`. */
export interface IpconfigOptions extends CallOptions {
  /** Only this one: a name or index; on Windows also a GUID or device name. */
  interface?: string;
}

/** The settings that belong to no one interface. */
export interface HostEntry extends HostSettings {
  type: 'host';
}

/** One interface, as `ipconfig` shows it. */
export interface InterfaceEntry extends Adapter, Vendor {
  type: 'interface';
  /** The default route leaves through it. */
  default: boolean;
}

/** The result of `ipconfig`. */
export interface Ipconfig {
  host: HostEntry;
  interfaces: InterfaceEntry[];
}

export async function ipconfig({ nameVendor, system, signal }: HostCall, options: IpconfigOptions): Promise<Ipconfig> {
  const only = options.interface === undefined ? null : await system.interface(options.interface);
  const host = await loadHostSystem();
  const [settings, adapters, preferred] = await Promise.all([
    host.settings(signal),
    host.adapters(signal),
    system.defaultInterface().catch((error) => (hasCode(error, 'NO_METHOD') ? null : Promise.reject(error))),
  ]);
  const interfaces = adapters
    .filter(({ name }) => only === null || name === only.name)
    .map((adapter) => ({
      type: 'interface' as const,
      ...adapter,
      ...nameVendor(parseMac(adapter.mac ?? '')),
      default: adapter.name === preferred?.name,
    }));
  return { host: { type: 'host', ...settings }, interfaces };
}
