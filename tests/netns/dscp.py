"""Sends a packet with each DSCP from one host to another, and tells what arrives."""

import json
import sys

from harness import new_log
from namespace import wait_for

RECEIVE = """
import socket
udp = socket.socket(socket.AF_INET6, socket.SOCK_DGRAM)
udp.setsockopt(socket.IPPROTO_IP, socket.IP_RECVTOS, 1)
udp.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_RECVTCLASS, 1)
udp.bind(("::", 9))
while True:
    sent, [(*_, tos)], *_ = udp.recvmsg(1, 64)
    print([sent[0], tos[0] >> 2], flush=True)
"""
SEND = """
import socket, sys
ipv6 = ":" in sys.argv[1]
udp = socket.socket(socket.AF_INET6 if ipv6 else socket.AF_INET, socket.SOCK_DGRAM)
option = (socket.IPPROTO_IPV6, socket.IPV6_TCLASS) if ipv6 else (socket.IPPROTO_IP, socket.IP_TOS)
for dscp in range(64):
    udp.setsockopt(*option, dscp << 2)
    udp.sendto(bytes([dscp]), (sys.argv[1], 9))
"""
UNCHANGED = {dscp: dscp for dscp in range(64)}


def arrivals(mesh, sender, receiver, address):
    """By the value that was sent."""
    log = new_log(mesh)
    listener = receiver.start(sys.executable, "-c", RECEIVE, log=log)

    def attempt():
        sender.attempt(sys.executable, "-c", SEND, address)
        found = dict(map(json.loads, log.read_text().split("\n")[:-1]))
        return found if len(found) == 64 else None

    try:
        return wait_for("a packet of each DSCP", attempt)
    finally:
        listener.kill()
        listener.wait()


def between_hosts(mesh, source, target, family=4):
    return arrivals(mesh, mesh.hosts[source], mesh.hosts[target], mesh.address(target, family))
