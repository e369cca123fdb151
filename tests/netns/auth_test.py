"""Keys, as docs/authentication.md says to use them."""

import contextlib
import socket
import struct

import harness
from harness import RadioTest
from namespace import wait_for
from pinger import open_socket
from radio import pairs
from testbed import new_key

ALL_PROTOCOLS = 3
PORT = 7462


def sent_packets(tap):
    """The destination and payload of each that the agent has sent."""
    tap.setblocking(False)
    with contextlib.suppress(BlockingIOError):
        while True:
            packet, (_, _, kind, *_) = tap.recvfrom(9000)
            if (kind, packet[6], packet[40:42]) == (
                    socket.PACKET_OUTGOING, socket.IPPROTO_UDP, struct.pack("!H", PORT)):
                yield socket.inet_ntop(socket.AF_INET6, packet[24:40]), packet[48:]


class KeysBesideBabeld(RadioTest):
    links = "s-a a-b b-c"
    mode = ""
    quick_checks = False

    def restart_each(self, settings):
        self.mesh.common_settings = self.mode + settings
        for name in "bsca":
            self.restart_agent(name)
            yield name

    def warnings(self, bridge):
        return " ".join(self.mesh.status(bridge)["warnings"])

    def test_a_live_mesh_turns_keys_on_and_changes_them(self):
        mesh = self.mesh
        self.assertEqual("no key_file" in self.warnings("a"), bool(self.mode))
        pings = [self.ping(each, family, ends="sc")
                 for each, family in (("EF", 4), (harness.MAIN_TABLE, 6))]
        monitor = self.monitor()
        old, new = new_key(), new_key()
        mesh.write_keys("mesh.key", old)
        for name in self.restart_each("key_file = mesh.key\naccept_unsigned = true\n"):
            if name == "b":
                wait_for("a warning", lambda: "are being accepted" in self.warnings("b"))
        list(self.restart_each("key_file = mesh.key\n"))

        [before] = mesh.status("a")["authentication"]["keys"]
        for keys in ((old, new), ("half written",), (new,)):
            mesh.write_keys("mesh.key", *keys)
            if keys == ("half written",):
                wait_for("a warning", lambda: "last good keys" in self.warnings("a"))
                continue
            for name in mesh.bridges:
                wait_for("the keys",
                         lambda: len(mesh.status(name)["authentication"]["keys"]) == len(keys))
        self.assertNotIn(before, mesh.status("a")["authentication"]["keys"])
        self.assertEqual([ping.lost() for ping in pings], [0, 0])
        self.assertEqual(monitor.removals(), [])


class KeysStandalone(KeysBesideBabeld):
    mode = "standalone = true\n"

    @classmethod
    def start(cls, mesh):
        mesh.common_settings = cls.mode
        mesh.start_pontoon()


class Intruders(RadioTest):
    links = "s-a a-b b-x"

    @classmethod
    def start(cls, mesh):
        cls.tap = open_socket(mesh.bridges["x"], socket.AF_PACKET, socket.SOCK_DGRAM,
                              socket.htons(ALL_PROTOCOLS))
        cls.addClassCleanup(cls.tap.close)
        cls.tap.bind(("radio", ALL_PROTOCOLS))
        mesh.stand_alone(with_service=False)
        mesh.start_pontoon()

    def refused(self, *reasons):
        return sum(self.metric("b", f'packets_refused_total{{reason="{each}"}}')
                   for each in reasons)

    def test_a_replay_and_a_wrong_key_change_nothing(self):
        mesh, thief = self.mesh, self.mesh.bridges["x"]
        mesh.agents["x"].kill()
        mesh.agents["x"].wait()
        recorded = list(sent_packets(self.tap))
        self.assertLessEqual({b"PA", b"PC", b"PL", b"PN"}, {each[:2] for _, each in recorded})
        wait_for("x to be gone", lambda: mesh.main_hop("s", "x") is None)
        digest = mesh.status("s")["standalone"]["digest"]
        monitor = self.monitor()

        before = self.refused("replayed", "unproven")
        device = thief.index_of("radio")
        with open_socket(thief, socket.AF_INET6, socket.SOCK_DGRAM) as udp:
            for option in (socket.IPV6_UNICAST_HOPS, socket.IPV6_MULTICAST_HOPS):
                udp.setsockopt(socket.IPPROTO_IPV6, option, 255)
            for destination, payload in recorded:
                udp.sendto(payload, (destination, PORT, 0, device))
        wait_for("every refusal",
                 lambda: self.refused("replayed", "unproven") == before + len(recorded))

        mesh.write_keys("wrong.key", new_key())
        mesh.common_settings = "standalone = true\nkey_file = wrong.key\n"
        mesh.mend(pairs("x-s"))
        mesh.start_agent("x", "redistribute = 10.0.0.0/8 le 32")
        wait_for("the refusals", lambda: self.refused("wrong_key") > 12)
        self.assertIn("wrong key", mesh.status("b")["warnings"][0])
        self.assertEqual(mesh.status("s")["standalone"]["digest"], digest)
        self.assertEqual([each for each in monitor.changes() if not each.startswith("x")], [])


if __name__ == "__main__":
    harness.main()
