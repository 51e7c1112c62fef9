import { formatIp, isLinkLocalIpv6 } from '../../../../packets/ip.js';
import { IFA_F } from '../../flags.js';
import { MAIN_TABLE, RTA, RTM_GETROUTE, RTMSG_BYTES } from '../../netlink/routes.js';
import { withNetlink } from '../../netlink/socket.js';
import { readAddresses } from '../links.js';

const AT = { prefixLength: 1, table: 4, protocol: 5 };
/** Kernel, static, router advertisement and DHCP. `ip route add` and VPN clients use another. */
const OWN_PROTOCOLS = [2, 4, 9, 16];

/** An address or route that something other than NetworkManager has put on an interface. */
export const findAddition = (index: number | null): string | undefined =>
  withNetlink((socket) => [
    ...readAddresses(socket).flatMap((own) => {
      // NetworkManager adds each prefix's route itself, and marks its addresses so.
      const added = (own.flags & (IFA_F.permanent | IFA_F.noPrefixRoute)) === IFA_F.permanent;
      return own.index === index && added && !isLinkLocalIpv6(own.ip) ? `the address ${formatIp(own.ip)}` : [];
    }),
    ...socket.dump({ type: RTM_GETROUTE, words: [0, 0, 0] }, 'routes', (message) => {
      if (message.family() === null || message.attribute(RTMSG_BYTES, RTA.interface)?.uint32() !== index) return null;
      if (message.uint8(AT.table) !== MAIN_TABLE || OWN_PROTOCOLS.includes(message.uint8(AT.protocol))) return null;
      const to = message.attribute(RTMSG_BYTES, RTA.destination)?.ip();
      return to ? `the route to ${formatIp(to)}/${message.uint8(AT.prefixLength)}` : 'a default route';
    }),
  ])[0];
