import { hasCode } from '../../../support/errors.js';
import { gatewaysIn, plainAdapter } from '../../host/adapter.js';
import type { Adapter, AdapterKind } from '../../host/types.js';
import { loadPlatform } from '../../platform.js';
import { MAX_DEFAULT_PREFIX } from '../../routing.js';
import { System } from '../../system.js';
import { addressesIn, numberIn, wordsOf } from '../../words.js';
import { withNetlink } from '../netlink/socket.js';
import { readAttribute, readSwitch } from '../procfs/files.js';
import { type Daemon, findDaemons } from './dhcp/daemons.js';
import { findManagers, withDhcp } from './dhcp/index.js';
import { readStateFile } from './dhcp/manager.js';
import { readGroups } from './groups.js';
import { readLinks } from './links.js';

const KINDS_BY_DEVICE_TYPE: Record<string, AdapterKind> = { wlan: 'wifi', wwan: 'cellular' };
/** What some drivers print for "unknown". */
const NO_SPEED = [0, 65_535, 0xffff_ffff];

async function listAdapters(system: System): Promise<Adapter[]> {
  try {
    return withNetlink(readLinks);
  } catch (error) {
    if (!hasCode(error, 'UNAVAILABLE', 'PERMISSION_DENIED')) throw error;
    return (await system.interfaces()).map(plainAdapter);
  }
}

function fromSysfs({ name, index, mac, kind }: Adapter): Partial<Adapter> {
  // sysfs shows the network namespace of whoever mounted it.
  if (readAttribute(name, 'ifindex') !== String(index) || (mac && readAttribute(name, 'address') !== mac)) return {};
  const megabits = numberIn(readAttribute(name, 'speed') ?? '') ?? 0;
  const deviceType = /^DEVTYPE=(.*)/m.exec(readAttribute(name, 'uevent') ?? '')?.[1] ?? '';
  return {
    kind: KINDS_BY_DEVICE_TYPE[deviceType] ?? kind,
    speedBitsPerSecond: NO_SPEED.includes(megabits) ? null : megabits * 1e6,
  };
}

/** What programs such as VPN clients have told systemd-resolved about one link. */
function fromResolved({ index }: Adapter, daemons: readonly Daemon[]): Partial<Adapter> {
  // With a shared /run, the index may be that of another namespace's interface.
  const running = daemons.filter(({ program }) => program === 'systemd-resolve');
  if (running.length > 0 && !running.some(({ here }) => here)) return {};
  const { SERVERS = '' } = readStateFile(`/run/systemd/resolve/netif/${index}`) ?? {};
  const dnsServers = addressesIn(wordsOf(SERVERS));
  return dnsServers.length > 0 ? { dnsServers } : {};
}

export async function readAdapters(signal: AbortSignal): Promise<Adapter[]> {
  const system = new System((await loadPlatform()).sources());
  const daemons = findDaemons();
  const reading = Promise.all([
    listAdapters(system),
    system.routes(MAX_DEFAULT_PREFIX).catch(() => []),
    findManagers(daemons, signal),
  ]);
  const [adapters, routes, managerOf] = await reading.finally(() => system.close());
  const gateways = gatewaysIn(routes);
  const groups = readGroups();
  const proxiesAll = readSwitch('ipv4/conf/all/proxy_arp');
  return adapters.map((adapter) => ({
    ...withDhcp(adapter, managerOf(adapter)),
    ...fromSysfs(adapter),
    ...fromResolved(adapter, daemons),
    ...groups(adapter.index),
    gateways: gateways(adapter.name),
    autoconfiguration: readSwitch(`ipv6/conf/${adapter.name}/autoconf`),
    forwarding: readSwitch(`ipv4/conf/${adapter.name}/forwarding`),
    proxyArp: proxiesAll || readSwitch(`ipv4/conf/${adapter.name}/proxy_arp`),
  }));
}
