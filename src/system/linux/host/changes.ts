import { callFailed } from '../../../native/libc.js';
import { broadcastOf, familyOf, formatIp, type Ip, inSubnet, isLoopback } from '../../../packets/ip.js';
import { ErsatzError } from '../../../support/errors.js';
import { notPermitted, type Step } from '../../host/steps.js';
import type { Change, PlannedChange } from '../../host/types.js';
import type { NetworkInterface } from '../../types.js';
import { IFA_F, IFF } from '../flags.js';
import { dumpAddresses, IFA, IFADDRMSG_BYTES, parseInterfaceAddress } from '../netlink/links.js';
import { ADDRESS_FAMILY, ipValue, NLM_F, type Request } from '../netlink/message.js';
import { type NetlinkSocket, withNetlink } from '../netlink/socket.js';
import { readSwitch } from '../settings.js';
import { processStatus } from './processes.js';

const RTM = { setLink: 19, newAddress: 20, deleteAddress: 21 };
const RT_SCOPE_HOST = 254;
const CAP_NET_ADMIN = 1n << 12n;
const HINT = 'Run it as root, or with CAP_NET_ADMIN.';

type AddressChange = Extract<Change, { ip: Ip }>;

function netlinkStep(via: string, action: string, build: (socket: NetlinkSocket) => Request): Step {
  const send = (socket: NetlinkSocket): void => {
    const request = build(socket);
    const answer = socket.ask({ ...request, flags: (request.flags ?? 0) | NLM_F.ack }, () => null);
    if ('errno' in answer) throw callFailed(action, answer.errno, HINT);
  };
  return { via: `netlink ${via}`, apply: () => withNetlink(send) };
}

/** On a point-to-point link the kernel finds an address by its peer's. */
function peerOf(socket: NetlinkSocket, { interface: { index }, ip, prefixLength }: AddressChange): Ip {
  const [peer] = dumpAddresses(socket, (message) => {
    const own = parseInterfaceAddress(message);
    const matches = own?.index === index && own.ip === ip && own.prefixLength === prefixLength;
    return matches ? (message.attribute(IFADDRMSG_BYTES, IFA.address)?.ip() ?? null) : null;
  });
  return peer ?? ip;
}

/** With a subnet's first IPv4 address the kernel deletes its later ones, unless it is set to promote one. */
function refuseToDeleteOthers({ interface: { name, index }, ip, prefixLength }: AddressChange): void {
  if (['all', name].some((scope) => readSwitch(`ipv4/conf/${scope}/promote_secondaries`))) return;
  const secondaries = withNetlink((socket) =>
    dumpAddresses(socket, (message) => {
      const own = message.family() === 4 && message.uint8(2) & IFA_F.secondary ? parseInterfaceAddress(message) : null;
      const alike = own?.index === index && own.prefixLength === prefixLength;
      return alike && inSubnet(own.ip, ip, prefixLength) ? formatIp(own.ip) : null;
    }),
  );
  if (secondaries.length === 0 || secondaries.includes(formatIp(ip))) return;
  const others = secondaries.length === 1 ? secondaries[0] : `${secondaries.length} other addresses of its subnet`;
  throw new ErsatzError('UNSUPPORTED', `Deleting ${formatIp(ip)} from ${name} would also delete ${others}`, {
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
  return netlinkStep(`${adding ? 'RTM_NEWADDR' : 'RTM_DELADDR'} ${what}`, `${action} ${what}`, (socket) => ({
    type: adding ? RTM.newAddress : RTM.deleteAddress,
    flags: adding ? NLM_F.create | NLM_F.exclusive : 0,
    words,
    attributes: [
      [IFA.local, ipValue(ip)],
      [IFA.address, ipValue(adding ? ip : peerOf(socket, change))],
      ...(broadcast === null ? [] : [[IFA.broadcast, ipValue(broadcast)] as const]),
    ],
  }));
}

const linkStep = ({ name, index }: NetworkInterface, state: 'up' | 'down'): Step =>
  netlinkStep(`RTM_SETLINK ${name} ${state}`, `set ${name} ${state}`, () => ({
    type: RTM.setLink,
    words: [0, index ?? 0, state === 'up' ? IFF.up : 0, IFF.up],
  }));

async function stepFor(change: Change, signal: AbortSignal): Promise<Step> {
  if ('ip' in change) return addressStep(change);
  if (change.action === 'up' || change.action === 'down') return linkStep(change.interface, change.action);
  return (await import('./dhcp/index.js')).leaseStep(change.action, change.interface, signal);
}

export async function plan(change: Change, signal: AbortSignal): Promise<PlannedChange> {
  const checkPrivilege = (): void => {
    const capabilities = processStatus('self', 'CapEff');
    if (capabilities && !(BigInt(`0x${capabilities}`) & CAP_NET_ADMIN)) throw notPermitted(change.interface.name, HINT);
  };
  return { ...(await stepFor(change, signal)), checkPrivilege };
}
