"""Real packets take the paths that their classes and flows prefer."""

import json
import re
import sys
from pathlib import Path

import harness
from harness import MeshTest, new_log
from mesh import TOS, address, link_local, prefix
from namespace import wait_for
from testbed import AGENT

PATHS = {"EF": "tower", "AF41": "mast", "CS1": "barge"}


class IperfTest(MeshTest):
    def iperf_command(self, port, *flags):
        """Starts a server on island's host, and returns the client's command."""
        host = self.mesh.hosts["island"]
        server = host.start("iperf3", "--server", "--port", port, log=new_log(self.mesh))
        self.addCleanup(server.kill)
        wait_for("iperf3", lambda: host.run("ss", "-Hlt", f"sport = {port}"))
        return "iperf3", "--client", address("island"), "--port", port, "--json", *flags

    def flood(self, port, *flags):
        command = self.iperf_command(port, "--udp", "--time", 120, *flags)
        client = self.mesh.hosts["pier"].start(*command, log=new_log(self.mesh))
        self.addCleanup(client.kill)
        return client

    def link(self, source, target, network):
        """What the service has been told of it."""
        return next({"used_bps": 0, "dropped_bps": 0, "loss": 0, **each["properties"]}
                    for each in self.mesh.pontoon("export")["links"]
                    if (each["source"], each["target"], each["properties"]["network"])
                    == (source, target, network))


class Classes(IperfTest):
    def test_three_classes_take_three_paths(self):
        senders = {"forwarded": self.mesh.hosts["pier"], "local": self.mesh.bridges["pier"]}
        for name, last_hop in PATHS.items():
            self.wait_for_path(name, last_hop)
            remarked = self.count("remarked")
            for family in (4, 6):
                for kind, sender in senders.items():
                    with self.subTest(name=name, family=family, kind=kind):
                        self.assertEqual(self.mesh.last_hops(TOS[name], family, sender),
                                         [last_hop])
            self.assertEqual(self.count("remarked"), remarked)

    def test_the_widest_class_gets_the_most_throughput(self):
        rates = {}
        for port, name in enumerate(PATHS, 5201):
            command = self.iperf_command(port, "--time", 2, "--tos", TOS[name])
            result = json.loads(self.mesh.hosts["pier"].run(*command))
            rates[name] = result["end"]["sum_received"]["bits_per_second"]
        print({name: f"{rate / 1e6:.1f} Mbit/s" for name, rate in rates.items()}, file=sys.stderr)
        self.assertGreater(rates["AF41"], 1.5 * max(rates["EF"], rates["CS1"]))

    def test_filling_the_widest_path_is_reported_and_moves_nothing(self):
        self.wait_for_path("AF41", "mast")
        monitor = self.monitor()
        before = self.mesh.counters("island", "rx")
        self.flood(5210, "--bitrate", "50M", "--tos", TOS["AF41"])

        def overflows():
            link = self.link("pier", "mast", "radio2")
            return 30e6 < link["used_bps"] < 45e6 and link["dropped_bps"] > 1e6

        wait_for("the service to hear of the overflow", overflows)
        wait_for("five seconds' worth of traffic",
                 lambda: self.mesh.counters("island", "rx")["radio1"] - before["radio1"] > 25e6)
        after = self.mesh.counters("island", "rx")
        self.assertLess(sum(after[each] - before[each] for each in ("radio2", "cable")), 1e6)
        self.assertEqual([each for each in monitor.changes() if "table 74035" in each], [])

    def test_a_new_class_gets_a_table_which_goes_with_it(self):
        self.mesh.pontoon("class", "set", "bulk", "--dscp", "10,12", "--objective", "cheapest")
        wait_for("the new class", lambda: self.mesh.last_hops(12 << 2, 6) == ["barge"])
        self.mesh.pontoon("class", "delete", "bulk")
        wait_for("the default class", lambda: self.mesh.last_hops(12 << 2, 6) == ["mast"])
        self.assertNotIn("74011", self.mesh.bridges["pier"].run("ip", "route", "show", "table",
                                                                "all"))


