#!/usr/bin/env python3
"""Runs random meshes through the same random faults, with and without Pontoon beside babeld.

docs/faults.md gives the method and the results. Run it as root, on a quiet machine. It fails if
Pontoon is over half a point behind in any mesh, or not ahead in total.
"""

import argparse
import contextlib
import itertools
import math
import random
import re
import signal
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "deploy/demo"))

from harness import new_log  # noqa: E402
from mesh import TOS  # noqa: E402
from radio import Radio  # noqa: E402

BRIDGES = 20
LINKS = 40
PAIRS = 40
PINGS_A_SECOND = 5
# babeld's costs take 16 hellos to fall to those of a clean link.
WARM_UP = 70


@dataclass(frozen=True)
class Fault:
    start: float
    end: float
    kind: str
    links: tuple = ()
    bridge: str = ""
    loss: float = 1
    retries: int = 0


def is_connected(names, links):
    reached = {names[0]}
    for _ in names:
        reached |= {end for link in links if reached & set(link) for end in link}
    return len(reached) == len(names)


class Scenario:
    """All that the seed decides."""

    def __init__(self, seed, seconds):
        self.seed, self.seconds = seed, seconds
        self._dice = dice = random.Random(seed)
        self.names = [f"n{i:02}" for i in range(BRIDGES)]
        self.links = []
        while not is_connected(self.names, self.links):
            place = {name: (dice.random(), dice.random()) for name in self.names}
            self.links = sorted(itertools.combinations(self.names, 2),
                                key=lambda link: math.dist(*map(place.get, link)))[:LINKS]
        self.service_bridge = dice.choice(self.names)
        self.pairs = [dice.sample(self.names, 2) for _ in range(PAIRS)]
        self.faults = []
        at = 5
        while at < seconds - 20:
            self._add_fault(at, min(at + dice.uniform(20, 60), seconds))
            at += dice.uniform(3, 15)

    def _add_fault(self, start, end):
        dice = self._dice
        under_way = [each for each in self.faults if each.end > start]
        free = [link for link in self.links if not any(link in each.links for each in under_way)]
        kind = dice.choice(("cut", "cut", "lossy", "lossy", "death", "crash", "freeze"))
        if kind == "cut":
            self.faults.append(Fault(start, end, kind, dice.sample(free, dice.randint(1, 3))))
        elif kind == "lossy":
            self.faults.append(Fault(start, end, kind, dice.sample(free, 2), "",
                                     dice.uniform(0.2, 0.5), dice.choice((0, 0, 3))))
        elif kind == "death":
            victim = dice.choice([name for name in self.names if name != self.service_bridge])
            links = [link for link in self.links if victim in link]
            if set(links) <= set(free):
                self.faults.append(Fault(start, end, kind, links, victim))
        elif not any(each.kind in ("crash", "freeze") for each in under_way):
            self.faults.append(Fault(start, end, kind))


def inflict(mesh, fault, pontoon):
    mesh.lose(fault.links, fault.loss, fault.retries)
    if fault.kind == "death":
        mesh.bridges[fault.bridge].kill_processes()
    elif pontoon and fault.kind in ("crash", "freeze"):
        mesh.service.send_signal(signal.SIGKILL if fault.kind == "crash" else signal.SIGSTOP)


def cure(mesh, fault, pontoon):
    mesh.mend(fault.links)
    if fault.kind == "death":
        bridge = mesh.bridges[fault.bridge]
        # As after a reboot.
        for family, protocol in itertools.product(("-4", "-6"), ("babel", 74)):
            bridge.run("ip", family, "route", "flush", "table", "all", "proto", protocol)
        bridge.run("nft", "flush", "ruleset")
        mesh.start_babel(bridges=[fault.bridge])
        if pontoon:
            mesh.start_agent(fault.bridge)
    elif pontoon and fault.kind == "crash":
        mesh.start_service()
    elif pontoon and fault.kind == "freeze":
        mesh.service.send_signal(signal.SIGCONT)


def replies(scenario, pontoon):
    """For each pair, the numbers of the pings that return."""
    with contextlib.closing(Radio(scenario.links, scenario.service_bridge)) as mesh:
        mesh.start_babel()
        if pontoon:
            mesh.start_pontoon()
        mesh.wait_for_main_tables()
        time.sleep(WARM_UP)
        logs = [new_log(mesh) for _ in scenario.pairs]
        kinds = itertools.cycle(itertools.product((4, 6), TOS.values()))
        for log, (source, target), (family, tos) in zip(logs, scenario.pairs, kinds):
            mesh.hosts[source].start(
                sys.executable, Path(__file__).with_name("steady_ping.py"),
                mesh.address(target, family), tos, PINGS_A_SECOND, scenario.seconds, log=log)
        began = time.monotonic()
        events = [(each.start, inflict, each) for each in scenario.faults]
        events += [(each.end, cure, each) for each in scenario.faults]
        for at, act, fault in sorted(events, key=lambda event: event[0]):
            time.sleep(max(began + at - time.monotonic(), 0))
            act(mesh, fault, pontoon)
        time.sleep(max(began + scenario.seconds + 4 - time.monotonic(), 0))
        return [set(map(int, re.findall(r"^\d+$", log.read_text(), re.M))) for log in logs]


def explain(scenario, alone, ours):
    """Prints the faults, and the seconds in which a pair did worse with Pontoon."""
    print(f"The service is on {scenario.service_bridge}", *scenario.faults, sep="\n")
    for pair, theirs, mine in zip(scenario.pairs, alone, ours):
        print(pair, len(theirs), len(mine),
              sorted({number // PINGS_A_SECOND for number in theirs - mine}))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=range(1, 11))
    parser.add_argument("--seconds", type=int, default=180, help="of faults")
    parser.add_argument("--at-once", type=int, default=2, help="pairs of meshes")
    parser.add_argument("--explain", action="store_true")
    arguments = parser.parse_args()
    scenarios = [Scenario(seed, arguments.seconds) for seed in arguments.seeds]
    sent = PAIRS * PINGS_A_SECOND * arguments.seconds
    leads = []
    print("| Seed | Faults | babeld alone | With Pontoon |\n|---|---|---|---|")
    with ThreadPoolExecutor(2 * arguments.at_once) as pool:
        runs = [[pool.submit(replies, each, pontoon) for pontoon in (False, True)]
                for each in scenarios]
        for scenario, both in zip(scenarios, runs):
            results = [run.result() for run in both]
            alone, ours = (sum(map(len, each)) / sent for each in results)
            leads.append(ours - alone)
            print(f"| {scenario.seed} | {len(scenario.faults)} | {alone:.1%} | {ours:.1%} |",
                  flush=True)
            if arguments.explain:
                explain(scenario, *results)
    print(f"Pontoon leads by {100 * sum(leads) / len(leads):.1f} points on average, "
          f"and by {100 * min(leads):.1f} at least")
    sys.exit(0 if min(leads) >= -0.005 and sum(leads) > 0 else 1)


if __name__ == "__main__":
    main()
