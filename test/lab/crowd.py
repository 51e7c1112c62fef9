"""Holds N thousand loopback sockets, half TCP and half UDP, and prints a dot for each thousand."""
import os, socket, sys, time

assert os.environ.get("ERSATZ_LAB") == "1"
# Each process stays under the usual limit of 1,024 descriptors.
block = next((n for n in range(1, int(sys.argv[1])) if os.fork() == 0), 0)
held = [socket.socket(type=socket.SOCK_DGRAM if n % 2 else socket.SOCK_STREAM) for n in range(1000)]
for n, each in enumerate(held):
    each.bind(("127.0.0.1", 10000 + block * 1000 + n))
    if n % 2 == 0:
        each.listen()
os.write(1, b".")
os.close(1)
os.close(2)
time.sleep(110)
