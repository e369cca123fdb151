#!/usr/bin/env python3
"""Measures the agent's processor time beside a large main table that keeps changing.

docs/agent.md gives the results. Run it as root.
"""

import contextlib
import itertools
import os
import sys
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "deploy/demo"))

from namespace import wait_for  # noqa: E402
from radio import Radio, pairs  # noqa: E402

CHANGES_A_SECOND = 5
# Long enough to include the agent's reading of the whole table.
SECONDS = 60


def route(number):
    return f"10.{128 + (number >> 16)}.{number >> 8 & 255}.{number & 255} dev lan proto static"


def processor_seconds(process):
    fields = Path(f"/proc/{process.pid}/stat").read_text().split()
    return (int(fields[13]) + int(fields[14])) / os.sysconf("SC_CLK_TCK")


def measure(routes):
    """Pontoon carries a default route, so that every host route must win over it."""
    with contextlib.closing(Radio(pairs("a-s"), "s")) as mesh:
        mesh.bridges["s"].ip("route add default dev lan")
        mesh.start_babel(hello_seconds=1)
        mesh.start_service()
        for name in mesh.bridges:
            mesh.start_agent(name, "redistribute = 0.0.0.0/0")
        mesh.wait_for_agents()
        bridge, agent = mesh.bridges["a"], mesh.agents["a"]
        bridge.ip(*(f"route add {route(i)}" for i in range(routes)))
        wait_for("the routes", lambda: bridge.attempt(
            "nft", "list", "set", "inet", "pontoon", "main_ip_32").stdout.count(".") == 3 * routes)
        changes = itertools.chain.from_iterable(
            (f"route add {route(routes + i)}", f"route del {route(i)}") for i in itertools.count())
        before, began = processor_seconds(agent), time.monotonic()
        for number in range(CHANGES_A_SECOND * SECONDS):
            bridge.ip(next(changes))
            time.sleep(max(began + (number + 1) / CHANGES_A_SECOND - time.monotonic(), 0))
        share = (processor_seconds(agent) - before) / (time.monotonic() - began)
        print(f"{routes} routes: {share:.2%} of a core", flush=True)


if __name__ == "__main__":
    for count in (3000, 30000):
        measure(count)