class MainTable(MeshTest):
    def test_control_traffic_keeps_to_it_both_ways(self):
        # The default class now joins island and buoy through barge, and babeld does not.
        self.mesh.pontoon("class", "set", "default", "--objective", "cheapest")
        self.addCleanup(self.mesh.pontoon, "class", "set", "default", "--objective",
                        "least-airtime")
        self.wait_for_path("default", "barge")
        for bridge, other, network in (("island", "buoy", "radio2"), ("buoy", "island", "cable")):
            self.mesh.wait_for_main_route(bridge, other, network)
        through_barge = self.count("control", ["barge"])
        through_tower = self.count("control", ["tower"])
        for caller in (self.mesh.bridges["island"], self.mesh.hosts["island"]):
            caller.run(AGENT.with_name("pontoon"), "--server", "10.77.4.1:7460", "status")
        self.assertEqual(self.count("control", ["barge"]), through_barge)
        self.assertGreater(self.count("control", ["tower"]), through_tower)

    def test_a_longer_prefix_wins_and_its_packets_stay_there(self):
        # Tower hands the packets back to pier, whose class table points at tower.
        for family, longer in ((4, "10.77.6.0/25"), (6, "fd77:6::/80")):
            self.wait_for_path("EF", "tower", family)
            self.add_main_route("pier", prefix("island", family), "mast", "radio2")
            self.assertEqual(self.mesh.last_hops(TOS["EF"], family), ["tower"])
            self.add_main_route("tower", longer, "pier", "radio1")
            self.wait_for_path("EF", "mast", family)
            looped, remarked = self.count("looped"), self.count("remarked", ["mast"])
            self.assertEqual(self.mesh.last_hops(TOS["EF"], family), ["mast"])
            self.assertEqual(self.count("looped"), looped)
            self.assertGreater(self.count("remarked", ["mast"]), remarked)

    def test_a_local_packet_that_falls_to_it_is_remarked(self):
        self.wait_for_path("CS1", "barge")
        self.add_main_route("pier", "10.77.6.0/25", "mast", "radio2")
        pier = self.mesh.bridges["pier"]
        # Mast's own table for the class would send it on through buoy and barge.
        wait_for("the longer prefix", lambda: self.mesh.last_hops(TOS["CS1"], 4, pier) == ["mast"])

    def test_a_route_that_it_has_withdrawn_does_not_stop_local_packets(self):
        pier = self.mesh.bridges["pier"]
        for family in (4, 6):
            route = f"unreachable {prefix('island', family)} metric 1"
            pier.ip(f"route add {route}")
            self.addCleanup(pier.ip, f"route del {route}")
            wait_for("packets", lambda: self.mesh.last_hops(TOS["CS1"], family, pier) == ["barge"])

    def test_a_bridge_reaches_what_only_pontoon_knows(self):
        island = self.mesh.bridges["island"]
        island.ip("address add 10.88.0.1/32 dev lo", "address add fd88::1/128 dev lo")
        self.addCleanup(island.ip, "address flush dev lo scope global")
        self.describe([{"id": "far", "properties": {"prefixes": ["10.88.0.0/24", "fd88::/64"]}}],
                      [{"source": "island", "target": "far", "cost": 1}])
        self.addCleanup(self.mesh.pontoon, "link", "remove", "island", "far")
        for target in ("10.88.0.1", "fd88::1"):
            wait_for(f"a reply from {target}", lambda: self.mesh.bridges["pier"].attempt(
                "ping", "-c", 1, "-W", 1, target).returncode == 0)


