#!/usr/bin/env python3
"""Times a standalone mesh's start, repair and merge, and measures what a still one sends.

docs/standalone.md gives the method and the results. Run it as root, on a quiet machine.
"""

import argparse
import contextlib
import itertools
import random
import statistics
import sys
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "deploy/demo"))

from measure_mobility import Scenario, hops_from  # noqa: E402
from mesh import TOS  # noqa: E402
from namespace import wait_for  # noqa: E402
from pinger import Pinger  # noqa: E402
from radio import CLASSES, Radio, grid, line  # noqa: E402


def wait_for_replies(pinger, pairs):
    """Until each pair's hosts have had a reply in both families."""
    kinds = zip(itertools.product(pairs, (4, 6)), itertools.cycle((*TOS.values(), 0)))
    waiting = [(*pair, family, tos) for (pair, family), tos in kinds]
    deadline = time.monotonic() + 60
    while waiting := pinger.lost(waiting, len(waiting) / 5000, patience=0.05):
        if time.monotonic() > deadline:
            raise TimeoutError(f"no reply to {waiting[0]}")


def is_steered(mesh, name):
    steered = sum(each["using"] == "next_hop" for each in mesh.status(name).get("routes", ()))
    return steered == 2 * len(CLASSES) * (len(mesh.bridges) - 1)


def time_faults(links, cut_off):
    """The service is on n00, which the links `cut_off` join to the rest."""
    with contextlib.closing(Radio(links, "n00")) as mesh, \
            contextlib.closing(Pinger(mesh)) as pinger:
        mesh.stand_alone()
        began = time.monotonic()
        mesh.start_pontoon()
        mesh.wait_for_main_tables()
        wait_for_replies(pinger, itertools.combinations(mesh.bridges, 2))
        times = {"every host reaches every other": time.monotonic() - began}
        for name in mesh.bridges:
            wait_for("the classes", lambda: is_steered(mesh, name))
        times["every class is steered"] = time.monotonic() - began

        # So that any quick checks have stopped, and hellos alone must tell of the cut.
        time.sleep(8)
        mesh.cut(cut_off)
        time.sleep(5)
        rest = [link for link in links if link not in cut_off]
        part = list(hops_from("n11", rest))
        cuts = [link for link in rest if link[0] in part and
                len(hops_from("n11", set(rest) - {link})) == len(part)]
        if cuts:
            began = time.monotonic()
            mesh.cut([random.choice(cuts)])
            wait_for_replies(pinger, itertools.combinations(part, 2))
            times["a cut without the service is mended"] = time.monotonic() - began
        time.sleep(8)
        began = time.monotonic()
        mesh.mend(cut_off)
        wait_for_replies(pinger, itertools.product(set(mesh.bridges) - set(part), part))
        times["the parts have merged"] = time.monotonic() - began
        return times


def still_cost(with_service):
    scenario = Scenario(seed=1, metres=0, steps=0)
    with contextlib.closing(Radio(scenario.links[0], scenario.service_bridge,
                                  scenario.names)) as mesh:
        mesh.stand_alone(with_service)
        mesh.start_pontoon()
        # The measured delays take a while to settle, and are reported as they do.
        time.sleep(60)
        sent = mesh.kbits_sent(60).values()
        return (f"mean {statistics.mean(sent):.1f}, median {statistics.median(sent):.1f}, "
                f"most {max(sent):.1f}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=5)
    parser.add_argument("--skip-cost", action="store_true")
    arguments = parser.parse_args()
    random.seed(1)
    halves = [link for link in grid(7) if (link[0][1], link[1][1]) == ("0", "1")]
    for name, links, cut_off in (("line of 20", line(20), [("n09", "n10")]),
                                 ("grid of 49", grid(7), halves)):
        trials = [time_faults(links, cut_off) for _ in range(arguments.trials)]
        for what in trials[0] if trials else ():
            times = [each[what] for each in trials]
            print(f"{name}, seconds until {what}: {statistics.median(times):.1f} "
                  f"({min(times):.1f}-{max(times):.1f})", flush=True)
    for with_service in () if arguments.skip_cost else (False, True):
        print(f"still mesh of 50 {'with' if with_service else 'without'} the service, "
              f"kbit/s a bridge: {still_cost(with_service)}", flush=True)


if __name__ == "__main__":
    main()
