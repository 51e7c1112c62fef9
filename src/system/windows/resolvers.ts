import { callInBackground } from '../../native/background.js';
import { u32 } from '../../native/struct.js';
import { checkCall, ERROR } from '../../native/windows.js';
import { familyOf, formatIp, type Ip } from '../../packets/ip.js';
import { isNeighborMac, type Mac, parseMac } from '../../packets/mac.js';
import { systemClock } from '../../support/clock.js';
import type { Neighbor, OsResolver, Path } from '../types.js';
import { encodeSockaddr, ipv4Argument, macOf } from './ip-helper/addresses.js';
import { declare } from './ip-helper/library.js';
import { readNeighbors, STATES } from './ip-helper/neighbors.js';
import { NEIGHBOR_ROW } from './ip-helper/structs.js';
import { ThreadShare } from './thread-share.js';

const NO_ANSWER = [ERROR.badNetName, ERROR.generalFailure];

const resolveIpNetEntry2 = declare('ResolveIpNetEntry2', 'P', 'P');
const sendArp = declare('SendARP', 'U', 'U', 'P', 'P');

/** Half of Node's default pool, so that files and DNS keep theirs. */
const threads = new ThreadShare(2, systemClock);

/** `cached` is the entry from which the MAC may have come. */
const answer = (mac: Mac | null, cached?: Neighbor) => (mac !== null && isNeighborMac(mac) ? { mac, cached } : null);

function tableEntry(ip: Ip, path: Path): Neighbor | undefined {
  const text = formatIp(ip);
  return readNeighbors(familyOf(ip)).find((row) => row.ip === text && row.interface === path.interface.name);
}

/** ResolveIpNetEntry2 flushes the table's entry first, so its answer is from the wire. */
const resolveEntry: OsResolver = {
  name: 'resolve-entry',
  families: [4, 6],
  test: () => void resolveIpNetEntry2(),
  async resolve(ip, path, signal, queue) {
    const entry = tableEntry(ip, path);
    // A lookup must not flush what an administrator has pinned.
    if (entry?.state === 'permanent') return answer(parseMac(entry.mac ?? ''), entry);
    const { index } = path.interface;
    const row = NEIGHBOR_ROW.encode({ Address: ip, InterfaceIndex: index ?? 0 });
    const from = path.source === null ? null : encodeSockaddr(path.source, index);
    const code = await threads.run(signal, () => callInBackground(resolveIpNetEntry2(), row, from), queue);
    if (NO_ANSWER.includes(code)) return null;
    checkCall('ResolveIpNetEntry2', code);
    const { PhysicalAddress, PhysicalAddressLength, State } = NEIGHBOR_ROW.read(row);
    if (STATES[State] === 'failed' || STATES[State] === 'incomplete') return null;
    return answer(macOf(PhysicalAddress, PhysicalAddressLength));
  },
};

/** SendARP asks the wire only when the table has no entry. */
const sendArpResolver: OsResolver = {
  name: 'send-arp',
  families: [4],
  test: () => void sendArp(),
  async resolve(ip, path, signal) {
    const entry = tableEntry(ip, path);
    const mac = Buffer.alloc(8);
    const length = Buffer.from([mac.length, 0, 0, 0]);
    const code = await threads.run(signal, () =>
      callInBackground(sendArp(), ipv4Argument(ip), ipv4Argument(path.source ?? 0), mac, length),
    );
    if (NO_ANSWER.includes(code)) return null;
    checkCall('SendARP', code);
    return answer(macOf(mac, u32.read(length)), entry?.mac ? entry : undefined);
  },
};

export const resolvers = [resolveEntry, sendArpResolver];
