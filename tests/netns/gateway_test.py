"""Two NAT gateways, set up as docs/gateways.md says."""

import re
import signal
import sys
import time
from pathlib import Path

import harness
from harness import RadioTest, new_log
from mesh import TOS
from namespace import Namespace, wait_for
from radio import pairs

ROOT = Path(__file__).resolve().parents[2]
SERVER, TARGET = "198.51.100.1", "198.51.100.53"
PUBLIC = {"g": "192.0.2.2", "h": "192.0.2.6"}

ECHO = """
import socketserver
class Handler(socketserver.StreamRequestHandler):
    def handle(self):
        for _ in self.rfile:
            self.wfile.write(self.client_address[0].encode() + b"\\n")
socketserver.ThreadingTCPServer(("", 7), Handler).serve_forever()
"""
# Changes its class at every line, and prints whom the server takes it for.
TALK = f"""
import itertools, socket, sys, time
connection = socket.create_connection(("{SERVER}", 7), timeout=60 if sys.argv[1:] else 0.5)
answers = connection.makefile()
for tos in itertools.cycle({list(TOS.values())}):
    connection.setsockopt(socket.IPPROTO_IP, socket.IP_TOS, tos)
    connection.send(b"\\n")
    print(answers.readline(), end="", flush=True)
    if not sys.argv[1:]:
        break
    time.sleep(0.01)
"""


def recipe(language):
    """The manual's one block of this language."""
    [block] = re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs/gateways.md").read_text(), re.S)
    return block


class GatewayTest(RadioTest):
    r"""From a, the default class finds g nearer, and CS1 finds h cheaper.

        g --- a --- s --- h
              |
              c
    """

    links = "g-a a-s s-h a-c"

    @classmethod
    def add_uplinks(cls, mesh):
        cls.internet = internet = Namespace()
        cls.addClassCleanup(internet.close)
        internet.ip(*(f"address add {each} dev lo" for each in (SERVER, TARGET)))
        internet.start(sys.executable, "-c", ECHO, log=mesh.folder / "echo.log")
        for name, public in PUBLIC.items():
            modem = public[:-1] + str(int(public[-1]) - 1)
            bridge = mesh.bridges[name]
            bridge.ip(f"link add uplink up type veth peer name to-{name} netns {internet.pid}",
                      f"address add {public}/30 dev uplink")
            internet.ip(f"link set to-{name} up", f"address add {modem}/30 dev to-{name}")
            bridge.run("nft", "-f", ROOT / "deploy/gateway/nat.nft")
            bridge.start(ROOT / "deploy/gateway/watch-uplink.sh", "uplink", modem, TARGET,
                         log=mesh.folder / f"uplink-{name}.log")

    @staticmethod
    def start_agents(mesh):
        for name in mesh.bridges:
            mesh.start_agent(name, recipe("ini"), "cost = 50" if name == "g" else "")

    def setUp(self):
        if self.mesh.has_service:
            self.mesh.wait_for_agents()
        self.wait_for_gateway("g")

    def wait_for_gateway(self, name, patience=90):
        for bridge in "ac":
            wait_for(f"{bridge} to leave by {name}", lambda: PUBLIC[name] in self.mesh.hosts[
                bridge].attempt(sys.executable, "-c", TALK).stdout, patience)

    def announces(self, name):
        return "0.0.0.0/0" in self.mesh.status(name)["prefixes"]

    def talk(self):
        """Returns a function that waits for more answers, over the same connection."""
        log = new_log(self.mesh)
        client = self.mesh.hosts["c"].start(sys.executable, "-c", TALK, "on", log=log)
        self.addCleanup(client.kill)

        def goes_on():
            wanted = len(log.read_text().splitlines()) + 40
            wait_for("answers", lambda: client.poll() is not None
                     or len(log.read_text().splitlines()) >= wanted)
            self.assertEqual(set(log.read_text().splitlines()), {PUBLIC["g"]})

        goes_on()
        return goes_on

    def fade(self):
        self.cut("g-a")
        time.sleep(1)
        self.mesh.mend(pairs("g-a"))

    def check_dead_uplinks(self, protocol):
        """`protocol` is that of the main table's routes."""
        # The first keeps its carrier, and only the recipe's check can tell.
        for fault, cure in ((f"route add blackhole {PUBLIC['g']}",
                             f"route del blackhole {PUBLIC['g']}"),
                            ("link set to-g down", "link set to-g up")):
            self.internet.ip(fault)
            wait_for("the withdrawal", lambda: not self.announces("g"), 20)
            self.wait_for_gateway("h", 5)
            # The mesh has given it a default route by now, or soon will.
            wait_for("a default route", lambda: f"proto {protocol}" in self.mesh.bridges["g"].run(
                "ip", "route", "show", "default"))
            self.assertFalse(self.announces("g"))
            self.internet.ip(cure)
            wait_for("the announcement", lambda: self.announces("g"))


