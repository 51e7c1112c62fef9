"""Answers echo requests with only their first 64 bytes, as some public resolvers do, for at most two minutes."""
import os, select, socket, struct, time


def checksum(message):
    total = sum(struct.unpack(f"!{len(message) // 2}H", message))
    return struct.pack("!H", 0xFFFF - (total % 0xFFFF or 0xFFFF))


assert os.environ.get("ERSATZ_LAB") == "1"
ipv4 = socket.socket(socket.AF_INET, socket.SOCK_RAW, socket.IPPROTO_ICMP)
ipv6 = socket.socket(socket.AF_INET6, socket.SOCK_RAW, socket.IPPROTO_ICMPV6)
print("ready", flush=True)
end = time.monotonic() + 120
while time.monotonic() < end:
    for ready in select.select([ipv4, ipv6], [], [], 1)[0]:
        packet, sender = ready.recvfrom(65536)
        if ready is ipv4 and packet[20] == 8:
            kept = packet[24:84]
            ipv4.sendto(b"\0\0" + checksum(kept) + kept, sender)
        elif ready is ipv6 and packet[0] == 128:
            ipv6.sendto(b"\x81\0\0\0" + packet[4:64], sender)
