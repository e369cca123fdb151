"""What the namespace tests share. deploy/demo/mesh.py draws the mesh."""

import contextlib
import json
import re
import signal
import sys
import tempfile
import time
import unittest
from pathlib import Path

from mesh import BRIDGES, TOS, Mesh, link_local, prefix
from namespace import can_make_namespaces, wait_for
from radio import CLASSES, Radio, pairs

SKIPPED = 77
# The reserved DSCP, whose packets show what the main table alone would do.
MAIN_TABLE = 3 << 2
# Long enough that a loaded machine does not lose neighbours.
PATIENT = "dead_interval = 2s\n"

# No path in the mesh is long enough to bring a packet's 64 hops down to 50. Every mark
# of the main table is a DSCP that ends in binary 11.
WATCH = """
table inet watch {
  counter looped { }
  counter control { }
  counter remarked { }
  counter forwarded { }
  chain forward {
    type filter hook forward priority 0;
    ip ttl < 50 counter name looped
    ip6 hoplimit < 50 counter name looped
    icmp type echo-request counter name forwarded
    tcp dport 7460 counter name control
    tcp sport 7460 counter name control
    icmp type echo-request @nh,12,2 3 counter name remarked
    icmpv6 type echo-request @nh,8,2 3 counter name remarked
  }
}
"""


def main():
    if not can_make_namespaces():
        print("Skipped: making network namespaces needs root, or CAP_SYS_ADMIN and CAP_NET_ADMIN.")
        sys.exit(SKIPPED)
    unittest.main(verbosity=2)


@contextlib.contextmanager
def stopwatch(what):
    """For the manual's figures. No test depends on them."""
    start = time.monotonic()
    yield
    print(f"\nput right {time.monotonic() - start:.2f} s after {what}", file=sys.stderr)


def new_log(mesh):
    with tempfile.NamedTemporaryFile(dir=mesh.folder, suffix=".out", delete=False) as file:
        return Path(file.name)


def counter(namespace, table, name, unit="packets"):
    listing = json.loads(namespace.run("nft", "--json", "list", "counter", "inet", table, name))
    return listing["nftables"][-1]["counter"][unit]


class Ping:
    """Runs from one bridge's host to another's, in a class or with a TOS byte."""

    def __init__(self, mesh, traffic_class="EF", family=4, interval=0.02, ends=("pier", "island")):
        self._log = new_log(mesh)
        self._process = mesh.hosts[ends[0]].start(
            "ping", "-n", "-D", "-i", interval, "-Q", TOS.get(traffic_class, traffic_class),
            mesh.address(ends[1], family), log=self._log)
        self.wait_for_replies()

    def replies(self):
        """The time and the sequence number of each."""
        found = re.findall(r"^\[([\d.]+)\] \d+ bytes from \S+ icmp_seq=(\d+) ",
                           self._log.read_text(), re.MULTILINE)
        return [(float(at), int(number)) for at, number in found]

    def wait_for_replies(self, count=25):
        wanted = len(self.replies()) + count
        wait_for("replies to the ping", lambda: len(self.replies()) >= wanted)

    def lost(self):
        """How many have gone missing since the first reply."""
        self.wait_for_replies(1)
        numbers = [number for _, number in self.replies()]
        self.wait_for_replies()
        return len(set(range(min(numbers), max(numbers))) - {n for _, n in self.replies()})

    def longest_gap(self):
        times = [at for at, _ in self.replies()]
        return max(later - earlier for earlier, later in zip(times, times[1:]))

    def stop(self):
        self._process.kill()
        self._process.wait()


class RouteMonitor:
    """Sees every change to the agents' routes, as the kernel announces it."""

    def __init__(self, mesh):
        self._logs = {name: new_log(mesh) for name in mesh.bridges}
        self._mesh = mesh
        self._processes = [mesh.bridges[name].start("ip", "monitor", "route", log=log)
                           for name, log in self._logs.items()]
        self._catch_up()

    def _catch_up(self):
        for name, log in self._logs.items():
            seen = log.read_text().count("table 99")

            def echoes():
                self._mesh.bridges[name].ip("route add blackhole default table 99",
                                            "route del blackhole default table 99")
                return log.read_text().count("table 99") > seen

            wait_for("the route monitor", echoes)

    def changes(self):
        self._catch_up()
        return [f"{name}: {line}" for name, log in self._logs.items()
                for line in log.read_text().splitlines() if " proto 74 " in line]

    def removals(self):
        return [line for line in self.changes() if "Deleted" in line]

    def stop(self):
        for process in self._processes:
            process.kill()


class NamespaceTest(unittest.TestCase):
    """Has a `mesh`, whose logs a failure shows."""

    def run(self, result=None):
        before = len(result.errors) + len(result.failures)
        super().run(result)
        if len(result.errors) + len(result.failures) > before:
            for log in sorted(self.mesh.folder.glob("*.log")):
                print(f"== {log.name}", *log.read_text().splitlines()[-15:], sep="\n")

    def ping(self, *arguments, **options):
        ping = Ping(self.mesh, *arguments, **options)
        self.addCleanup(ping.stop)
        return ping

    def monitor(self):
        monitor = RouteMonitor(self.mesh)
        self.addCleanup(monitor.stop)
        return monitor

    def metric(self, bridge, name):
        text = self.mesh.bridges[bridge].run(
            "curl", "-sS", "--noproxy", "*", "http://127.0.0.1:7463/metrics")
        return float(re.search(rf"^pontoon_agent_{re.escape(name)} (\S+)$", text, re.M)[1])


