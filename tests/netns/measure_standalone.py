#!/usr/bin/env python3
"""Times a standalone mesh's start, repair and merge, and measures what a still one sends.

docs/standalone.md gives the method and the results. Run it as root, on a quiet machine.
"""

import argparse
import contextlib
import itertools
import math
import random
import re
import statistics
import sys
import time
from datetime import datetime
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "deploy/demo"))

from harness import new_log  # noqa: E402
from measure_mobility import Scenario, hops_from  # noqa: E402
from mesh import TOS  # noqa: E402
from pinger import Pinger  # noqa: E402
from radio import Radio, grid, line  # noqa: E402

CLASS_TABLES = ["74009", "74035", "74047", "74065"]


def wait_for_replies(pinger, pairs):
    """Until each pair's hosts have had a reply in both families."""
    kinds = zip(itertools.product(pairs, (4, 6)), itertools.cycle((*TOS.values(), 0)))
    waiting = [(*pair, family, tos) for (pair, family), tos in kinds]
    deadline = time.monotonic() + 60
    while waiting := pinger.lost(waiting, len(waiting) / 5000, patience=0.05):
        if time.monotonic() > deadline:
            raise TimeoutError(f"no reply to {waiting[0]}")


def time_start(mesh):
    """Until every bridge has every route, by the kernel's notices. Asking would slow them."""
    logs = {name: new_log(mesh) for name in mesh.bridges}
    monitors = [mesh.bridges[name].start("ip", "-tshort", "monitor", "route", log=log)
                for name, log in logs.items()]
    time.sleep(1)
    began = time.time()
    mesh.start_pontoon()
    time.sleep(began + 15 - time.time())
    for monitor in monitors:
        monitor.kill()

    def complete(log, tables):
        # A route counts from when it was last added, rather than replaced.
        added = {}
        for at, deleted, prefix, table in re.findall(
                r"^\[(\S+)] (Deleted )?(\S+) via .*? (?:table (\d+) )?proto 74 ",
                log.read_text(), re.M):
            if deleted:
                added.pop((prefix, table))
            else:
                added.setdefault((prefix, table), datetime.fromisoformat(at).timestamp())
        times = [at for (_, table), at in added.items() if table in tables]
        return max(times) if len(times) == 2 * len(tables) * (len(logs) - 1) else math.inf

    return {f"every {what} is complete": max(complete(log, tables) for log in logs.values()) - began
            for what, tables in (("main table", [""]), ("class's table", CLASS_TABLES))}


def time_faults(links, cut_off):
    """The service is on n00, which the links `cut_off` join to the rest."""
    with contextlib.closing(Radio(links, "n00")) as mesh, \
            contextlib.closing(Pinger(mesh)) as pinger:
        mesh.stand_alone()
        times = time_start(mesh)
        wait_for_replies(pinger, itertools.combinations(mesh.bridges, 2))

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
