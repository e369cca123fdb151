"""Agents that keep the main table themselves. measure_standalone.py times the same."""

import itertools

import harness
from harness import RadioTest
from mesh import TOS
from namespace import wait_for
from radio import pairs
from testbed import AGENT


class StandaloneTest(RadioTest):
    with_service = True

    @classmethod
    def start(cls, mesh):
        mesh.stand_alone(cls.with_service)
        mesh.start_pontoon("--no-holds")

    def wait_for_state(self, state, bridges):
        for name in bridges:
            wait_for(f"{name} to be {state}", lambda: self.mesh.status(name)["state"] == state)

    def version(self, bridge, of):
        return next(each["version"] for each in self.mesh.status(bridge)["standalone"]["records"]
                    if each["bridge"] == of)


class Standalone(StandaloneTest):
    """s - a - b - c
           |       |
           d - e - f
    """

    links = "s-a a-b b-c a-d d-e e-f f-c"
    quick_checks = False

    def setUp(self):
        self.mesh.wait_for_agents()

    def test_a_part_that_is_cut_off_mends_itself_and_merges_again(self):
        mesh = self.mesh
        pings = [self.ping(each, family, interval=0.05, ends="ac")
                 for each, family in itertools.product(TOS, (4, 6))]
        self.cut("s-a")
        self.wait_for_main_hop("c", "s", None)
        self.wait_for_state("yielded", "abcdef")
        self.cut("b-c")
        self.wait_for_main_hop("a", "c", "d")
        for ping in pings:
            ping.wait_for_replies(5)
        mesh.mend(pairs("s-a"))
        self.wait_for_main_hop("c", "s", "f")
        self.wait_for_next_hop("a", "c", "d")

    def test_classes_give_way_only_while_a_change_goes_unanswered(self):
        mesh = self.mesh
        self.wait_for_next_hop("b", "f", "c")
        self.freeze_service()
        # The old class tables know nothing of this.
        mesh.mend(pairs("b-f"))
        self.addCleanup(mesh.cut, pairs("b-f"))
        self.wait_for_main_hop("b", "f", "f")
        self.assertEqual(mesh.status("b")["state"], "connected")
        self.cut("d-e")
        self.wait_for_state("yielded", mesh.bridges)
        self.assertIn("does not answer", (mesh.folder / "b.log").read_text())
        self.doCleanups()
        mesh.wait_for_agents()

    def test_a_clean_restart_loses_no_packet_and_touches_no_route(self):
        self.wait_for_main_hop("a", "c", "b")
        self.wait_for_next_hop("a", "c", "b")
        pings = [self.ping(each, family, ends="ac")
                 for each, family in (("EF", 6), (harness.MAIN_TABLE, 4))]
        monitor = self.monitor()
        before = self.version("s", "b")
        self.restart_agent("b")
        wait_for("the new record", lambda: self.version("s", "b") > before)
        self.assertEqual([ping.lost() for ping in pings], [0, 0])
        self.assertEqual([each for each in monitor.changes() if " table " not in each], [])
        self.assertEqual(monitor.removals(), [])


class Twins(StandaloneTest):
    links = "s-a s-b"

    def test_the_later_of_two_bridges_with_one_id_leaves_the_service_to_the_first(self):
        mesh = self.mesh
        mesh.agents["b"].kill()
        mesh.agents["b"].wait()
        wait_for("b to be gone", lambda: mesh.main_hop("s", "b") is None)
        config = mesh.folder / "b.conf"
        config.write_text(config.read_text().replace("bridge = b", "bridge = a"))
        mesh.bridges["b"].start(AGENT, "--config", config, log=mesh.folder / "twin.log")
        wait_for("the warning",
                 lambda: "started first" in " ".join(mesh.status("b").get("warnings", ())))
        self.wait_for_state("yielded", "b")
        self.wait_for_state("connected", "a")
        self.assertEqual((mesh.main_hop("s", "a"), mesh.main_hop("s", "b")), ("a", None))


class NoService(StandaloneTest):
    links = "a-b a-c c-d d-b b-s"
    with_service = False

    def routes(self, bridge):
        return "".join(self.mesh.bridges[bridge].run("ip", family, "route", "show", "proto", 74)
                       for family in ("-4", "-6"))

    def test_a_lossy_link_is_left_for_a_longer_clean_path(self):
        self.wait_for_main_hop("a", "b", "b")
        self.ping("default", ends="ab")
        self.mesh.lose(pairs("a-b"), 0.2)
        self.wait_for_main_hop("a", "b", "c")
        self.wait_for_main_hop("b", "a", "d")
        self.assertEqual(self.mesh.delivery("a", "b"), 1)
        self.assertIn("(held: lossy)", self.mesh.bridges["s"].run(
            AGENT, "--config", self.mesh.folder / "s.conf", "status"))

    def test_a_killed_agent_takes_up_its_version_with_one_record(self):
        mesh = self.mesh
        for _ in range(3):
            before = self.version("a", "s")
            mesh.agents["s"].kill()
            mesh.agents["s"].wait()
            mesh.start_agent("s")
            wait_for("the new record", lambda: self.version("a", "s") > before)
            self.assertEqual(self.version("a", "s"), before + 1)
        self.assertEqual(self.metric("s", 'record_events_total{event="originated"}'), 1)
        self.assertEqual(self.metric("s", "records"), 5)
        self.assertEqual(self.metric("b", "flooding_selectors"), 3)
        self.assertEqual(mesh.status("s")["warnings"], [])

    def test_routes_are_restored_and_removed_and_others_left_alone(self):
        mesh, bridge = self.mesh, self.mesh.bridges["s"]
        static = f"{mesh.prefix('a')} dev lan metric 5"
        bridge.ip(f"route add {static}", f"route del {mesh.prefix('c', 6)}")
        mesh.wait_for_main_tables()
        mesh.agents["s"].terminate()
        mesh.agents["s"].wait()
        self.assertNotEqual(self.routes("s"), "")
        bridge.run(AGENT, "--config", mesh.folder / "s.conf", "remove")
        self.assertEqual(self.routes("s"), "")
        bridge.ip(f"route del {static}")
        mesh.start_agent("s")
        mesh.wait_for_main_tables()


if __name__ == "__main__":
    harness.main()
