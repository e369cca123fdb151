"""Default settings on a shared medium that loses frames. measure_radio.py takes the times."""

import harness
from harness import RadioTest
from mesh import TOS
from namespace import wait_for
from radio import pairs
from testbed import AGENT


class Loss(RadioTest):
    r"""One mesh holds every case, so that they wait together.

        a ~~~ b       c ~~~ d       e ~~~ f       g ~~~ s
         \   /        |     |        \   /
           s          s --- x          s
    """

    links = "a-b a-s b-s c-d c-s s-x x-d e-f e-s f-s g-s"
    service_bridge = "s"

    def test_traffic_keeps_off_a_lossy_link_only_while_that_helps(self):
        mesh = self.mesh
        mesh.lose(pairs("a-b"), 0.5)
        mesh.lose(pairs("c-d g-s"), 0.2)
        mesh.lose(pairs("e-f"), 0.15, retries=7)
        for source, target, hop in ("abs", "bas", "cds", "dcx"):
            wait_for("the hold", lambda: mesh.link(source, target).get("hold") == "lossy")
            self.wait_for_next_hop(source, target, hop)
        for source, target in ("ab", "cd"):
            for tos in TOS.values():
                self.assertGreaterEqual(mesh.delivery(source, target, 100, 0.002, tos), 0.97)
        self.assertRegex(mesh.bridges["s"].run(AGENT.with_name("pontoon"), "--server", mesh.server,
                                               "link", "list", "c", "d"), r"% +held: lossy")

        wait_for("the only way's loss", lambda: mesh.link("g", "s").get("loss", 0) > 0.1)
        self.assertEqual(mesh.link("g", "s")["state"], "up")
        self.wait_for_next_hop("g", "a", "s")

        mesh.mend(pairs("a-b c-d"))
        wait_for("lost hellos", lambda: mesh.link("e", "f")["multicast_loss"] > 0.02)
        for source, target in ("ab", "ba", "cd", "dc"):
            self.wait_for_next_hop(source, target, target, patience=120)
        self.assertEqual((mesh.link("e", "f")["loss"], mesh.next_hops("e", "f")["default"]),
                         (0, "f"))
        self.assertEqual(self.metric("e", "neighbours_lost_total"), 0)


class Checks(RadioTest):
    links = "a-b b-c a-d d-c c-s"
    service_bridge = "s"

    def quick(self):
        return {name + each["bridge"] for name in self.mesh.bridges
                for each in self.mesh.status(name)["neighbours"] if each["checks"] == "quick"}

    def test_they_are_quick_only_where_users_traffic_flows(self):
        # The service talks to every agent meanwhile.
        for dscp in range(20, 40, 2):
            self.mesh.pontoon("class", "set", "trial", "--dscp", dscp + 1)
            self.mesh.wait_for_agents()
            self.assertEqual(self.quick(), set())
        for family in (4, 6):
            ping = self.ping("default", family, 0.2, ends="ab")
            wait_for("quick checks", lambda: self.quick() == {"ab", "ba"})
            ping.stop()
            wait_for("slow checks", lambda: not self.quick())

    def test_status_says_where_figures_come_from(self):
        seen = self.mesh.neighbour("a", "b")
        self.assertEqual((seen["loss_source"], seen["bandwidth_source"]), ("checks", "default"))
        self.assertIn("set capacity under [interface radio]", self.mesh.status("a")["hints"][0])


if __name__ == "__main__":
    harness.main()
