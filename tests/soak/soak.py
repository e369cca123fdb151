#!/usr/bin/python3
"""Keeps a pontoond under a steady load, and fails unless its memory stays flat
and every agent ends on the right state. docs/testing.md describes the load.

The first three tenths of the run are warm-up. Memory is flat if its median over
the last third of the rest is hardly above that over the first third.
"""

import argparse
import re
import resource
import statistics
import subprocess
import sys
import tempfile
import time
import urllib.request
from contextlib import ExitStack
from pathlib import Path

WARM_UP = 0.3
MIB = 1 << 20
# For the load to start, and to check the result.
PATIENCE_S = 300


def parse_arguments():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, default=Path(__file__).resolve().parents[2] / "build")
    parser.add_argument("--seconds", type=int, default=600)
    parser.add_argument("--agents", type=int, default=500)
    parser.add_argument("--most-growth", type=float, default=3, metavar="PERCENT")
    return parser.parse_args()


class Program:
    """Runs until the stack closes, with its output in a file."""

    def __init__(self, stack, *arguments):
        self.log = stack.enter_context(tempfile.NamedTemporaryFile())
        self.process = subprocess.Popen([*map(str, arguments)], stdout=self.log, stderr=self.log)
        stack.callback(self.process.wait)
        stack.callback(self.process.kill)

    def output(self):
        return Path(self.log.name).read_text()

    def has_said(self, pattern):
        ended = self.process.poll() is not None
        match = re.search(pattern, self.output())
        if ended and not match:
            sys.exit(f"FAILED: {self.process.args[0]} has ended:\n{self.output()[-2000:]}")
        return match

    def await_line(self, pattern):
        while not (match := self.has_said(pattern)):
            time.sleep(0.1)
        return match


def scrape(url):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with direct.open(url, timeout=30) as reply:
        series = re.findall(r"^pontoon_(\S+) (\S+)$", reply.read().decode(), re.MULTILINE)
    return {name: float(value) for name, value in series}


def sample(load, url, seconds):
    """Scrapes the service for as long as the load runs."""
    samples = []
    start = time.monotonic()
    while not load.has_said("checking"):
        now = scrape(url) | {"time": time.monotonic() - start}
        if len(samples) % 15 == 0:
            print(f"{now['time']:4.0f} s  {now['process_resident_memory_bytes'] / MIB:6.1f} MiB",
                  flush=True)
        samples.append(now)
        time.sleep(min(2, seconds / 40))
    return samples


def memory_growth(samples):
    """Prints the figures, and returns the growth in percent."""
    steady = samples[int(len(samples) * WARM_UP):]
    memory = [each["process_resident_memory_bytes"] / MIB for each in steady]
    third = max(1, len(memory) // 3)
    early, late = statistics.median(memory[:third]), statistics.median(memory[-third:])
    growth = 100 * (late / early - 1)
    print(f"memory after warm-up: {early:.1f} MiB, then {late:.1f} MiB ({growth:+.1f}%); "
          f"at most {max(memory):.1f} MiB")
    return growth


def print_work(first, last):
    def gain(name):
        return last[name] - first[name]

    converged = gain("convergence_seconds_count")
    print(f"the service used {gain('process_cpu_seconds_total') / gain('time'):.0%} of a core; "
          f"{gain('agents_expired_total'):.0f} agents expired; {converged:.0f} updates converged, "
          f"in {1000 * gain('convergence_seconds_sum') / max(1, converged):.1f} ms on average")


def main():
    options = parse_arguments()
    # Each agent has a connection.
    _, most_files = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (most_files, most_files))
    with ExitStack() as stack:
        data = stack.enter_context(tempfile.TemporaryDirectory())
        service = Program(stack, options.build / "bin/pontoond", "--listen", "127.0.0.1:0",
                          "--metrics-listen", "127.0.0.1:0", "--data-dir", data)
        address = service.await_line(r"listening on (\S+)\n")[1]
        url = service.await_line(r"metrics at (\S+)\n")[1]
        load = Program(stack, options.build / "tests/bin/soak_load", address, options.agents,
                       options.seconds)
        load.await_line("running")
        samples = sample(load, url, options.seconds)
        right_state = load.process.wait(PATIENCE_S) == 0
        print(load.output().partition("checking\n")[2], end="")
    print_work(samples[0], samples[-1])
    if memory_growth(samples) > options.most_growth:
        sys.exit(f"FAILED: memory grew by more than {options.most_growth}%")
    if not right_state:
        sys.exit("FAILED: the load did not end on the right state")
    print("passed")


if __name__ == "__main__":
    main()
