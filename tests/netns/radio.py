"""A mesh on one shared medium, where each bridge has one interface and hears only some others."""

import itertools
import json
import re
import time

from testbed import AGENT, Testbed, subnet_address

CLASSES = ("EF", "AF41", "CS1", "default")
RESOLUTION = 1_000_000


def pairs(text):
    """Reads "a-b b-c"."""
    return [tuple(each.split("-")) for each in text.split()]


def grid(side, diagonals=False):
    """Its bridges are n00 to n66, for a side of 7."""
    steps = [(0, 1), (1, 0)] + [(1, 1), (1, -1)] * diagonals
    return [(f"n{x}{y}", f"n{x + dx}{y + dy}") for x in range(side) for y in range(side)
            for dx, dy in steps if x + dx < side and 0 <= y + dy < side]


def line(length):
    return [(f"n{i:02}", f"n{i + 1:02}") for i in range(length - 1)]


class Radio(Testbed):
    interface_settings = ""

    def __init__(self, links, service_bridge, others=()):
        """`others` are bridges that may have no link yet."""
        names = sorted({*others, *(name for link in links for name in link)})
        super().__init__(names, service_bridge,
                         f"{subnet_address(names.index(service_bridge), 4, 1)}:7460")
        # The share of multicast and of unicast frames that each link loses, both ways.
        self.loss = {frozenset(link): (0, 0) for link in links}
        self.switch.ip("link add air up type bridge mcast_snooping 0")
        self._rewire()
        for number, (name, bridge) in enumerate(self.bridges.items(), 1):
            self.add_host(name)
            # A packet leaves by the interface that it came in by, and rightly so.
            bridge.run("sysctl", "-w", "net.ipv4.conf.all.send_redirects=0",
                       "net.ipv4.conf.default.send_redirects=0")
            bridge.ip(f"link add radio type veth peer name to-{name} netns {self.switch.pid}",
                      "link set radio addrgenmode none", "link set radio up",
                      f"address add fe80::{number}/64 dev radio nodad")
            self.switch.ip(f"link set to-{name} master air up")

    def lose(self, links, share, retries=0):
        """Wi-Fi sends a unicast frame again, up to `retries` times, and a multicast one never."""
        # A new one, so that others may keep the old as a record.
        self.loss = self.loss | {frozenset(link): (share, share ** (1 + retries)) for link in links}
        self._rewire()

    def cut(self, links):
        self.lose(links, 1)

    def mend(self, links):
        self.lose(links, 0)

    def move(self, links):
        """All at once, these become the only links, and lose nothing."""
        self.loss = {frozenset(link): (0, 0) for link in links}
        self._rewire()

    def _rewire(self):
        """Each pair in range goes to the chain for its losses, by one lookup."""
        chains, pairs_in_range = {}, []
        for link, shares in self.loss.items():
            if max(shares) < 1:
                chain = chains.setdefault(shares, f"loss{len(chains)}")
                pairs_in_range += [f'"to-{source}" . "to-{target}" : goto {chain}'
                                   for source, target in itertools.permutations(link)]
        lines = ["table bridge air", "delete table bridge air", "table bridge air {"]
        for shares, chain in chains.items():
            lines += [f"chain {chain} {{", *(
                f"@ll,0,8 & 1 == 0x{group_bit} numgen random mod {RESOLUTION} < {lost} drop"
                for group_bit, share in zip(("01", "00"), shares)
                if (lost := round(share * RESOLUTION)) > 0), "accept", "}"]
        lines += ["chain forward {", "type filter hook forward priority 0; policy drop;"]
        if pairs_in_range:
            lines.append(f"iifname . oifname vmap {{ {', '.join(pairs_in_range)} }}")
        self.switch.run("nft", "-f", "-", feed="\n".join([*lines, "}", "}", ""]))

    def start_babel(self, hello_seconds=None, settings=(), bridges=None):
        timers = "" if hello_seconds is None else f" hello-interval {hello_seconds}"
        for name in bridges or self.bridges:
            self.run_babel(name, [f"interface radio type wireless{timers}", *settings])

    def start_agent(self, name, settings="", interface_settings="", program=AGENT):
        interface_settings = interface_settings or self.interface_settings
        self.run_agent(name, f"{settings}\n[interface radio]\nnetwork = air\n{interface_settings}",
                       program)

    def start_pontoon(self, *flags):
        if self.has_service:
            self.start_service(*flags)
        for name in self.bridges:
            self.start_agent(name)

    def links_between_agents(self):
        return 2 * sum(link <= set(self.agents) and max(shares) < 1
                       for link, shares in self.loss.items())

    def link(self, source, target):
        """As `pontoon link list` shows it."""
        return next((each for each in self.pontoon("link", "list")["links"]
                     if (each["source"], each["target"]) == (source, target)), {"state": "absent"})

    def neighbour(self, bridge, other):
        return next(each for each in self.status(bridge)["neighbours"] if each["bridge"] == other)

    def next_hops(self, bridge, destination):
        """Of each class, where the kernel sends it now; None stands for the main table."""
        return {each["class"]: each.get(each["using"], {}).get("bridge")
                for each in self.status(bridge)["routes"]
                if each["prefix"] == self.prefix(destination)}

    def main_hop(self, bridge, destination):
        """Whom the kernel's main table sends to, or None."""
        route = self.bridges[bridge].run("ip", "route", "show", self.prefix(destination))
        found = re.search(r"via inet6 fe80::(\d+)", route)
        return found and list(self.bridges)[int(found[1]) - 1]

    def delivery(self, source, target, count=200, interval=0.01, tos=0):
        """The share of pings that return."""
        report = self.hosts[source].attempt(
            "ping", "-q", "-n", "-c", count, "-i", interval, "-W", 1, "-Q", tos,
            self.address(target)).stdout
        return int(re.search(r"(\d+) received", report)[1]) / count

    def bytes_sent(self):
        """By all the bridges together, with Ethernet's headers."""
        ports = self.switch.run("ip", "-json", "-stats", "link", "show", "master", "air")
        return sum(each["stats64"]["rx"]["bytes"] for each in json.loads(ports))

    def kbits_sent(self, seconds):
        """By each bridge in a second, with Ethernet's headers."""
        def sample():
            return {name: (self.counters(name, "tx")["radio"], time.monotonic())
                    for name in self.bridges}

        before = sample()
        time.sleep(seconds)
        return {name: 8e-3 * (sent - before[name][0]) / (at - before[name][1])
                for name, (sent, at) in sample().items()}
