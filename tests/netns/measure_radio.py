#!/usr/bin/env python3
"""Measures Pontoon and babeld on a shared medium: control traffic, delivery and outages.

docs/links.md gives the method and the results. Run it as root, on a quiet machine.
"""

import argparse
import contextlib
import itertools
import random
import statistics
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "deploy/demo"))

from harness import Ping, counter  # noqa: E402
from namespace import wait_for  # noqa: E402
from radio import Radio, pairs  # noqa: E402

LOSSES = (0.2, 0.35, 0.5)
WAYS_ROUND = {2: "a-c c-b", 3: "a-c c-d d-b"}
# The link a-b is cut under a ping between the ends. In the square, b has no alternate.
CUTS = {"triangle": ("a-b a-s s-b", "ab"), "square": ("a-b b-c a-s s-c", "ac")}
CLIQUE = list(itertools.combinations("abcdefghs", 2))
TALLY = """table inet tally { counter pings { }; chain out {
    type filter hook postrouting priority 0; oifname "radio" ip protocol icmp counter name pings
}; }"""


@dataclass(frozen=True)
class Setup:
    pontoon: bool
    # None stands for babeld's default of 4 s.
    hello_seconds: float | None = None

    def __str__(self):
        return "Pontoon" if self.pontoon else f"babeld at {self.hello_seconds or 4} s"


@contextlib.contextmanager
def settled(setup, links, service_bridge):
    with contextlib.closing(Radio(links, service_bridge)) as mesh:
        mesh.start_babel(setup.hello_seconds)
        mesh.wait_for_main_tables()
        if setup.pontoon:
            mesh.start_pontoon()
            mesh.wait_for_agents()
        # babeld's costs take 16 hellos to fall to those of a clean link.
        time.sleep(70)
        yield mesh


def side_by_side(function, cases):
    with ThreadPoolExecutor(len(cases)) as pool:
        return list(pool.map(lambda case: function(*case), cases))


def traffic(setup):
    """What a bridge with eight neighbours sends, in kbit/s, by how many of them are busy."""
    with settled(setup, CLIQUE, "s") as mesh:
        idle = mesh.kbits_sent(64)
        rates = {0: max(rate for name, rate in idle.items() if name != "s"), "service": idle["s"]}
        for busy, others in ((1, "b"), (8, "cdefghs")) if setup.pontoon else ():
            for other in others:
                Ping(mesh, "default", 4, 0.2, ends=("a", other))
            mesh.bridges["a"].run("nft", "-f", "-", feed=TALLY)
            start = time.monotonic()
            sent = mesh.kbits_sent(32)["a"]
            pings = counter(mesh.bridges["a"], "tally", "pings")
            rates[busy] = sent - 8e-3 * 98 * pings / (time.monotonic() - start)
            mesh.bridges["a"].run("nft", "delete", "table", "inet", "tally")
    print(f"{setup}, kbit/s:", {name: round(rate, 2) for name, rate in rates.items()}, flush=True)
    return rates


def seconds_until(what, condition):
    start = time.monotonic()
    wait_for(what, condition, patience=300)
    return time.monotonic() - start


def delivery(setup, hops, loss):
    """The service is at the far end, so that reports cross the lossy link too."""
    with settled(setup, pairs("a-b " + WAYS_ROUND[hops]), "b") as mesh:
        def direct():
            return [hop == end for start, end in ("ab", "ba")
                    for hop in mesh.next_hops(start, end).values()]

        mesh.lose(pairs("a-b"), loss)
        held = seconds_until("the hold", lambda: not any(direct())) if setup.pontoon else 0
        time.sleep(max(30 - held, 0))
        text = f"{mesh.delivery('a', 'b', 1500, 0.04):.1%} of pings"
        mesh.mend(pairs("a-b"))
        if setup.pontoon:
            back = seconds_until("the link's return", lambda: all(direct()))
            text += f"; left after {held:.0f} s, back {back:.0f} s after it was mended"
    print(f"{setup}, {loss:.0%} lost beside {hops} hops: {text}", flush=True)


def outage(setup, shape):
    """Each trial has its own mesh, since a link that has just failed is not trusted."""
    links, ends = CUTS[shape]
    with settled(setup, pairs(links), "s") as mesh:
        ping = Ping(mesh, "default", 4, 0.01, ends=ends)
        time.sleep(random.uniform(2, 12))
        # Of the square's two equal ways, cut the one in use.
        before = mesh.counters("b", "tx")["radio"]
        ping.wait_for_replies(100)
        in_use = mesh.counters("b", "tx")["radio"] - before > 9000
        mesh.cut(pairs("a-b" if in_use else "a-s"))
        ping.wait_for_replies(200)
        # A second gap would count too, as when the service's routes arrive.
        time.sleep(5)
        ping.wait_for_replies(1)
        return ping.longest_gap()


def idle_death():
    with settled(Setup(True), pairs("a-b a-s s-b"), "s") as mesh:
        time.sleep(random.uniform(0, 10))
        mesh.cut(pairs("a-b"))
        return seconds_until("the loss", lambda: mesh.link("a", "b")["state"] == "absent")


def summary(times):
    return (f"median {statistics.median(times):.2f} s, {min(times):.2f} to {max(times):.2f} s "
            f"in {len(times)} trials")


def at_the_same_cost(kbits, babel_kbits):
    """babeld's traffic is in proportion to the rate of its hellos."""
    return Setup(False, round(4 * babel_kbits / kbits, 2))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=9, help="of each outage")
    parser.add_argument("--only", choices=("traffic", "delivery", "outage"))
    parser.add_argument("--pontoon-only", action="store_true")
    arguments = parser.parse_args()
    setups = [Setup(True)]
    if not arguments.pontoon_only:
        setups.append(Setup(False))
        ours, theirs = side_by_side(traffic, [(each,) for each in setups])
        setups += [at_the_same_cost(ours[busy], theirs[0]) for busy in (0, 1)]
        side_by_side(traffic, [(each,) for each in setups[2:]])
    elif arguments.only in (None, "traffic"):
        traffic(setups[0])
    if arguments.only in (None, "delivery"):
        side_by_side(delivery, list(itertools.product(setups, WAYS_ROUND, LOSSES)))
    if arguments.only in (None, "outage"):
        for setup in setups:
            cases = [(setup, shape) for shape in CUTS for _ in range(arguments.trials)]
            times = side_by_side(outage, cases)
            for shape in CUTS:
                print(f"{setup}, outage in the {shape}:", summary(
                    [each for case, each in zip(cases, times) if case[1] == shape]), flush=True)
        print("Pontoon, until the service knows of an idle link's death:",
              summary(side_by_side(idle_death, [()] * arguments.trials)))


if __name__ == "__main__":
    main()
