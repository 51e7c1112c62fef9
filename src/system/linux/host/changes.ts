import { callFailed } from '../../../native/libc.js';
import { broadcastOf, familyOf, formatIp, type Ip, inSubnet, isLoopback } from '../../../packets/ip.js';
import { ErsatzError } from '../../../support/errors.js';
import { notPermitted, type Step } from '../../host/steps.js';
import type { Change } from '../../host/types.js';
import type { NetworkInterface } from '../../types.js';
import { IFA_F, IFF } from '../flags.js';
import { IFA } from '../netlink/links.js';
import { ADDRESS_FAMILY, ipValue, NLM_F, type Request } from '../netlink/message.js';
import { type NetlinkSocket, withNetlink } from '../netlink/socket.js';
import { readSwitch } from '../procfs/files.js';
import { readAddresses } from './links.js';
import { processStatus } from './processes.js';

const RTM = { setLink: 19, newAddress: 20, deleteAddress: 21 };
const RT_SCOPE_HOST = 254;
const CAP_NET_ADMIN = 1n << 12n;
const HINT = 'Run it as root, or with CAP_NET_ADMIN.';

type AddressChange = Extract<Change, { ip: Ip }>;

function netlinkStep(via: string, action: string, build: () => Request): Step {
  const send = (socket: NetlinkSocket): void => {
    const request = build();
    const answer = socket.ask({ ...request, flags: (request.flags ?? 0) | NLM_F.ack }, () => null);
    if ('errno' in answer) throw callFailed(action, answer.errno, HINT);
  };
  return { via: `netlink ${via}`, apply: () => withNetlink(send) };
}

/** The interface's addresses that have the same subnet as the one to be changed. */
const addressesBeside = ({ interface: { index }, ip, prefixLength }: AddressChange) =>
  withNetlink(readAddresses).filter(
    (own) => own.index === index && own.prefixLength === prefixLength && inSubnet(own.ip, ip, prefixLength),
  );

/** On a point-to-point link the kernel finds an address by its peer's. */
const peerOf = (change: AddressChange): Ip =>
  addressesBeside(change).find(({ ip }) => ip === change.ip)?.peer ?? change.ip;

/** With a subnet's first IPv4 address the kernel deletes its later ones, unless it is set to promote one. */
function refuseToDeleteOthers(change: AddressChange): void {
  const [name, ip] = [change.interface.name, formatIp(change.ip)];
  if (['all', name].some((scope) => readSwitch(`ipv4/conf/${scope}/promote_secondaries`))) return;
  const secondaries = addressesBeside(change).flatMap(({ flags, shown }) => (flags & IFA_F.secondary ? shown.ip : []));
  if (secondaries.length === 0 || secondaries.includes(ip)) return;
  const others = secondaries.length === 1 ? secondaries[0] : `${secondaries.length} other addresses of its subnet`;
  throw new ErsatzError('UNSUPPORTED', `Deleting ${ip} from ${name} would also delete ${others}`, {
    hint: `Delete it last, or keep the rest with \`sysctl net/ipv4/conf/${name}/promote_secondaries=1\`.`,
  });
}

function addressStep(change: AddressChange): Step {
  const { action, interface: iface, ip, prefixLength } = change;
  const adding = action === 'add';
  if (adding && familyOf(ip) === 6 && readSwitch(`ipv6/conf/${iface.name}/disable_ipv6`)) {
    throw new ErsatzError('UNSUPPORTED', `IPv6 is turned off on ${iface.name}`, {
      hint: `Turn it on with \`sysctl net/ipv6/conf/${iface.name}/disable_ipv6=0\`.`,
    });
  }
  if (!adding && familyOf(ip) === 4) refuseToDeleteOthers(change);
  const what = `${formatIp(ip)}/${prefixLength} on ${iface.name}`;
  const scope = isLoopback(ip) ? RT_SCOPE_HOST : 0;
  const words = [ADDRESS_FAMILY[familyOf(ip)] | (prefixLength << 8) | (scope << 24), iface.index ?? 0];
  const broadcast = adding && !iface.loopback ? broadcastOf(ip, prefixLength) : null;
  return netlinkStep(`${adding ? 'RTM_NEWADDR' : 'RTM_DELADDR'} ${what}`, `${action} ${what}`, () => ({
    type: adding ? RTM.newAddress : RTM.deleteAddress,
    flags: adding ? NLM_F.create | NLM_F.exclusive : 0,
    words,
    attributes: [
      [IFA.local, ipValue(ip)],
      [IFA.address, ipValue(adding ? ip : peerOf(change))],
      ...(broadcast === null ? [] : [[IFA.broadcast, ipValue(broadcast)] as const]),
    ],
  }));
}

const linkStep = ({ name, index }: NetworkInterface, state: 'up' | 'down'): Step =>
  netlinkStep(`RTM_SETLINK ${name} ${state}`, `set ${name} ${state}`, () => ({
    type: RTM.setLink,
    words: [0, index ?? 0, state === 'up' ? IFF.up : 0, IFF.up],
  }));

export async function plan(change: Change, signal: AbortSignal): Promise<Step> {
  if ('ip' in change) return addressStep(change);
  if (change.action === 'up' || change.action === 'down') return linkStep(change.interface, change.action);
  return (await import('./dhcp/index.js')).leaseStep(change.action, change.interface, signal);
}

export function checkPrivilege(change: Change): void {
  const capabilities = processStatus('self', 'CapEff');
  if (capabilities && !(BigInt(`0x${capabilities}`) & CAP_NET_ADMIN)) throw notPermitted(change.interface.name, HINT);
}
