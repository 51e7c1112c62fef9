"""A VPN: copies packets between tun0 here and tun0 in the namespace `spare`, for at most two minutes."""
import ctypes, fcntl, os, select, struct, time

TUNSETIFF, IFF_TUN_WITHOUT_HEADER, CLONE_NEWNET = 0x400454CA, 0x1001, 0x40000000


def open_tun():
    fd = os.open("/dev/net/tun", os.O_RDWR)
    fcntl.ioctl(fd, TUNSETIFF, struct.pack("16sH22x", b"tun0", IFF_TUN_WITHOUT_HEADER))
    return fd


assert os.environ.get("ERSATZ_LAB") == "1"
near = open_tun()
assert ctypes.CDLL(None).setns(os.open("/run/netns/spare", os.O_RDONLY), CLONE_NEWNET) == 0
far = open_tun()
print("ready", flush=True)
end = time.monotonic() + 120
while time.monotonic() < end:
    for fd in select.select([near, far], [], [], 1)[0]:
        try:
            os.write(near + far - fd, os.read(fd, 65536))
        except OSError:
            pass  # The other end is not up yet.
