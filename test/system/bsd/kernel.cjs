// Preloaded into the command: the sockets of macOS or FreeBSD, played on Linux's. Written for these tests from
// xnu's ip_icmp.c, icmp6.c, in_arp.c, route.c and raw_ip.c. The process must really be root, for Linux's raw sockets.
const dgram = require('node:dgram');
const { appendFileSync, existsSync } = require('node:fs');
const Module = require('node:module');

/** Of the options that ersatz has a use for, those that a Mac's ICMP datagram socket allows an ordinary user. */
const ALLOWED = { 0: [3, 4, 9, 10, 25, 28], 41: [4, 10, 25, 36, 37, 125] };
const LINUX_TTL = { 0: 2, 41: 16 };
const ERROR_TYPES = [3, 11, 12];

/**
 * `refusals` has, for an address, the errors with which sends to it fail in turn. The last one repeats. Local Network
 * privacy denies every send once the file `deniedBy` exists.
 */
module.exports = (koffi, { log, root = false, refusals = {}, deniedBy }) => {
  const darwin = process.platform === 'darwin';
  const { errno } = koffi.os;
  const refusalFor = (ip) => {
    if (deniedBy && existsSync(deniedBy)) return 'EHOSTUNREACH';
    const errors = refusals[ip] ?? refusals.all ?? [];
    return errors.length > 1 ? errors.shift() : errors[0];
  };
  const fail = (name) => {
    koffi.errno(errno[name]);
    return -1;
  };
  const pointerAt = (address) => BigInt(koffi.decode(address, 'uint64'));

  const calls = {
    socket: (real) => (domain, type, protocol) => {
      if (type === 2 && !darwin) return fail('EPROTONOSUPPORT');
      if (type === 3 && !root) return fail('EPERM');
      return real(domain === 2 ? 2 : 10, 3, protocol);
    },
    setsockopt: (real) => (fd, level, name, value, length) => {
      if (level === 0xffff) return 0;
      if (!root && !ALLOWED[level].includes(name)) return fail(level === 0 ? 'EINVAL' : 'EPERM');
      appendFileSync(log, `setsockopt ${level} ${name} ${Buffer.from(value).toString('hex')}\n`);
      // IPV6_2292PKTOPTIONS: one control message, which has the layout of Linux's option after its length.
      if (level === 41 && name === 25)
        return real(fd, value.readInt32LE(4), value.readInt32LE(8), value.subarray(12), 4);
      return name === 4 ? real(fd, level, LINUX_TTL[level], value, length) : 0;
    },
    sendto: (real) => (fd, bytes, length, _flags, address, addressLength) => {
      const refusal = refusalFor(address.subarray(4, 8).join('.'));
      if (refusal) return fail(refusal);
      const onLinux = Buffer.from([address[1] === 2 ? 2 : 10, 0, ...address.subarray(2)]);
      return real(fd, bytes, length, 0x40, onLinux, addressLength);
    },
    recvmsg: (real) => (fd, header) => {
      const length = real(fd, header, 0x40);
      if (length < 0 || !darwin) return length;
      const packet = Buffer.from(koffi.view(pointerAt(pointerAt(header + 16n)), length));
      // The length of the packet that an error quotes is left in host byte order.
      if (packet[0] === 0x45 && ERROR_TYPES.includes(packet[20])) packet.subarray(30, 32).reverse();
      return length;
    },
    pcap_create: (real) => (device, errorText) => {
      if (root) return real(device, errorText);
      errorText.write('/dev/bpf0: Permission denied\0');
      return null;
    },
  };

  const load = (path) => {
    const library = koffi.load(path);
    const func = (prototype) => {
      const real = library.func(prototype);
      return calls[/(\w+)\(/.exec(prototype)[1]]?.(real) ?? real;
    };
    return { func, symbol: (name) => library.symbol(name) };
  };
  const loadModule = Module._load;
  Module._load = (name, ...rest) => {
    // It would open Linux's own sockets.
    if (name.includes('raw-socket')) throw new Error('not built');
    return name === 'koffi' ? { ...koffi, load } : loadModule(name, ...rest);
  };

  const { send } = dgram.Socket.prototype;
  dgram.Socket.prototype.send = function (...args) {
    const code = args[0] === '' && args.length === 2 && refusalFor(this.remoteAddress().address);
    if (!code) return send.apply(this, args);
    process.nextTick(args[1], Object.assign(new Error(`send ${code}`), { code }));
  };
  process.geteuid = () => (root ? 0 : 501);
};
