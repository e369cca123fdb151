r"""Six bridges on three networks, in network namespaces, for the demo and the tests.

             radio1         radio2
           .-------- tower --------.         fast:  10 Mbit/s,  1 ms, cost 10
          /  radio2         radio1  \
      pier --------- mast ---------- island  wide:  40 Mbit/s, 10 ms, cost 10
          \  cable        radio1    / cable
           '------ buoy ------ barge         cheap:  5 Mbit/s, 20 ms, cost 1

Pier's cable also reaches tower and mast. Bridge N has 10.77.N.1 and fd77:N::1,
and a host behind it has 10.77.N.2 and fd77:N::2. The service runs on buoy, and
babeld, which prefers the fast path, carries the control connections.
"""

import json
import os
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from namespace import Namespace, wait_for

BUILD = Path(os.environ.get("PONTOON_BUILD_DIR", Path(__file__).resolve().parents[2] / "build"))
AGENT = BUILD / "bin/pontoon-agent"
BRIDGES = ("pier", "tower", "mast", "buoy", "barge", "island")
SERVER = "10.77.4.1:7460"
TOS = {"EF": 46 << 2, "AF41": 34 << 2, "CS1": 8 << 2, "default": 0}


@dataclass(frozen=True)
class Segment:
    """Bridges that hear each other. Their interfaces are named after the network."""

    network: str
    members: tuple[str, ...]
    mbits: int
    # Declared to the agents, since not every kernel can delay packets.
    delay_ms: int
    cost: int
    babel_cost: int


SEGMENTS = (
    Segment("radio1", ("pier", "tower"), 10, 1, 10, 96),
    Segment("radio2", ("tower", "island"), 10, 1, 10, 96),
    Segment("radio2", ("pier", "mast"), 40, 10, 10, 120),
    Segment("radio1", ("mast", "island"), 40, 10, 10, 120),
    Segment("cable", ("pier", "tower", "mast", "buoy"), 5, 20, 1, 150),
    Segment("radio1", ("buoy", "barge"), 5, 20, 1, 150),
    Segment("cable", ("barge", "island"), 5, 20, 1, 150),
)
# Whom each of island's interfaces hears.
LAST_HOPS = {"radio2": "tower", "radio1": "mast", "cable": "barge"}


def address(bridge: str, family: int = 4, host: int = 2) -> str:
    number = BRIDGES.index(bridge) + 1
    return f"10.77.{number}.{host}" if family == 4 else f"fd77:{number}::{host}"


def prefix(bridge: str, family: int = 4) -> str:
    return address(bridge, family, 0) + ("/24" if family == 4 else "/64")


def segments_of(bridge: str) -> list[Segment]:
    return [each for each in SEGMENTS if bridge in each.members]


def segment_at(bridge: str, network: str) -> Segment:
    return next(each for each in segments_of(bridge) if each.network == network)


def link_local(bridge: str, network: str) -> str:
    """These repeat from one segment to the next, as they may."""
    return f"fe80::{segment_at(bridge, network).members.index(bridge) + 1}"


