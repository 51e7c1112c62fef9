"""Prints, as JSON lines, the frames that arrive on a device, until standard input ends or for five minutes."""
import os, select, socket, struct, sys, time

ETH_P_ALL, SO_TIMESTAMP = 3, 29
ICMP_KINDS = {(1, 8): "echo", (58, 128): "echo", (58, 135): "solicitation"}


def describe(frame):
    """The kind, the source address, and the address that is sent to or asked for."""
    ether_type, packet = frame[12:14].hex(), frame[14:]
    if ether_type == "0806":
        return "arp", packet[14:18], packet[24:28]
    if ether_type == "0800":
        return ICMP_KINDS.get((packet[9], packet[20]), "other"), packet[12:16], packet[16:20]
    if ether_type == "86dd":
        kind = ICMP_KINDS.get((packet[6], packet[40]), "other")
        return kind, packet[8:24], packet[48:64] if kind == "solicitation" else packet[24:40]
    return "other", bytes(4), bytes(4)


def text(address):
    return socket.inet_ntop(socket.AF_INET if len(address) == 4 else socket.AF_INET6, address)


assert os.environ.get("ERSATZ_LAB") == "1"
tap = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, 0)
tap.setsockopt(socket.SOL_SOCKET, SO_TIMESTAMP, 1)
tap.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 22)
tap.bind((sys.argv[1], ETH_P_ALL))
print("ready", file=sys.stderr, flush=True)
end = time.monotonic() + 300
while time.monotonic() < end and tap in select.select([tap, sys.stdin], [], [], 300)[0]:
    frame, [(_, _, stamp)], _, (_, _, direction, *_) = tap.recvmsg(128, 64)
    if direction == socket.PACKET_OUTGOING:
        continue
    seconds, microseconds = struct.unpack("ll", stamp)
    kind, source, target = describe(frame)
    print(
        f'{{"timeMs": {seconds * 1e3 + microseconds / 1e3}, "mac": "{frame[6:12].hex(":")}", '
        f'"kind": "{kind}", "source": "{text(source)}", "target": "{text(target)}"}}',
        flush=True,
    )
