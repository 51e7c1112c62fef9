import { formatIp, isLinkLocalIpv6 } from '../../../../packets/ip.js';
import { IFA_F } from '../../flags.js';
import { dumpAddresses, IFA, IFADDRMSG_BYTES, parseInterfaceAddress } from '../../netlink/links.js';
import { withNetlink } from '../../netlink/socket.js';

// rtnetlink(7).
const IFA_F_NOPREFIXROUTE = 0x200;
const ROUTES = { type: 26, words: [0, 0, 0] };
const RTMSG = { prefixLength: 1, table: 4, protocol: 5, bytes: 12 };
const RTA = { destination: 1, interface: 4 };
const MAIN_TABLE = 254;
/** Kernel, static, router advertisement and DHCP. `ip route add` and VPN clients use another. */
const OWN_PROTOCOLS = [2, 4, 9, 16];

/** An address or route that something other than NetworkManager has put on an interface. */
export const findAddition = (index: number | null): string | undefined =>
  withNetlink((socket) => [
    ...dumpAddresses(socket, (message) => {
      const own = parseInterfaceAddress(message);
      const flags = message.attribute(IFADDRMSG_BYTES, IFA.flags)?.uint32() ?? 0;
      // NetworkManager adds each prefix's route itself, and marks its addresses so.
      const added = (flags & (IFA_F.permanent | IFA_F_NOPREFIXROUTE)) === IFA_F.permanent;
      return own?.index === index && added && !isLinkLocalIpv6(own.ip) ? `the address ${formatIp(own.ip)}` : null;
    }),
    ...socket.dump(ROUTES, 'routes', (message) => {
      if (message.family() === null || message.attribute(RTMSG.bytes, RTA.interface)?.uint32() !== index) return null;
      if (message.uint8(RTMSG.table) !== MAIN_TABLE || OWN_PROTOCOLS.includes(message.uint8(RTMSG.protocol)))
        return null;
      const to = message.attribute(RTMSG.bytes, RTA.destination)?.ip();
      return to ? `the route to ${formatIp(to)}/${message.uint8(RTMSG.prefixLength)}` : 'a default route';
    }),
  ])[0];