class Flows(IperfTest):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        # So that no flow has the path of the default class.
        cls.mesh.wait_for_agents()
        cls.mesh.pontoon("class", "set", "default", "--objective", "fastest")

    def create(self, name, *flags):
        self.mesh.pontoon("flow", "create", name, "pier", "island", "--objective", "fastest",
                          "--avoid", "tower", *flags)
        self.addCleanup(self.mesh.pontoon, "flow", "delete", name)
        self.wait_for_flow(name, 0)

    def flow(self, name):
        return next(each for each in self.mesh.pontoon("flow", "list")["flows"]
                    if each["id"] == name)

    def wait_for_flow(self, name, moves):
        wait_for(f"move {moves} of the flow",
                 lambda: (flow := self.flow(name))["installed"] and flow["moves"] == moves)

    def test_a_flow_follows_its_path_and_moves_without_loss(self):
        for family, protocol in ((4, 1), (6, 58)):
            self.wait_for_path("default", "tower", family)
            ping = self.ping("default", family, 0.004)
            name = f"call {family}"
            self.create(name, "--rate", "1Mbit/s", "--max-delay", "100ms",
                        "--destination", prefix("island", family), "--protocol", protocol)
            for sender in (self.mesh.hosts["pier"], self.mesh.bridges["pier"]):
                self.assertEqual(self.mesh.last_hops(TOS["EF"], family, sender), ["mast"])

            self.mesh.pontoon("link", "down", "mast", "island")
            self.wait_for_flow(name, 1)
            self.assertEqual(self.mesh.last_hops(TOS["EF"], family), ["barge"])
            self.mesh.pontoon("link", "up", "mast", "island")
            self.mesh.pontoon("flow", "reoptimize", name)
            self.wait_for_flow(name, 2)
            self.assertEqual(self.mesh.last_hops(TOS["EF"], family), ["mast"])
            wait_for("the old entries to go", lambda: not self.mesh.status("barge")["flows"])
            self.assertEqual((ping.lost(), self.count("looped")), (0, 0))
            ping.stop()
            self.doCleanups()
            self.wait_for_path("default", "tower", family)

    def test_a_flow_takes_only_its_ports_and_is_measured(self):
        self.create("video", "--rate", "2Mbit/s", "--source", prefix("pier"), "--protocol", "udp",
                    "--destination-port", "5300-5310", "--dscp", 0)
        self.flood(5305, "--bitrate", "20M")
        wait_for("its traffic", lambda: self.link("mast", "island", "radio1")["used_bps"] > 15e6)
        self.assertIn("tower", self.mesh.last_hops(0))
        # Were it not measured, all but the declared 2 Mbit/s would seem to be others' traffic.
        self.assertGreater(self.flow("video")["bandwidth_bps"], 35e6)

    def test_every_kind_of_match_is_installed(self):
        matches = (("--protocol", 58), ("--protocol", 41), ("--protocol", 0),
                   ("--protocol", 132, "--source-port", "1-65535", "--destination-port", 9),
                   ("--protocol", 6, "--dscp", 63, "--source", "::/0"),
                   ("--protocol", 17, "--destination", "10.0.0.0/8"))
        for number, match in enumerate(matches):
            self.create(f"flow {number}", "--rate", "1kbit/s", *match)
        self.assertEqual(self.mesh.status("pier")["failures"], [])

    def test_a_wide_match_leaves_packets_that_have_arrived(self):
        # The replies match too, and pier must deliver them rather than send them back.
        self.create("all pings", "--rate", "1Mbit/s", "--protocol", 1)
        self.assertEqual(self.mesh.last_hops(0), ["mast"])
        self.mesh.hosts["pier"].run("ping", "-c", 1, "-W", 30, address("island"))

    def test_a_flow_leaves_a_link_that_dies(self):
        self.create("call", "--rate", "1Mbit/s", "--protocol", 1, "--source", prefix("pier"))
        ping = self.ping("default")
        self.mesh.cut("mast", "radio1")
        self.addCleanup(self.mesh.mend, "mast", "radio1")
        self.wait_for_flow("call", 1)
        ping.wait_for_replies()
        self.assertEqual(self.mesh.last_hops(0), ["barge"])


SEND_JUNK = """
import socket
udp = socket.socket(socket.AF_INET6, socket.SOCK_DGRAM)
udp.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_MULTICAST_HOPS, 255)
udp.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_MULTICAST_LOOP, 0)
for junk in (b"", b"PN\\1", bytes(range(256)) * 5):
    udp.sendto(junk, ("ff02::1", 7462, 0, socket.if_nametoindex("radio1")))
"""


