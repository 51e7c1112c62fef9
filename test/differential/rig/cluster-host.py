"""Usage: IP MAC. Answers ARP for IP with MAC as the sender, in frames from eth0's own, for at most two minutes."""
import os, select, socket, sys, time

ETH_P_ARP, REQUEST, REPLY = 0x0806, b"\0\1", b"\0\2"

assert os.environ.get("ERSATZ_LAB") == "1"
ip, mac = socket.inet_aton(sys.argv[1]), bytes.fromhex(sys.argv[2].replace(":", ""))
link = socket.socket(socket.AF_PACKET, socket.SOCK_DGRAM, 0)
link.bind(("eth0", ETH_P_ARP))
print("ready", flush=True)
end = time.monotonic() + 120
while time.monotonic() < end:
    if select.select([link], [], [], 1)[0]:
        arp, asker = link.recvfrom(64)
        if arp[6:8] == REQUEST and arp[24:28] == ip:
            link.sendto(arp[:6] + REPLY + mac + ip + arp[8:18], asker)
