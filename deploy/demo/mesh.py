r"""Six bridges on three networks, in network namespaces, for the demo and the tests.

             radio1         radio2
           .-------- tower --------.         fast:  10 Mbit/s,  1 ms, cost 10
          /  radio2         radio1  \
      pier --------- mast ---------- island  wide:  40 Mbit/s, 10 ms, cost 10
          \  cable        radio1    / cable
           '------ buoy ------ barge         cheap:  5 Mbit/s, 20 ms, cost 1

Pier's cable also reaches tower and mast. Bridge N has 10.77.N.1 and fd77:N::1,
and a host behind it has 10.77.N.2 and fd77:N::2. The service runs on buoy.
"""

from dataclasses import dataclass
from pathlib import Path

from namespace import Namespace, wait_for
from testbed import AGENT, Testbed, subnet_address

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
    return subnet_address(BRIDGES.index(bridge), family, host)


def prefix(bridge: str, family: int = 4) -> str:
    return address(bridge, family, 0) + ("/24" if family == 4 else "/64")


def segments_of(bridge: str) -> list[Segment]:
    return [each for each in SEGMENTS if bridge in each.members]


def segment_at(bridge: str, network: str) -> Segment:
    return next(each for each in segments_of(bridge) if each.network == network)


def link_local(bridge: str, network: str) -> str:
    """These repeat from one segment to the next, as they may."""
    return f"fe80::{segment_at(bridge, network).members.index(bridge) + 1}"


class Mesh(Testbed):
    def __init__(self) -> None:
        super().__init__(BRIDGES, "buoy", SERVER)
        self.switch.ip(*(f"link add segment{i} up type bridge mcast_snooping 0"
                         for i in range(len(SEGMENTS))))
        for name in BRIDGES:
            self.add_host(name)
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
        """It prefers the fast path. With its own defaults, it takes a minute to settle on that."""
        timers = "" if hello_seconds is None else f" hello-interval {hello_seconds}"
        for name in BRIDGES:
            lines = [] if smoothing else ["smoothing-half-life 0"]
            lines += [f"interface {each.network} type wired rxcost {each.babel_cost}{timers}"
                      for each in segments_of(name)]
            self.run_babel(name, lines)

    def wait_for_main_route(self, bridge: str, destination: str, network: str) -> None:
        wait_for("babeld's best path", lambda: f"dev {network}" in self.bridges[bridge].run(
            "ip", "route", "show", prefix(destination)), patience=300)

    def start_agent(self, name: str, settings: str = "", program: Path = AGENT) -> None:
        for each in segments_of(name):
            settings += (f"\n[interface {each.network}]\nnetwork = {each.network}\n"
                         f"capacity = {each.mbits}Mbit/s\ncost = {each.cost}\n"
                         f"delay = {each.delay_ms}ms\n")
        self.run_agent(name, settings, program)

    def links_between_agents(self) -> int:
        counts = [len(set(each.members) & set(self.agents)) for each in SEGMENTS]
        return sum(count * (count - 1) for count in counts)

    def last_hops(self, tos: int, family: int = 4, sender: Namespace | None = None) -> list[str]:
        """Pings island's host from pier's, and returns whom island got the bulk of it from."""
        count, size = 60, 1200
        before = self.counters("island", "rx")
        (sender or self.hosts["pier"]).attempt(
            "ping", "-q", "-c", count, "-s", size, "-i", 0.004, "-W", 2, "-Q", tos,
            address("island", family))
        after = self.counters("island", "rx")
        return [hop for network, hop in LAST_HOPS.items()
                if after[network] - before[network] > count * size / 2]
