"""Sends single pings from many hosts at once, without a process for each."""

import contextlib
import ctypes
import os
import select
import socket
import struct
import time
from concurrent.futures import ThreadPoolExecutor

CLONE_NEWNET = 0x40000000
# The types of a request and of a reply, and the length of the header that a raw socket shows.
ICMP = {4: (8, 0, 20), 6: (128, 129, 0)}


def open_socket(namespace, *arguments):
    """It stays in that namespace, whoever uses it."""
    def enter_and_open():
        with open(f"/proc/{namespace.pid}/ns/net") as file:
            if ctypes.CDLL(None, use_errno=True).setns(file.fileno(), CLONE_NEWNET) != 0:
                raise OSError(ctypes.get_errno(), "cannot enter the namespace")
        return socket.socket(*arguments)

    # Only this thread moves.
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(enter_and_open).result()


class Pinger:
    def __init__(self, mesh):
        self._mesh = mesh
        self._sockets = {}
        for name, host in mesh.hosts.items():
            self._sockets[name, 4] = open_socket(
                host, socket.AF_INET, socket.SOCK_RAW, socket.IPPROTO_ICMP)
            self._sockets[name, 6] = open_socket(
                host, socket.AF_INET6, socket.SOCK_RAW, socket.IPPROTO_ICMPV6)
        self._families = {raw: family for (_, family), raw in self._sockets.items()}
        self._identity = os.getpid() & 0xffff
        self._number = 0

    def close(self):
        for each in self._families:
            each.close()

    def lost(self, pings, seconds, patience=0.5):
        """Spreads (source, target, family, TOS) over `seconds`. Returns those with no reply."""
        waiting = {}
        began = time.monotonic()
        for count, ping in enumerate(pings, 1):
            waiting[self._send(*ping)] = ping
            self._receive(waiting, began + seconds * count / len(pings))
        while waiting and time.monotonic() < began + seconds + patience:
            self._receive(waiting, min(time.monotonic() + 0.01, began + seconds + patience))
        return list(waiting.values())

    def _send(self, source, target, family, tos):
        self._number = number = (self._number + 1) & 0xffff
        raw, request = self._sockets[source, family], ICMP[family][0]
        raw.setsockopt(*((socket.IPPROTO_IP, socket.IP_TOS) if family == 4 else
                         (socket.IPPROTO_IPV6, socket.IPV6_TCLASS)), tos)
        checksum = 0xffff - ((request << 8) + self._identity + number) % 0xffff
        with contextlib.suppress(OSError):
            raw.sendto(struct.pack("!BxHHH56x", request, checksum, self._identity, number),
                       (self._mesh.address(target, family), 0))
        return number

    def _receive(self, waiting, until):
        while ready := select.select(self._families, [], [], max(until - time.monotonic(), 0))[0]:
            for raw in ready:
                _, reply, header = ICMP[self._families[raw]]
                kind, whose, number = struct.unpack_from("!B3xHH", raw.recv(2000), header)
                if (kind, whose) == (reply, self._identity):
                    waiting.pop(number, None)
