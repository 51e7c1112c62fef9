import type { Call, CallOptions } from '../../support/call.js';
import type { Clock } from '../../support/clock.js';
import type { System } from '../../system/system.js';
import type { NetworkInterface, Platform } from '../../system/types.js';
import type { NameVendor } from '../../vendors/index.js';
import type { Hearing, WirePool } from '../../wire/pool.js';
import type { Wire } from '../../wire/wire.js';

export interface LinkCall extends Call {
  system: System;
  wires: WirePool;
  clock: Clock;
  nameVendor: NameVendor;
  /** False when the client's options put a link of the caller's in place of the machine's network. */
  onRealNetwork: boolean;
  forwardsIpv6: Platform['forwardsIpv6'];
}

export interface FrameOptions extends CallOptions {
  interface?: string;
  vlan?: number;
}

/** Borrows the wire of an interface that is up. */
export async function withWire<T>(
  call: LinkCall,
  iface: NetworkInterface,
  hearing: Hearing,
  use: (wire: Wire) => Promise<T>,
): Promise<T> {
  if (!iface.carrier) await call.system.assertUp(iface);
  const { wire, release } = await call.wires.borrow(iface, hearing, { asked: true, signal: call.signal });
  try {
    return await use(wire);
  } finally {
    release();
  }
}
