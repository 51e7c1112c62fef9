"""Plays, behind tun0, a distant path with routers that Linux cannot play. It runs for at most two minutes.

  hop  answers from           after  with
  1    10.98.0.1  fd00:98::1  10 ms  a whole quote
  2    10.98.0.2  fd00:98::2  20 ms  in IPv4 only eight bytes after the IP header (RFC 792)
  3    10.98.0.3  fd00:98::3  30 ms  MPLS labels 24001 and 16, after a quote whose length is given (RFC 4884)
  4    10.98.0.4  fd00:98::4  40 ms  MPLS label 1048575, after a quote whose length is wrong
  5    10.98.0.5  fd00:98::5  50 ms  the target's answer, for any address in 10.98.1.0/24 and fd00:98:1::/48
"""
import fcntl, heapq, os, select, socket, struct, subprocess, time

TUNSETIFF, IFF_TUN_WITHOUT_HEADER = 0x400454CA, 0x1001
LABELS = {3: [24001, 16], 4: [1048575]}


def checksum(data):
    return struct.pack("!H", 0xFFFF - (int.from_bytes(data + bytes(len(data) % 2), "big") % 0xFFFF or 0xFFFF))


def extension(labels):
    stack = b"".join(struct.pack("!I", label << 12 | (label == labels[-1]) << 8 | 1) for label in labels)
    body = struct.pack("!HBB", 4 + len(stack), 1, 1) + stack
    return b"\x20\0" + checksum(b"\x20\0" + body) + body


def packet(source, destination, kind, code, rest):
    message = bytes([kind, code, 0, 0]) + rest
    if len(source) == 4:
        header = struct.pack("!BxH4xBB2x", 0x45, 20 + len(message), 64, 1) + source + destination
        return header[:10] + checksum(header) + header[12:] + message[:2] + checksum(message) + rest
    pseudo = source + destination + struct.pack("!II", len(message), 58)
    header = struct.pack("!IHBB", 6 << 28, len(message), 58, 64) + source + destination
    return header + message[:2] + checksum(pseudo + message) + rest


def answer(probe):
    v4 = probe[0] >> 4 == 4
    ttl, protocol, us, start = (probe[8], probe[9], probe[12:16], 20) if v4 else (probe[7], probe[6], probe[8:24], 40)
    hop = min(ttl, 5)
    source = socket.inet_aton(f"10.98.0.{hop}") if v4 else socket.inet_pton(socket.AF_INET6, f"fd00:98::{hop}")
    if hop == 5 and protocol == 17:
        return hop, packet(source, us, *((3, 3) if v4 else (1, 4)), bytes(4) + probe[:500])
    if hop == 5:
        return hop, packet(source, us, 0 if v4 else 129, 0, probe[start + 4 :])
    rest = bytes(4) + probe[: 28 if v4 and hop == 2 else 500]
    if hop in LABELS:
        length = 128 if hop == 3 else 64
        rest = bytes([0, length // 4, 0, 0] if v4 else [length // 8, 0, 0, 0])
        rest += probe[:128].ljust(128, b"\0") + extension(LABELS[hop])
    return hop, packet(source, us, 11 if v4 else 3, 0, rest)


assert os.environ.get("ERSATZ_LAB") == "1"
tun = os.open("/dev/net/tun", os.O_RDWR)
fcntl.ioctl(tun, TUNSETIFF, struct.pack("16sH22x", b"tun0", IFF_TUN_WITHOUT_HEADER))
setup = "link set tun0 up\naddr add 10.98.9.9/16 dev tun0\naddr add fd00:98:9::9/32 dev tun0 nodad\n"
subprocess.run(["ip", "-batch", "-"], input=setup.encode(), check=True)
print("ready", flush=True)
due = []
end = time.monotonic() + 120
while time.monotonic() < end:
    if select.select([tun], [], [], max(0, due[0][0] - time.monotonic()) if due else 1)[0]:
        probe = os.read(tun, 65536)
        if probe[0] >> 4 == 4 or probe[24] != 0xFF:
            hop, reply = answer(probe)
            heapq.heappush(due, (time.monotonic() + hop / 100, reply))
    while due and due[0][0] <= time.monotonic():
        os.write(tun, heapq.heappop(due)[1])
