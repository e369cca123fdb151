"""Pings at a fixed rate, and prints the number of each reply. ping(8) slows down after errors.

Usage: steady_ping.py ADDRESS TOS RATE SECONDS
"""

import contextlib
import os
import select
import socket
import struct
import sys
import time

address, (tos, rate, seconds) = sys.argv[1], map(int, sys.argv[2:])
if ":" in address:
    raw = socket.socket(socket.AF_INET6, socket.SOCK_RAW, socket.IPPROTO_ICMPV6)
    raw.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_TCLASS, tos)
    request, reply, header = 128, 129, 0
else:
    raw = socket.socket(socket.AF_INET, socket.SOCK_RAW, socket.IPPROTO_ICMP)
    raw.setsockopt(socket.IPPROTO_IP, socket.IP_TOS, tos)
    request, reply, header = 8, 0, 20
# Other pings may run on this host.
identity = os.getpid() & 0xffff

began = time.monotonic()
for number in range(rate * (seconds + 1)):
    checksum = 0xffff - ((request << 8) + identity + number) % 0xffff
    if number < rate * seconds:
        with contextlib.suppress(OSError):
            raw.sendto(struct.pack("!BxHHH56x", request, checksum, identity, number), (address, 0))
    while select.select([raw], [], [], max(began + (number + 1) / rate - time.monotonic(), 0))[0]:
        packet, (sender, *_) = raw.recvfrom(2000)
        kind, whose, answered = struct.unpack_from("!B3xHH", packet, header)
        if (kind, whose, sender) == (reply, identity, address):
            print(answered, flush=True)
