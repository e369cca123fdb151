"""Multicast, as docs/multicast.md sets it up. measure_multicast.py has the figures."""

import itertools
import os
import re
from pathlib import Path

import harness
from groups import Member
from harness import RadioTest
from namespace import wait_for
from radio import pairs
from testbed import AGENT

[RECIPE] = re.findall(r"```ini\n(.*?)```",
                      (Path(__file__).parents[2] / "docs/multicast.md").read_text(), re.S)


class MulticastTest(RadioTest):
    def member(self, *arguments, **options):
        member = Member(*arguments, **options)
        self.addCleanup(member.close)
        return member

    def hosts(self, family, names):
        return [self.member(self.mesh.hosts[name], family, "lan") for name in names]

    def flush(self, sender, listeners):
        """Sends until a packet reaches them all. Earlier ones have then arrived, if ever."""
        def reaches_all():
            sent.append(os.urandom(8))
            sender.send(sent[-1])
            return any(all(each.copies(payload) for each in listeners) for payload in sent)

        sent = []
        wait_for("a packet to reach everyone", reaches_all)

    def check_once(self, sender, listeners, source, size=100):
        self.flush(sender, listeners)
        payload = os.urandom(size)
        sender.send(payload, tos=46 << 2)
        self.flush(sender, listeners)
        for listener in listeners:
            self.assertEqual([(each.source, each.tos) for each in listener.copies(payload)],
                             [(source, 46 << 2)])


class Multicast(MulticastTest):
    """s - a - b - c, and a - d - c. Standalone, with a key."""

    links = "s-a a-b b-c a-d d-c"

    @classmethod
    def start(cls, mesh):
        mesh.stand_alone()
        mesh.common_settings += RECIPE
        mesh.start_pontoon()

    def test_a_hosts_packet_of_any_size_reaches_all_hosts_and_bridges_unchanged(self):
        for family in (4, 6):
            sender = self.member(self.mesh.hosts["s"], family, "lan", joins=False)
            listeners = [*self.hosts(family, "abcd"),
                         *(self.member(self.mesh.bridges[name], family) for name in "sac"),
                         self.member(self.mesh.bridges["b"], family, "lan")]
            # The second fills the LAN's MTU, and the third is fragmented.
            for size in (1, 1500 - 8 - (20 if family == 4 else 40), 4001):
                self.check_once(sender, listeners, self.mesh.address("s", family), size)

    def test_so_does_a_bridges_own(self):
        for family, interface in itertools.product((4, 6), (None, "lan")):
            sender = self.member(self.mesh.bridges["c"], family, interface, joins=False)
            self.check_once(sender, self.hosts(family, "sabcd"), self.mesh.address("c", family, 1))

    def test_programs_keep_their_membership_through_a_restart(self):
        sender = self.member(self.mesh.bridges["s"], 4, joins=False)
        listener = self.member(self.mesh.bridges["c"], 4)
        for name in "sc":
            self.flush(sender, [listener])
            self.restart_agent(name)
        self.check_once(sender, [listener], self.mesh.address("s", 4, 1))

    def test_the_device_is_restored_and_removed(self):
        mesh, bridge = self.mesh, self.mesh.bridges["d"]
        for fault in ("link del pontoon0", "link set pontoon0 down"):
            bridge.ip(fault)
            wait_for("the route", lambda: "pontoon0" in bridge.run("ip", "route"))
        bridge.run("sysctl", "-w", "net.ipv4.conf.pontoon0.rp_filter=2")
        self.flush(self.hosts(4, "s")[0], [self.member(bridge, 4)])
        self.flush(self.member(bridge, 6, joins=False), self.hosts(6, "s"))
        self.assertIn("Multicast for 239.2.3.1/32", bridge.run(
            AGENT, "--config", mesh.folder / "d.conf", "status"))
        mesh.agents["d"].terminate()
        mesh.agents["d"].wait()
        bridge.run(AGENT, "--config", mesh.folder / "d.conf", "remove")
        self.assertNotIn("pontoon0", bridge.run("ip", "link"))
        mesh.start_agent("d")
        mesh.wait_for_agents()

    def test_a_flood_is_limited_and_counted_and_other_groups_stay_home(self):
        sender = self.member(self.mesh.hosts["b"], 4, "lan", joins=False)
        [listener] = self.hosts(4, "s")
        stray = [self.member(self.mesh.hosts[name], 4, "lan", "239.9.9.9") for name in "bs"]
        self.flush(sender, [listener])
        stray[0].send(b"stray")
        for _ in range(500):
            sender.send(b"loud")
        self.flush(sender, [listener])
        passed = len(listener.copies(b"loud"))
        self.assertTrue(90 < passed < 400, passed)
        self.assertGreaterEqual(self.metric("b", 'multicast_dropped_total{reason="rate_limit"}'),
                                500 - passed)
        self.assertEqual(stray[1].arrivals(), [])


class MulticastBesideBabeld(MulticastTest):
    """s - a - b - c, and a - d - c. Bridges b and d share b's LAN. All relay by the backbone."""

    links = "s-a a-b b-c a-d d-c"

    @classmethod
    def start(cls, mesh):
        host, second = mesh.hosts["b"], mesh.bridges["d"]
        second.ip(f"link add shared up type veth peer name second netns {host.pid}")
        host.ip("link add switch up type bridge mcast_snooping 0",
                "link set lan master switch", "link set second master switch up",
                "address add 10.99.0.2/24 dev switch")
        mesh.start_babel(hello_seconds=1)
        mesh.start_service()
        for name in mesh.bridges:
            recipe = RECIPE.replace("= lan", "= shared") if name == "d" else RECIPE
            mesh.start_agent(name, recipe + "multicast_relays = backbone")

    def test_two_bridges_on_a_lan_make_no_duplicates_and_either_may_die(self):
        mesh = self.mesh

        def check():
            shared = self.member(mesh.hosts["b"], 4, "switch")
            far = self.hosts(4, "sc")
            self.check_once(shared, far, "10.99.0.2")
            self.check_once(far[0], [shared, far[1]], mesh.address("s"))

        wait_for("the backbone", lambda: all(
            mesh.status(name)["multicast"]["using"] == "backbone" for name in mesh.bridges))
        check()
        [chosen] = [name for name in "bd" if mesh.status(name)["multicast"]["lans"][0]["forwards"]]
        mesh.service.kill()
        mesh.agents[chosen].kill()
        mesh.cut(pairs(f"a-{chosen} {chosen}-c"))
        check()
        self.assertEqual(mesh.status("a")["multicast"]["using"], "mpr")


if __name__ == "__main__":
    harness.main()
