import { libc } from '../../native/libc.js';
import { closeSocket, ints, openSocket, SO_BINDTODEVICE, SOCK_DGRAM, SOCKET } from '../../native/socket.js';
import { once } from '../../support/once.js';

const AF_INET = 2;
const NAME_BYTES = 16;

/** `ip vrf exec` binds each new IP socket of the process to the VRF, and netlink knows nothing of that. */
export const boundDevice = once((): string => {
  const fd = openSocket(AF_INET, SOCK_DGRAM, 0, 'a UDP socket');
  const name = Buffer.alloc(NAME_BYTES);
  libc.getsockopt()(fd, SOCKET.level, SO_BINDTODEVICE, name, ints(NAME_BYTES));
  closeSocket(fd);
  return name.toString('utf8', 0, name.indexOf(0));
});
