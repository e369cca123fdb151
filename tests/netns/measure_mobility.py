#!/usr/bin/env python3
"""Moves 50 bridges about a square kilometre, and counts the pings that return.

docs/standalone.md gives the method and the results. Run it as root, on a quiet machine. It fails
if a standalone mesh delivers under 97%.
"""

import argparse
import contextlib
import itertools
import math
import random
import sys
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "deploy/demo"))

from mesh import TOS  # noqa: E402
from pinger import Pinger  # noqa: E402
from radio import Radio  # noqa: E402

BRIDGES = 50
LINKS = 150
SIDE_METRES = 1000
STEP_SECONDS = 10
PINGS = 200
LEAST_HOPS = 3
# babeld's costs take 16 hellos to fall to those of a clean link.
BABEL_WARM_UP_HELLOS = 17
# A number is the seconds between babeld's hellos, which are 4 by default.
SETUPS = ("standalone", "no-service", "beside-babeld", "babeld", "babeld-0.5", "babeld-0.1")


def hops_from(source, links):
    hops, frontier = {source: 0}, {source}
    for distance in itertools.count(1):
        frontier = {end for link in links if frontier & set(link) for end in link} - set(hops)
        if not frontier:
            return hops
        hops.update(dict.fromkeys(frontier, distance))


class Scenario:
    """All that the seed decides: the links at each step, and who pings whom."""

    def __init__(self, seed, metres, steps):
        dice = random.Random(seed)
        self.names = [f"n{i:02}" for i in range(BRIDGES)]
        place = {name: (dice.uniform(0, SIDE_METRES), dice.uniform(0, SIDE_METRES))
                 for name in self.names}
        self.service_bridge = dice.choice(self.names)
        self.links, self.pings = [], []
        for _ in range(steps + 1):
            links = sorted(itertools.combinations(self.names, 2),
                           key=lambda link: math.dist(*map(place.get, link)))[:LINKS]
            distant = [(source, target) for source in self.names
                       for target, hops in sorted(hops_from(source, links).items())
                       if hops >= LEAST_HOPS]
            kinds = itertools.cycle(itertools.product((4, 6), TOS.values()))
            self.links.append(links)
            self.pings.append([(*pair, *kind)
                               for pair, kind in zip(dice.choices(distant, k=PINGS), kinds)])
            for name, (x, y) in place.items():
                angle, length = dice.uniform(0, math.tau), dice.uniform(0, metres)
                place[name] = tuple(min(max(each, 0), SIDE_METRES) for each in (
                    x + length * math.cos(angle), y + length * math.sin(angle)))


def start(mesh, setup):
    hello = float(setup.removeprefix("babeld-")) if setup.startswith("babeld-") else None
    if "babeld" in setup:
        mesh.start_babel(hello)
    else:
        mesh.stand_alone(with_service=setup == "standalone")
    if not setup.startswith("babeld"):
        mesh.start_pontoon()
    time.sleep(max(20, BABEL_WARM_UP_HELLOS * (hello or 4) if "babeld" in setup else 0))


def run(scenario, setup, arguments):
    """Returns the share of pings that return, and a bridge's mean kbit/s between the pings."""
    with contextlib.closing(Radio(scenario.links[0], scenario.service_bridge,
                                  scenario.names)) as mesh:
        start(mesh, setup)
        with contextlib.closing(Pinger(mesh)) as pinger:
            lost = sent_bytes = 0
            for links, pings in zip(scenario.links[1:], scenario.pings[1:]):
                mesh.move(links)
                pinging_at = time.monotonic() + STEP_SECONDS - 2
                sent_bytes -= mesh.bytes_sent()
                time.sleep(pinging_at - time.monotonic())
                sent_bytes += mesh.bytes_sent()
                missing = pinger.lost(pings, 1.5)
                lost += len(missing)
                if arguments.explain and missing:
                    print(f"{len(missing)} lost, such as", *missing[:3], file=sys.stderr)
                time.sleep(max(pinging_at + 2 - time.monotonic(), 0))
    steps = len(scenario.links) - 1
    return (1 - lost / (PINGS * steps),
            8e-3 * sent_bytes / (BRIDGES * steps * (STEP_SECONDS - 2)))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--setups", nargs="+", choices=SETUPS, default=SETUPS)
    parser.add_argument("--metres", type=int, nargs="+", default=(10, 30, 60))
    parser.add_argument("--steps", type=int, default=30)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--explain", action="store_true")
    arguments = parser.parse_args()
    print("| Setup |", *(f"{metres} m |" for metres in arguments.metres))
    print("|---" * (1 + len(arguments.metres)) + "|")
    passed = True
    for setup in arguments.setups:
        print(f"| {setup} |", end="", flush=True)
        for metres in arguments.metres:
            share, kbits = run(Scenario(arguments.seed, metres, arguments.steps), setup, arguments)
            print(f" {share:.1%}, {kbits:.1f} kbit/s |", end="", flush=True)
            passed &= share >= 0.97 or "babeld" in setup
        print()
    sys.exit(0 if passed else 1)


if __name__ == "__main__":
    main()