class Mesh:
    def __init__(self) -> None:
        self._scratch = tempfile.TemporaryDirectory(prefix="pontoon-mesh-")
        self.folder = Path(self._scratch.name)
        self.switch = Namespace()
        self.bridges = {name: Namespace() for name in BRIDGES}
        self.hosts = {name: Namespace() for name in BRIDGES}
        self.agents: dict[str, subprocess.Popen[bytes]] = {}
        self.switch.run("sysctl", "-w", "net.ipv6.conf.default.disable_ipv6=1")
        self.switch.ip(*(f"link add segment{i} up type bridge mcast_snooping 0"
                         for i in range(len(SEGMENTS))))
        for name in BRIDGES:
            self._build_bridge(name)

    def close(self) -> None:
        for each in (*self.hosts.values(), *self.bridges.values(), self.switch):
            each.close()
        self._scratch.cleanup()

    def _build_bridge(self, name: str) -> None:
        bridge, host = self.bridges[name], self.hosts[name]
        bridge.run("sysctl", "-w", "net.ipv4.ip_forward=1", "net.ipv6.conf.all.forwarding=1",
                   "net.ipv4.conf.all.rp_filter=0", "net.ipv4.conf.default.rp_filter=0",
                   "net.ipv6.conf.default.accept_dad=0")
        host.run("sysctl", "-w", "net.ipv6.conf.default.accept_dad=0")
        bridge.ip(f"link add lan up type veth peer name lan netns {host.pid}")
        for end, number in ((bridge, 1), (host, 2)):
            end.ip("link set lan up", f"address add {address(name, 4, number)}/24 dev lan",
                   f"address add {address(name, 6, number)}/64 dev lan nodad")
        host.ip(*(f"route add default via {address(name, family, 1)}" for family in (4, 6)))
        for segment in segments_of(name):
            self.plug_in(name, segment.network)

    def plug_in(self, name: str, network: str) -> None:
        """Creates the interface."""
        bridge, port = self.bridges[name], f"{name}-{network}"
        bridge.ip(f"link add {network} type veth peer name {port} netns {self.switch.pid}",
                  f"link set {network} addrgenmode none", f"link set {network} up",
                  f"address add {link_local(name, network)}/64 dev {network} nodad")
        bridge.run("tc", "qdisc", "add", "dev", network, "root", "tbf", "burst", "32k", "latency",
                   "50ms", "rate", f"{segment_at(name, network).mbits}mbit")
        self.mend(name, network)

    def cut(self, name: str, network: str) -> None:
        """Drops all that the interface sends or is sent, and leaves its carrier on."""
        self.switch.ip(f"link set {name}-{network} nomaster")

    def mend(self, name: str, network: str) -> None:
        number = SEGMENTS.index(segment_at(name, network))
        self.switch.ip(f"link set {name}-{network} master segment{number} up")

    def start_babel(self, hello_seconds: float | None = 1, smoothing: bool = False) -> None:
        """With its own defaults, babeld takes a minute to settle on the best paths."""
        timers = "" if hello_seconds is None else f" hello-interval {hello_seconds}"
        for name, bridge in self.bridges.items():
            lines = ["random-id true", "kernel-priority 100", "skip-kernel-setup true",
                     "redistribute ip 10.77.0.0/16 eq 24 proto 2 allow",
                     "redistribute ip fd77::/16 eq 64 proto 2 allow", "redistribute local deny"]
            lines += [] if smoothing else ["smoothing-half-life 0"]
            lines += [f"interface {each.network} type wired rxcost {each.babel_cost}{timers}"
                      for each in segments_of(name)]
            stem = self.folder / f"babeld-{name}"
            stem.write_text("\n".join(lines) + "\n")
            bridge.start("babeld", "-c", stem, "-I", "", "-S", f"{stem}.state",
                         log=stem.with_suffix(".log"))

    def wait_for_babel(self) -> None:
        def complete(bridge: Namespace) -> bool:
            routes = bridge.run("ip", "route", "show", "table", "all", "proto", "babel")
            return routes.count(" via ") == 2 * (len(BRIDGES) - 1) and "unreachable" not in routes

        for name, bridge in self.bridges.items():
            wait_for(f"babeld on {name}", lambda: complete(bridge))

    def wait_for_main_route(self, bridge: str, destination: str, network: str) -> None:
        wait_for("babeld's best path", lambda: f"dev {network}" in self.bridges[bridge].run(
            "ip", "route", "show", prefix(destination)), patience=300)

    def start_service(self, *flags: str) -> None:
        self.service = self.bridges["buoy"].start(
            BUILD / "bin/pontoond", "--listen", SERVER, "--insecure", "--in-memory", *flags,
            log=self.folder / "pontoond.log")

    def start_agent(self, name: str, settings: str = "") -> None:
        text = (f"server = {SERVER}\nbridge = {name}\n"
                f"prefixes = {prefix(name, 4)}, {prefix(name, 6)}\n{settings}\n")
        for each in segments_of(name):
            text += (f"[interface {each.network}]\nnetwork = {each.network}\n"
                     f"capacity = {each.mbits}Mbit/s\ncost = {each.cost}\n"
                     f"delay = {each.delay_ms}ms\n")
        config = self.folder / f"{name}.conf"
        config.write_text(text)
        self.agents[name] = self.bridges[name].start(
            AGENT, "--config", config, log=config.with_suffix(".log"))

    def pontoon(self, *arguments: object) -> Any:
        """Runs the command beside the service."""
        return json.loads(self.bridges["buoy"].run(
            BUILD / "bin/pontoon", "--server", SERVER, "--json", *arguments))

    def status(self, name: str) -> Any:
        done = self.bridges[name].attempt(
            AGENT, "--config", self.folder / f"{name}.conf", "status", "--json")
        return json.loads(done.stdout) if done.returncode == 0 else {"state": "absent"}

    def wait_for_agents(self) -> None:
        """Waits until the service has every link between agents, and they have their routes."""
        counts = [len(set(each.members) & set(self.agents)) for each in SEGMENTS]
        links = sum(count * (count - 1) for count in counts)

        def in_step() -> bool:
            status = self.pontoon("status")
            ready = {each["bridge"] for each in status["agents"] if each["in_step"]}
            return bool(status["usable_links"] >= links and ready >= set(self.agents))

        def connected() -> bool:
            return all(self.status(name)["state"] == "connected" for name in self.agents)

        wait_for("the agents to connect", connected)
        wait_for("the agents to be in step", in_step)
        # The service may not yet have sent what follows from the last link.
        wait_for("the agents to stay in step", in_step)

    def received(self, name: str) -> dict[str, int]:
        """The bytes on each interface's counter."""
        links = json.loads(self.bridges[name].run("ip", "-json", "-stats", "link"))
        return {each["ifname"]: each["stats64"]["rx"]["bytes"] for each in links}

    def last_hops(self, tos: int, family: int = 4, sender: Namespace | None = None) -> list[str]:
        """Pings island's host from pier's, and returns whom island got the bulk of it from."""
        count, size = 60, 1200
        before = self.received("island")
        (sender or self.hosts["pier"]).attempt(
            "ping", "-q", "-c", count, "-s", size, "-i", 0.004, "-W", 2, "-Q", tos,
            address("island", family))
        after = self.received("island")
        return [hop for network, hop in LAST_HOPS.items()
                if after[network] - before[network] > count * size / 2]
