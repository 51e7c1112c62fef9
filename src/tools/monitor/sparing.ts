// On macOS and the BSDs each reading of the OS's state starts a process, and the monitor runs all day.
import { OS_FAMILY } from '../../system/os.js';
import { reusedRead } from '../../system/shared-read.js';
import { System } from '../../system/system.js';

const COSTLY = OS_FAMILY === 'bsd';
const ROUTES_REUSE_MS = 60_000;
/** The questions to known devices go on all the time, and can wait. A sweep has to see new entries within its timeout. */
export const TABLE_REUSE_MS = { questions: COSTLY ? 20_000 : 0, sweeps: 1000 };

/**
 * A view of the OS that reuses what it reads. Its interfaces are current only while `system.changes` is followed.
 * A monitor that `hearsFrames` has heard the NDP that filled the IPv6 table, so its sweeps do without that table.
 */
export function sparingly(system: System, tableReuseMs: number, hearsFrames = false): System {
  if (!COSTLY) return system;
  const routes = reusedRead(() => system.routes(), ROUTES_REUSE_MS);
  const neighbors = {
    4: reusedRead(() => system.neighbors(4), tableReuseMs),
    6: reusedRead(async () => (hearsFrames ? [] : system.neighbors(6)), tableReuseMs),
  };
  const interfaces = () => system.changes.interfaces();
  return new System([{ name: 'reused', test() {}, interfaces, routes: () => routes(), neighbors }]);
}
