"""Programs that send to multicast groups and listen to them, in any namespace."""

import contextlib
import socket
import struct
import time
from dataclasses import dataclass

from pinger import open_socket

GROUPS = {4: "239.2.3.1", 6: "ff05::6969"}
PORT = 6969
# Linux has these, but Python may not name them.
SO_RCVBUFFORCE, SO_TIMESTAMPNS, IP_RECVTOS = 33, 35, 13
COUNT_DATA = """
table bridge count {
  counter data { }
  chain sent { type filter hook prerouting priority 0; udp dport 7464 counter name data; }
}
"""


@dataclass(frozen=True)
class Arrival:
    payload: bytes
    source: str
    tos: int
    at: float


class Member:
    """Leaves the hop limit at 1. With no interface, the kernel's routes choose one."""

    def __init__(self, namespace, family, interface=None, group=None, joins=True, port=PORT):
        self._group = group or GROUPS[family]
        index = namespace.index_of(interface) if interface else 0
        domain = socket.AF_INET if family == 4 else socket.AF_INET6
        self._socket = udp = open_socket(namespace, domain, socket.SOCK_DGRAM)
        address = socket.inet_pton(domain, self._group)
        for option, value in ((socket.SO_REUSEADDR, 1), (SO_TIMESTAMPNS, 1),
                              (SO_RCVBUFFORCE, 4 << 20)):
            udp.setsockopt(socket.SOL_SOCKET, option, value)
        if family == 4:
            request = address + struct.pack("4xi", index)
            self._level, self._tos = socket.IPPROTO_IP, socket.IP_TOS
            options = {IP_RECVTOS: 1, socket.IP_MULTICAST_LOOP: 0, socket.IP_MULTICAST_IF: request}
            join = socket.IP_ADD_MEMBERSHIP
        else:
            request = address + struct.pack("i", index)
            self._level, self._tos = socket.IPPROTO_IPV6, socket.IPV6_TCLASS
            options = {socket.IPV6_RECVTCLASS: 1, socket.IPV6_MULTICAST_LOOP: 0,
                       socket.IPV6_MULTICAST_IF: index}
            join = socket.IPV6_JOIN_GROUP
        for option, value in options.items():
            udp.setsockopt(self._level, option, value)
        if joins:
            udp.bind((self._group, port) if family == 4 else (self._group, port, 0, index))
            udp.setsockopt(self._level, join, request)
        self._arrivals = []

    def close(self):
        self._socket.close()

    def send(self, payload, tos=0):
        """Returns the time."""
        self._socket.setsockopt(self._level, self._tos, tos)
        at = time.time()
        self._socket.sendto(payload, (self._group, PORT))
        return at

    def arrivals(self):
        """All so far."""
        with contextlib.suppress(BlockingIOError):
            while True:
                payload, items, _, source = self._socket.recvmsg(65536, 256, socket.MSG_DONTWAIT)
                about = {(level, kind): data for level, kind, data in items}
                seconds, nanoseconds = struct.unpack("qq", about[socket.SOL_SOCKET, SO_TIMESTAMPNS])
                self._arrivals.append(Arrival(payload, source[0], about[self._level, self._tos][0],
                                              seconds + 1e-9 * nanoseconds))
        return self._arrivals

    def copies(self, payload):
        return [each for each in self.arrivals() if each.payload == payload]
