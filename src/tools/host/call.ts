import type { Call } from '../../support/call.js';
import type { System } from '../../system/system.js';
import type { NameVendor } from '../../vendors/index.js';

export interface HostCall extends Call {
  system: System;
  nameVendor: NameVendor;
}
