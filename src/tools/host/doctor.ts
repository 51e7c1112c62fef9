import { BACKENDS, openInterface } from '../../capture/open.js';
import { socketsAmong } from '../../methods/echo/index.js';
import type { LookupKind } from '../../methods/method.js';
import type { Registry } from '../../methods/registry.js';
import { ErsatzError, hintOf, messageOf } from '../../support/errors.js';
import { loadPlatform } from '../../system/platform.js';
import type { System } from '../../system/system.js';

/** Whether one method or back end can be used, and what would fix it. */
export interface Diagnosis<Asked extends 'inventory' = never> {
  /** `ping` is a way to send echoes without frames, and `names` a source of devices' names. */
  type: 'method' | 'backend' | 'ping' | 'names' | Asked;
  name: string;
  usable: boolean;
  networkRequest: boolean;
  lookups: readonly LookupKind[];
  /** Why it is not usable. */
  reason: string | null;
  fix: string | null;
}

type Fault = { error: unknown } | null;

function diagnosis(type: Diagnosis['type'], name: string, fault: Fault): Diagnosis {
  const reason = fault && messageOf(fault.error);
  return { type, name, usable: !fault, networkRequest: true, lookups: [], reason, fix: hintOf(fault?.error) };
}

async function tryOpening(open: () => Promise<{ close(): unknown }> | { close(): unknown }): Promise<Fault> {
  try {
    await (await open()).close();
    return null;
  } catch (error) {
    return { error };
  }
}

/** Opens and closes each back end and socket. It sends nothing, and raises no prompt. */
export async function doctor({ registry, system }: { registry: Registry; system: System }): Promise<Diagnosis[]> {
  const preferred = await system.defaultInterface().catch(() => null);
  const iface = [preferred, ...(await system.interfaces())].find((each) => each?.ethernet && each.up);
  const { assertNoPrompt } = await loadPlatform();
  const backends: Diagnosis[] = [];
  for (const backend of BACKENDS) {
    const fault = await tryOpening(() => {
      assertNoPrompt?.();
      if (iface) return openInterface(iface, { backend, keepAlive: false });
      throw new ErsatzError('LINK_DOWN', 'No Ethernet or Wi-Fi interface is up', { hint: 'Connect to a network.' });
    });
    backends.push(diagnosis('backend', backend, fault));
  }
  const bestBackend = backends.find(({ usable }) => usable) ?? backends[0];
  const methods = (await registry.survey()).map(({ method: { name, lookups, networkRequest }, broken }): Diagnosis => {
    const row = name === 'wire' && bestBackend ? bestBackend : diagnosis('method', name, broken);
    return { ...row, type: 'method', name, lookups, networkRequest };
  });
  const sockets: Diagnosis[] = [];
  const options = { family: 4, interface: null, timeoutMs: 1000 } as const;
  for (const kind of socketsAmong(registry.echoMethods({ networkRequest: true }))) {
    const fault = await tryOpening(() => kind.open(options, { reply() {}, error() {}, fail() {} }));
    sockets.push(diagnosis('ping', kind.name, fault));
  }
  return [...methods, ...backends, ...sockets];
}

/** Whether the inventory has a SQLite driver. It opens no file. */
export function diagnoseSqlite(loadDriver: () => unknown): Diagnosis<'inventory'> {
  const row = { type: 'inventory', name: 'sqlite', networkRequest: false, lookups: [] } as const;
  try {
    loadDriver();
    return { ...row, usable: true, reason: null, fix: null };
  } catch (error) {
    return { ...row, usable: false, reason: messageOf(error), fix: hintOf(error) };
  }
}