class RadioTest(NamespaceTest):
    """Has default timers, on one shared medium."""

    links = ""
    service_bridge = "s"
    # Off where no packet may be lost, since a loaded machine can stall for as long as they allow.
    quick_checks = True

    @classmethod
    def setUpClass(cls):
        cls.mesh = mesh = Radio(pairs(cls.links), cls.service_bridge)
        cls.addClassCleanup(mesh.close)
        # Or the scheduler's microseconds would decide which path is the fastest.
        mesh.interface_settings = f"delay = 5ms\nquick_checks = {cls.quick_checks}"
        for bridge in mesh.bridges.values():
            bridge.run("nft", "-f", "-", feed=WATCH)
        cls.start(mesh)
        mesh.wait_for_main_tables()
        if mesh.has_service:
            mesh.wait_for_agents()

    @classmethod
    def start(cls, mesh):
        mesh.start_babel(hello_seconds=1)
        mesh.start_pontoon()

    def wait_for_next_hop(self, bridge, destination, hop, patience=90):
        wait_for(f"{bridge} to reach {destination} through {hop}",
                 lambda: self.mesh.next_hops(bridge, destination) == dict.fromkeys(CLASSES, hop),
                 patience)

    def wait_for_main_hop(self, bridge, destination, hop):
        wait_for(f"{bridge}'s main table to reach {destination} through {hop}",
                 lambda: self.mesh.main_hop(bridge, destination) == hop)

    def freeze_service(self):
        self.mesh.service.send_signal(signal.SIGSTOP)
        self.addCleanup(self.mesh.service.send_signal, signal.SIGCONT)

    def cut(self, links):
        self.mesh.cut(pairs(links))
        self.addCleanup(self.mesh.mend, pairs(links))

    def restart_agent(self, name, settings=""):
        self.mesh.agents[name].terminate()
        self.mesh.agents[name].wait()
        self.mesh.start_agent(name, settings)
        ready = "connected" if self.mesh.has_service else "yielded"
        wait_for("the new agent", lambda: self.mesh.status(name)["state"] == ready)

    def looped(self):
        return sum(counter(each, "watch", "looped") for each in self.mesh.bridges.values())


class MeshTest(NamespaceTest):
    """The tests of one class share a mesh, so each leaves it as it was."""

    settings = PATIENT
    service_flags = ("--flap-hold", "1ms")

    @classmethod
    def setUpClass(cls):
        cls.build_mesh()

    @classmethod
    def build_mesh(cls, without_agent=()):
        cls.mesh = mesh = Mesh()
        cls.addClassCleanup(mesh.close)
        mesh.start_babel()
        mesh.start_service(*cls.service_flags)
        for name, bridge in mesh.bridges.items():
            bridge.run("nft", "-f", "-", feed=WATCH)
            if name not in without_agent:
                mesh.start_agent(name, cls.settings)
        mesh.wait_for_main_tables()

    def setUp(self):
        self.mesh.wait_for_agents()

    def count(self, name, bridges=BRIDGES):
        return sum(counter(self.mesh.bridges[each], "watch", name) for each in bridges)

    def add_main_route(self, bridge, destination, neighbour, network):
        route = f"{destination} via inet6 {link_local(neighbour, network)} dev {network} metric 1"
        self.mesh.bridges[bridge].ip(f"route add {route}")
        self.addCleanup(self.mesh.bridges[bridge].ip, f"route del {route}")

    def route(self, bridge, traffic_class, destination="island"):
        return next(each for each in self.mesh.status(bridge)["routes"]
                    if (each["class"], each["prefix"]) == (traffic_class, prefix(destination)))

    def wait_for_state(self, state, bridges=BRIDGES):
        for name in bridges:
            wait_for(f"{name} to be {state}", lambda: self.mesh.status(name)["state"] == state)

    def wait_for_neighbour(self, bridge, neighbour, network, state):
        wait_for(f"{bridge} to see {neighbour} as {state}", lambda: any(
            (each["bridge"], each["network"], each["state"]) == (neighbour, network, state)
            for each in self.mesh.status(bridge)["neighbours"]))

    def wait_for_path(self, traffic_class, last_hop, family=4):
        wait_for(f"{traffic_class} to come through {last_hop}",
                 lambda: self.mesh.last_hops(TOS[traffic_class], family) == [last_hop])

    def stop_service(self):
        self.mesh.service.terminate()
        self.mesh.service.wait()

    def restart_service(self):
        self.mesh.start_service(*self.service_flags)

    def describe(self, nodes, links):
        """Imports what an operator knows of bridges that run no agent."""
        path = self.mesh.folder / "described.json"
        path.write_text(json.dumps({"type": "NetworkGraph", "nodes": nodes, "links": links}))
        self.mesh.pontoon("import", path)
