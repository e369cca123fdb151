"""The last release's programs beside today's. run.sh builds both."""

import json
import os
import time
from pathlib import Path

import harness
from dscp import between_hosts
from harness import NamespaceTest, WATCH, counter
from namespace import wait_for
from radio import CLASSES, Radio, pairs
from testbed import AGENT, BUILD

RELEASED = Path(os.environ["PONTOON_RELEASED"])


class ReleasedTest(NamespaceTest):
    def build(self, links):
        self.mesh = Radio(pairs(links), "s")
        self.addClassCleanup(self.mesh.close)
        return self.mesh

    def start(self, links, released, service=BUILD / "bin"):
        mesh = self.build(links)
        mesh.start_babel(hello_seconds=1)
        mesh.start_service(programs=service)
        for name in mesh.bridges:
            # So that the fastest path is the shortest, however busy the machine.
            mesh.start_agent(name, interface_settings="delay = 20ms",
                             program=RELEASED / AGENT.name if name in released else AGENT)
        mesh.wait_for_main_tables()
        mesh.wait_for_agents()
        return mesh


class Agents(ReleasedTest):
    def try_neighbours(self, service):
        mesh = self.start("new-old new-s old-s", {"old"}, service)
        for ends in (("new", "old"), ("old", "new")):
            self.assertEqual(mesh.next_hops(*ends), dict.fromkeys(CLASSES, ends[1]))
        self.assertEqual(mesh.neighbour("new", "old")["checks"], "none")
        ping = self.ping("EF", 6, ends=("old", "new"))
        ping.wait_for_replies(500)
        for name in mesh.bridges:
            self.assertEqual(self.metric(name, "neighbours_lost_total"), 0)
            self.assertEqual(self.metric(name, 'hellos_received_total{result="malformed"}'), 0)
        mesh.cut(pairs("new-old"))
        ping.wait_for_replies(100)
        # Two released agents take 0.6 s.
        self.assertLess(ping.longest_gap(), 1)

    def test_with_todays_service(self):
        self.try_neighbours(BUILD / "bin")

    def test_with_the_released_service(self):
        self.try_neighbours(RELEASED)

    def test_a_released_agent_reads_a_standalone_neighbours_signed_hellos(self):
        mesh = self.start("new-old new-s old-s", {"old"})
        ping = self.ping("EF", ends=("old", "new"))
        mesh.stand_alone()
        for name in ("new", "s"):
            mesh.agents[name].terminate()
            mesh.agents[name].wait()
            mesh.start_agent(name, "accept_unsigned = true")
            mesh.wait_for_agents()
        wait_for("a standalone route", lambda: mesh.status("new")["standalone"]["routes"])
        self.assertEqual(mesh.next_hops("old", "new"), dict.fromkeys(CLASSES, "new"))
        self.assertEqual((ping.lost(), self.metric("old", "neighbours_lost_total")), (0, 0))

    def test_an_upgrade_in_place_loses_no_neighbour_and_no_packet(self):
        mesh = self.start("a-b b-s", "abs")
        ping = self.ping("EF", ends="as")
        for name in "bas":
            mesh.agents[name].terminate()
            mesh.agents[name].wait()
            mesh.start_agent(name)
            mesh.wait_for_agents()
            time.sleep(3)
        self.assertEqual((ping.lost(), self.metric("b", "neighbours_lost_total")), (0, 0))
        self.assertEqual(mesh.neighbour("b", "a")["checks"], "quick")


class Marks(ReleasedTest):
    def test_a_released_agent_two_hops_downstream_keeps_a_marked_packet_on_the_main_table(self):
        # Old would steer every class through x, but its main table goes straight to t.
        mesh = self.build("a-b b-old old-t old-x x-t t-s")
        mesh.start_babel(hello_seconds=1)
        mesh.start_service()
        for name in mesh.bridges:
            mesh.start_agent(name, program=RELEASED / AGENT.name if name == "old" else AGENT)
        mesh.wait_for_main_tables()
        mesh.wait_for_agents()
        mesh.pontoon("link", "down", "old", "t")
        mesh.bridges["a"].ip("route add 10.77.5.0/25 via inet6 fe80::2 dev radio")
        mesh.bridges["x"].run("nft", "-f", "-", feed=WATCH)
        wait_for("the mark", lambda: set(between_hosts(mesh, "a", "t").values()) == {3})
        self.assertEqual(set(mesh.next_hops("old", "t").values()), {"x"})
        self.assertEqual(mesh.delivery("a", "t", 20, tos=46 << 2), 1)
        self.assertEqual(counter(mesh.bridges["x"], "watch", "forwarded"), 0)

        mesh.agents["old"].terminate()
        mesh.agents["old"].wait()
        mesh.start_agent("old")
        wait_for("EF to be restored", lambda: between_hosts(mesh, "a", "t")[46] == 46)


class Data(ReleasedTest):
    def test_a_stored_mesh_opens_whole_and_keeps_its_classes(self):
        mesh = self.build("a-s")
        hub, seen = mesh.bridges["s"], []
        for programs in (RELEASED, BUILD / "bin"):
            def pontoon(*arguments):
                return hub.attempt(programs / "pontoon", "--server", mesh.server, *arguments)

            service = hub.start(programs / "pontoond", "--listen", mesh.server, "--insecure",
                                "--data-dir", mesh.folder / "data", log=mesh.folder / "hub.log")
            wait_for("the service", lambda: pontoon("status").returncode == 0)
            if programs == RELEASED:
                pontoon("import", Path(__file__).parents[2] / "deploy/example-mesh.json")
            seen.append((json.loads(pontoon("export").stdout)["links"],
                         json.loads(pontoon("class", "list", "--json").stdout)["classes"]))
            service.terminate()
            service.wait()
        self.assertEqual(len(seen[0][0]), 38)
        self.assertEqual(seen[0], seen[1])


if __name__ == "__main__":
    harness.main()
