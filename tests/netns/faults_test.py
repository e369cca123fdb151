"""Each fault is survived with a ping running."""

import harness
from harness import PATIENT, MeshTest, stopwatch
from mesh import BRIDGES, TOS, address, link_local, prefix, segments_of
from namespace import wait_for
from testbed import AGENT


class Links(MeshTest):
    def test_a_silent_link_is_repaired_without_the_service(self):
        self.wait_for_path("EF", "tower")
        pings = [self.ping("EF", 4), self.ping("EF", 6)]
        self.stop_service()
        self.addCleanup(self.restart_service)
        monitor = self.monitor()
        self.mesh.cut("pier", "radio1")
        self.addCleanup(self.mesh.mend, "pier", "radio1")
        for bridge, destination in (("pier", "island"), ("tower", "pier")):
            wait_for("the alternate",
                     lambda: self.route(bridge, "EF", destination)["using"] == "alternate")
        remarked = self.count("remarked")
        for ping in pings:
            ping.wait_for_replies()
        # So it is not babeld that has repaired it.
        self.assertEqual(self.count("remarked"), remarked)
        self.assertEqual([each for each in monitor.removals()
                          if "pier: Deleted 10.77.6.0/24" in each], [])
        self.mesh.mend("pier", "radio1")
        self.wait_for_path("EF", "tower")

    def test_a_link_that_fails_one_way_is_left_at_both_ends(self):
        ping = self.ping()
        self.mesh.switch.run("nft", "-f", "-", feed="""table bridge deaf { chain forward {
            type filter hook forward priority 0; iifname "pier-radio1" drop; }; }""")
        self.addCleanup(self.mesh.switch.run, "nft", "delete", "table", "bridge", "deaf")
        self.wait_for_neighbour("pier", "tower", "radio1", "one_way")
        self.wait_for_neighbour("tower", "pier", "radio1", "lost")
        ping.wait_for_replies()


class Bridges(MeshTest):
    """Each test spoils its mesh, and so starts its own."""

    @classmethod
    def setUpClass(cls):
        pass

    def setUp(self):
        pass

    def start(self, without_agent=()):
        self.build_mesh(without_agent)
        self.mesh.wait_for_agents()

    def kill(self, name):
        self.mesh.bridges[name].kill_processes()
        for segment in segments_of(name):
            self.mesh.cut(name, segment.network)
        for segment in segments_of(name):
            for neighbour in set(segment.members) - {name}:
                self.wait_for_neighbour(neighbour, name, segment.network, "lost")

    def nothing_loops(self):
        before = self.count("looped")
        for source in ("pier", "mast", "buoy", "barge"):
            for tos in TOS.values():
                self.mesh.hosts[source].attempt("ping", "-c", 3, "-i", 0.005, "-W", 0.02,
                                                "-Q", tos, address("island"))
        return self.count("looped") == before

    def test_nothing_keeps_looping_when_a_transit_bridge_dies(self):
        self.start()
        self.wait_for_path("EF", "tower")
        ping = self.ping()
        self.stop_service()
        self.kill("tower")
        ping.wait_for_replies()
        wait_for("an end to loops", self.nothing_loops, patience=20)
        self.restart_service()
        wait_for("new routes", lambda: self.route("pier", "EF")["next_hop"]["bridge"] == "mast")
        wait_for("an end to loops", self.nothing_loops, patience=20)
        ping.wait_for_replies()

    def test_nothing_keeps_looping_when_the_destination_dies(self):
        self.start()
        self.wait_for_path("EF", "tower")
        self.ping()
        self.mesh.pontoon("class", "set", "default", "--objective", "fewest-hops")
        self.mesh.wait_for_agents()
        # Each is the other's alternate.
        self.assertEqual(self.route("tower", "default")["alternate"]["bridge"], "mast")
        self.assertEqual(self.route("mast", "default")["alternate"]["bridge"], "tower")
        self.stop_service()
        self.kill("island")
        wait_for("an end to loops", self.nothing_loops, patience=20)
        self.assertEqual(self.mesh.status("mast")["state"], "holding")

    def test_nothing_loops_where_a_bridge_runs_no_agent(self):
        self.start(without_agent=("tower",))
        self.wait_for_path("EF", "mast")
        self.mesh.hosts["pier"].run("ping", "-c", 1, "-W", 30, address("tower"))

        # Now an operator describes it, and its main table leads back to pier.
        self.add_main_route("pier", prefix("island"), "mast", "radio2")
        self.add_main_route("tower", prefix("island"), "pier", "radio1")
        ends = {"pier": "radio1", "island": "radio2"}
        self.describe(
            [{"id": "tower", "properties": {"interfaces": [
                {"network": each, "addresses": [link_local("tower", each)]}
                for each in ends.values()]}}],
            [{"source": "tower", "target": end, "cost": 1,
              "properties": {"network": network, "delay_us": 100}}
             for end, network in ends.items()])
        # Class tables change bridge by bridge, and until all have, a packet may loop.
        self.mesh.wait_for_agents()
        ping = self.ping()
        wait_for("packets at tower", lambda: self.count("remarked", ["tower"]) > 25)
        self.assertEqual(self.route("pier", "EF")["next_hop"]["bridge"], "tower")
        self.assertEqual((ping.lost(), self.count("looped")), (0, 0))


