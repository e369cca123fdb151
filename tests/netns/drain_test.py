"""Bridges that are drained for maintenance, as docs/operations.md says."""

import re
import signal
from pathlib import Path

import harness
from harness import RadioTest
from mesh import TOS
from namespace import wait_for
from radio import pairs
from standalone_test import Standalone, StandaloneTest
from testbed import BUILD

MANUAL = Path(__file__).resolve().parents[2] / "docs/operations.md"


class Drains(StandaloneTest):
    links = Standalone.links
    quick_checks = False

    def test_a_bridge_that_is_clear_goes_dark_and_no_packet_is_lost(self):
        mesh = self.mesh
        self.wait_for_main_hop("a", "c", "b")
        self.wait_for_next_hop("a", "c", "b")
        pings = [self.ping(each, interval=0.05, ends="ac") for each in (*TOS, harness.MAIN_TABLE)]
        self.assertTrue(mesh.pontoon("bridge", "drain", "b")["clear"])
        self.assertEqual((mesh.main_hop("a", "c"), mesh.main_hop("c", "a")), ("d", "f"))
        self.assertEqual(set(mesh.next_hops("a", "c").values()), {"d"})
        self.assertEqual(mesh.delivery("s", "b", 10), 1)
        self.assertTrue(mesh.status("b")["drained"])
        self.cut("a-b b-c")
        self.assertEqual([ping.lost() for ping in pings], [0] * len(pings))

        mesh.mend(pairs("a-b b-c"))
        self.restart_agent("b", "coordinates = 53.0758, 8.8072")
        wait_for("the drain", lambda: mesh.status("b")["drained"])
        self.wait_for_main_hop("a", "c", "d")
        [listed] = [each for each in mesh.pontoon("bridge", "list")["bridges"] if each["drained"]]
        self.assertEqual(listed["coordinates"], {"latitude": 53.0758, "longitude": 8.8072})
        mesh.pontoon("bridge", "undrain", "b")
        self.wait_for_main_hop("a", "c", "b")
        self.wait_for_next_hop("a", "c", "b")

    def test_it_is_not_clear_while_an_agent_lags(self):
        mesh = self.mesh
        mesh.wait_for_agents()
        mesh.agents["a"].send_signal(signal.SIGSTOP)
        self.addCleanup(mesh.wait_for_agents)
        self.addCleanup(mesh.pontoon, "bridge", "undrain", "d")
        self.addCleanup(mesh.agents["a"].send_signal, signal.SIGCONT)
        done = mesh.bridges["s"].attempt(BUILD / "bin/pontoon", "--server", mesh.server,
                                         "bridge", "drain", "d", "--timeout", "3s")
        self.assertEqual(done.returncode, 1)
        self.assertRegex(done.stdout, "not clear yet; waiting for the agent of a")


class DrainsBesideBabeld(RadioTest):
    links = Standalone.links

    def test_the_classes_leave_at_once_and_the_main_table_when_babeld_is_drained_too(self):
        mesh = self.mesh
        self.wait_for_main_hop("a", "c", "b")
        self.wait_for_next_hop("a", "c", "b")
        self.assertTrue(mesh.pontoon("bridge", "drain", "b")["clear"])
        self.assertEqual(set(mesh.next_hops("a", "c").values()), {"d"})
        self.assertEqual(mesh.main_hop("a", "c"), "b")

        [setting] = re.findall(r"`(default rxcost \d+)`", MANUAL.read_text())
        mesh.start_babel(hello_seconds=1, settings=[setting], bridges="b")
        wait_for("b's babeld to be back", lambda: mesh.main_hop("b", "c") == "c")
        mesh.wait_for_main_tables()
        self.wait_for_main_hop("a", "c", "d")
        self.wait_for_main_hop("c", "a", "f")
        wait_for("b to be within reach", lambda: mesh.delivery("s", "b", 10) == 1)


if __name__ == "__main__":
    harness.main()