class Sensing(IperfTest):
    def test_status_shows_neighbours_roles_and_routes(self):
        self.wait_for_path("EF", "tower")
        text = self.mesh.bridges["island"].run(
            AGENT, "--config", self.mesh.folder / "island.conf", "status")
        # All three neighbours have the same address.
        for neighbour, network in (("tower", "radio2"), ("mast", "radio1"), ("barge", "cable")):
            self.assertEqual(link_local(neighbour, network), "fe80::1")
            self.assertRegex(text, rf"\n{neighbour} +{network} +{network} +fe80::1 +up ")
        self.assertRegex(text, r"\nmpr +\w+")
        self.assertRegex(text, r"\nEF +10.77.1.0/24 +74047 +tower on radio2 +mast on radio1 +next")
        self.assertEqual(self.metric("island", "routes"), 4 * 5 * 2)

    def test_malformed_hellos_are_counted_and_ignored(self):
        self.mesh.bridges["tower"].run(sys.executable, "-c", SEND_JUNK)
        wait_for("the count",
                 lambda: self.metric("pier", 'hellos_received_total{result="malformed"}') == 3)
        self.assertEqual(self.metric("pier", "neighbours"), 5)

    def test_loss_is_measured_in_each_direction(self):
        island = self.mesh.bridges["island"]
        island.run("nft", "-f", "-", feed="""table inet lossy { chain input {
            type filter hook input priority 0;
            iifname "cable" udp dport 7462 numgen random mod 4 0 drop; }; }""")
        self.addCleanup(island.run, "nft", "delete", "table", "inet", "lossy")
        wait_for("the loss", lambda: 0.1 < self.link("barge", "island", "cable")["loss"] < 0.4)
        self.assertEqual(self.link("island", "barge", "cable")["loss"], 0)

    def test_a_dry_run_prints_routes_and_needs_no_privileges(self):
        barge = self.mesh.bridges["barge"]
        self.mesh.agents["barge"].terminate()
        self.mesh.agents["barge"].wait()
        self.addCleanup(self.mesh.start_agent, "barge", self.settings)
        command = (AGENT, "--config", self.mesh.folder / "barge.conf")
        barge.run(*command, "remove")
        powerless = ("setpriv", "--bounding-set", "-all", "--inh-caps", "-all", *command)
        self.assertIn("CAP_NET_ADMIN", barge.attempt(*powerless).stderr)
        log = new_log(self.mesh)
        dry = barge.start(*powerless, "--dry-run", log=log)
        wait_for("the changes", lambda: "chain class_47" in log.read_text())
        dry.terminate()
        self.assertEqual(dry.wait(), 0)
        self.assertIn("add route 10.77.6.0/24 table 74047 via fe80::2", log.read_text())
        self.assertNotIn("proto 74", barge.run("ip", "route", "show", "table", "all"))
        self.assertNotIn("pontoon", barge.run("nft", "list", "tables"))


class Scale(MeshTest):
    def test_a_thousand_destinations_fit_in_40_megabytes(self):
        # With gaps between them, so that no two merge into one range.
        nodes = [{"id": f"far-{i}", "properties": {
            "prefixes": [f"10.{100 + i // 100}.{2 * (i % 100)}.0/24", f"fd99:{i:x}:1::/64"]}}
            for i in range(1000)]
        self.describe(nodes, [{"source": "island", "target": each["id"], "cost": 1}
                              for each in nodes])
        wait_for("the routes", lambda: self.metric("pier", "routes") == 4 * 2 * 1005)
        ping = self.ping()
        self.mesh.cut("pier", "radio1")
        wait_for("the repair", lambda: self.metric(
            "pier", 'route_changes_total{change="replaced"}') > 2000)
        ping.wait_for_replies()
        self.stop_service()
        self.wait_for_state("holding", ["pier"])
        self.restart_service()
        self.wait_for_state("connected", ["pier"])
        status = Path(f"/proc/{self.mesh.agents['pier'].pid}/status").read_text()
        peak = 1024 * int(re.search(r"VmHWM:\s+(\d+) kB", status)[1])
        print(f"peak resident memory {peak / 1e6:.1f} MB", file=sys.stderr)
        self.assertLess(peak, 40e6)


if __name__ == "__main__":
    harness.main()