class Restarts(MeshTest):
    settings = PATIENT + "restart_hold = 60s\n"
    service_flags = ("--settling-time", "60s")

    def setUp(self):
        super().setUp()
        self.wait_for_path("CS1", "barge")
        self.pings = [self.ping("EF", 4), self.ping("CS1", 6)]
        self.routes = self.monitor()

    def assert_unharmed(self):
        self.mesh.wait_for_agents()
        self.assertEqual([ping.lost() for ping in self.pings], [0, 0])
        self.assertEqual(self.routes.removals(), [])

    def test_restarting_agents_removes_no_route(self):
        for name in ("tower", "pier"):
            self.mesh.agents[name].terminate()
            self.assertEqual(self.mesh.agents[name].wait(), 0)
            # For longer than the dead interval.
            self.pings[0].wait_for_replies(125)
            self.mesh.start_agent(name, self.settings)
            self.wait_for_state("connected", [name])
        self.assert_unharmed()
        self.assertEqual(self.metric("mast", "neighbours_lost_total"), 0)

    def test_restarting_the_service_removes_no_route(self):
        self.mesh.service.kill()
        self.mesh.service.wait()
        self.wait_for_state("holding")
        self.assertEqual(self.mesh.last_hops(TOS["CS1"]), ["barge"])
        self.restart_service()
        self.assert_unharmed()


class Yielding(MeshTest):
    settings = PATIENT + "yield_after = 3s\nrestart_hold = 2s\n"

    def test_agents_yield_to_the_main_table_and_come_back(self):
        self.wait_for_path("CS1", "barge")
        ping = self.ping("CS1")
        self.stop_service()
        self.wait_for_state("yielded")
        self.wait_for_path("CS1", "tower")
        for name in BRIDGES:
            self.assertNotIn("proto 74",
                             self.mesh.bridges[name].run("ip", "route", "show", "table", "all"))
        self.restart_service()
        self.wait_for_path("CS1", "barge")
        ping.wait_for_replies()
        self.assertEqual(self.count("looped"), 0)

    def test_the_kernel_yields_by_itself_when_the_agent_is_killed(self):
        self.wait_for_path("CS1", "barge")
        ping = self.ping("CS1")
        self.mesh.agents["pier"].kill()
        self.addCleanup(self.mesh.start_agent, "pier", self.settings)
        self.mesh.wait_for_main_route("pier", "island", "radio1")
        before = self.count("forwarded", ["tower"])
        wait_for("the main table", lambda: self.count("forwarded", ["tower"]) > before + 25)
        ping.wait_for_replies()