class Gateways(GatewayTest):
    @classmethod
    def start(cls, mesh):
        cls.add_uplinks(mesh)
        mesh.start_babel(hello_seconds=1, settings=recipe("babeld").splitlines())
        mesh.wait_for_main_tables()
        mesh.start_service()
        cls.start_agents(mesh)

    def test_a_connection_outlasts_changes_of_class_a_fade_and_a_restart(self):
        mesh = self.mesh
        wait_for("both gateways", lambda: mesh.status("c")["gateways"])
        goes_on = self.talk()
        for service in (signal.SIGCONT, signal.SIGSTOP, signal.SIGKILL):
            mesh.service.send_signal(service)
            self.fade()
            goes_on()
        mesh.service.wait()
        mesh.start_service()
        mesh.wait_for_agents()
        goes_on()

    def test_a_gateway_that_is_out_of_reach_is_left_with_or_without_the_service(self):
        self.talk()
        self.cut("g-a")
        wait_for("the change", lambda: self.mesh.status("c")["gateways"][0]["bridge"] == "h", 10)
        self.wait_for_gateway("h", 5)
        self.mesh.mend(pairs("g-a"))
        self.wait_for_gateway("g")
        self.freeze_service()
        self.cut("g-a")
        self.wait_for_gateway("h", 40)
        self.assertNotEqual(self.mesh.status("a")["state"], "yielded")

    def test_a_dead_uplink_is_withdrawn(self):
        self.check_dead_uplinks("babel")


class StandaloneGateways(GatewayTest):
    @classmethod
    def start(cls, mesh):
        cls.add_uplinks(mesh)
        mesh.stand_alone(with_service=False)
        cls.start_agents(mesh)

    def test_a_connection_outlasts_a_fade_and_a_restart(self):
        goes_on = self.talk()
        before = self.metric("a", "neighbours_lost_total")
        wait_for("quick checks", lambda: self.mesh.neighbour("a", "g")["checks"] == "quick")
        self.fade()
        goes_on()
        self.assertGreater(self.metric("a", "neighbours_lost_total"), before)
        self.restart_agent("a", recipe("ini"))
        wait_for("its routes", lambda: self.mesh.status("a")["standalone"]["routes"])
        goes_on()

    def test_a_dead_uplink_is_left(self):
        self.check_dead_uplinks(74)


class SteeredGateways(GatewayTest):
    @classmethod
    def start(cls, mesh):
        cls.add_uplinks(mesh)
        mesh.stand_alone()
        cls.start_agents(mesh)
        mesh.wait_for_main_tables()
        mesh.start_service()

    def test_the_main_table_and_the_classes_keep_to_one_gateway(self):
        mesh = self.mesh

        def main_gateway():
            return [each["gateway"] for each in mesh.status("c")["standalone"]["routes"]
                    if each["prefix"] == "0.0.0.0/0"]

        goes_on = self.talk()
        self.freeze_service()
        self.fade()
        wait_for("c to yield", lambda: mesh.status("c")["state"] == "yielded")
        goes_on()
        self.doCleanups()
        mesh.pontoon("class", "set", "default", "--objective", "cheapest")
        self.wait_for_gateway("h")
        wait_for("the main table to follow", lambda: main_gateway() == ["h"])


if __name__ == "__main__":
    harness.main()