class Upkeep(MeshTest):
    settings = PATIENT + "restart_hold = 10min\n"

    def setUp(self):
        super().setUp()
        self.wait_for_path("AF41", "mast")
        self.pier = self.mesh.bridges["pier"]
        self.running = self.ping("AF41")

    def tearDown(self):
        self.running.wait_for_replies()

    def listing(self):
        return sorted(line for command in (
            ("ip", "route", "show", "table", "all", "proto", 74), ("ip", "rule"),
            ("ip", "-6", "rule"), ("nft", "list", "tables"))
            for line in self.pier.run(*command).splitlines())

    def test_what_is_deleted_by_hand_is_put_back(self):
        before = self.listing()
        for command in (("ip", "route", "del", prefix("island", 4), "table", 74035),
                        ("ip", "route", "del", prefix("island", 6), "table", 74035),
                        ("ip", "rule", "del", "table", 74035),
                        ("nft", "delete", "table", "inet", "pontoon")):
            self.pier.run(*command)
            with stopwatch(" ".join(map(str, command))):
                wait_for("the kernel to be put right", lambda: self.listing() == before)
            self.wait_for_path("AF41", "mast")
        self.pier.run("nft", "flush", "chain", "inet", "pontoon", "classify")
        self.wait_for_path("AF41", "mast")

    def test_a_recreated_interface_is_used_again(self):
        self.pier.ip("link del radio2")
        self.wait_for_neighbour("mast", "pier", "radio2", "lost")
        self.running.wait_for_replies()
        self.mesh.plug_in("pier", "radio2")
        with stopwatch("the interface's return"):
            wait_for("its routes", lambda: "dev radio2" in self.pier.run(
                "ip", "route", "show", prefix("island"), "table", 74035))
        self.wait_for_path("AF41", "mast", 4)
        self.wait_for_path("AF41", "mast", 6)

    def test_lost_carrier_is_reported_without_waiting_for_hellos(self):
        # Mast's last hello asks pier to wait for ten minutes.
        self.mesh.agents["mast"].terminate()
        self.mesh.agents["mast"].wait()
        self.addCleanup(self.mesh.start_agent, "mast", self.settings)
        links = self.mesh.pontoon("status")["usable_links"]
        self.mesh.switch.ip("link set pier-radio2 down")
        self.addCleanup(self.mesh.mend, "pier", "radio2")
        wait_for("the report", lambda: self.mesh.pontoon("status")["usable_links"] == links - 2,
                 patience=20)

    def test_a_kernel_error_is_reported_and_retried(self):
        def failures():
            return next(each["failures"] for each in self.mesh.pontoon("status")["agents"]
                        if each["bridge"] == "pier")

        # Somebody else's route is in the way of one of a new class's.
        foreign = f"blackhole {prefix('island')} table 74011 proto static"
        self.pier.ip(f"route add {foreign}")
        self.mesh.pontoon("class", "set", "bulk", "--dscp", 10, "--objective", "cheapest")
        self.addCleanup(self.mesh.pontoon, "class", "delete", "bulk")
        wait_for("the report", lambda: failures() == 1)
        self.assertIn("File exists", self.mesh.status("pier")["failures"][0]["error"])
        wait_for("the other routes", lambda: self.mesh.last_hops(10 << 2, 6) == ["barge"])
        wait_for("the main table", lambda: self.mesh.last_hops(10 << 2, 4) == ["tower"])
        self.pier.ip(f"route del {foreign}")
        wait_for("the retry", lambda: failures() == 0)
        self.assertEqual(self.mesh.last_hops(10 << 2, 4), ["barge"])

    def test_remove_takes_out_all_that_is_the_agents_and_nothing_else(self):
        others = ("route {} blackhole 10.99.0.0/16 table 74035",
                  "route {} blackhole 10.98.0.0/16 table 200 proto 74",
                  "rule {} priority 20000 fwmark 7 table 74035")
        self.pier.ip(*(each.format("add") for each in others))
        command = (AGENT, "--config", self.mesh.folder / "pier.conf", "remove")
        self.assertIn("stop it first", self.pier.attempt(*command).stderr)
        self.mesh.agents["pier"].terminate()
        self.mesh.agents["pier"].wait()
        self.addCleanup(self.mesh.start_agent, "pier", self.settings)
        self.assertIn("40 routes", self.pier.run(*command))
        # This fails if any of them has gone.
        self.pier.ip(*(each.format("del") for each in others))
        self.assertEqual([each for each in self.listing() if "lookup" not in each],
                         ["table inet watch"])
        self.assertEqual([each for each in self.listing() if "lookup 74" in each], [])
        self.assertIn(" 0 routes", self.pier.run(*command))


if __name__ == "__main__":
    harness.main()
