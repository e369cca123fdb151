#!/usr/bin/env python3
"""Measures multicast's delivery, transmissions and delay, and how fast one agent relays.

docs/multicast.md gives the method and the results. Run it as root, on a quiet machine.
"""

import argparse
import contextlib
import itertools
import json
import math
import os
import random
import statistics
import struct
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "deploy/demo"))

from groups import COUNT_DATA, GROUPS, Member  # noqa: E402
from measure_mobility import hops_from  # noqa: E402
from radio import Radio, grid, pairs  # noqa: E402

CHOICES = ("mpr", "backbone", "all")
SETTINGS = f"multicast_groups = {GROUPS[4]}\nmulticast_interfaces = lan\n"
NAMES = [f"n{i:02}" for i in range(50)]
# The measured loss follows the last 64 hellos.
SETTLING = 40
PACKETS_A_SECOND = 10
SIDE_METRES, RANGE_METRES, METRES_A_SECOND = 1000, 250, 5


def random_mesh():
    """Fifty bridges with twelve neighbours on average."""
    dice = random.Random(1)
    while True:
        place = {name: (dice.random(), dice.random()) for name in NAMES}
        links = sorted(itertools.combinations(NAMES, 2),
                       key=lambda link: math.dist(*map(place.get, link)))[:6 * len(NAMES)]
        if len(hops_from(NAMES[0], links)) == len(NAMES):
            return links


def waypoint_links(step_seconds):
    """The links at each step of a random waypoint walk with no pauses."""
    dice = random.Random(1)

    def anywhere():
        return complex(dice.uniform(0, SIDE_METRES), dice.uniform(0, SIDE_METRES))

    place, goal = ({name: anywhere() for name in NAMES} for _ in range(2))
    stride = METRES_A_SECOND * step_seconds
    for step in itertools.count():
        for name in NAMES:
            if abs(goal[name] - place[name]) <= stride:
                goal[name] = anywhere()
            place[name] += stride * (goal[name] - place[name]) / abs(goal[name] - place[name])
        # The walk takes a while to forget that it began evenly spread.
        if step * step_seconds > 500:
            yield [(a, b) for a, b in itertools.combinations(NAMES, 2)
                   if abs(place[a] - place[b]) <= RANGE_METRES]


class Trial:
    def __init__(self, links, choice, names=()):
        self.mesh = mesh = Radio(links, links[0][0], names)
        mesh.switch.run("nft", "-f", "-", feed=COUNT_DATA)
        mesh.stand_alone(with_service=choice == "backbone")
        mesh.common_settings += f"{SETTINGS}multicast_relays = {choice}\n"
        mesh.start_pontoon()
        self.members = {name: Member(host, 4, "lan") for name, host in mesh.hosts.items()}
        self._numbers = itertools.count()
        time.sleep(15)

    def close(self):
        for member in self.members.values():
            member.close()
        self.mesh.close()

    def transmissions(self):
        listing = self.mesh.switch.run("nft", "--json", "list counter bridge count data")
        return json.loads(listing)["nftables"][-1]["counter"]["packets"]

    def send(self, sources):
        """Returns, for each packet, when it went, whom it could reach, and who got it when."""
        sent, began = {}, time.monotonic()
        for count, source in enumerate(sources):
            time.sleep(max(began + count / PACKETS_A_SECOND - time.monotonic(), 0))
            payload = struct.pack("!I196x", next(self._numbers))
            sent[payload] = (self.members[source].send(payload), source, self.mesh.loss, [])
        time.sleep(0.5)
        for name, member in self.members.items():
            for arrival in member.arrivals():
                if arrival.payload in sent:
                    sent[arrival.payload][3].append((name, arrival.at))
        return [(at, set(hops_from(source, [link for link, loss in links.items() if max(loss) < 1]))
                 - {source}, arrivals) for at, source, links, arrivals in sent.values()]

    def measure(self, packets):
        before = self.transmissions()
        results = self.send(itertools.islice(itertools.cycle(self.members), packets))
        transmissions = (self.transmissions() - before) / packets
        due = sum(len(reach) for _, reach, _ in results)
        arrived = sum(len(reach & set(dict(arrivals))) for _, reach, arrivals in results)
        twice = sum(len(arrivals) - len(dict(arrivals)) for *_, arrivals in results)
        delay = statistics.median(got - at for at, _, arrivals in results for _, got in arrivals)
        return (f"{arrived / due:.2%}, {transmissions:.1f}, {1000 * delay:.1f} ms"
                + f", {twice} DUPLICATES" * (twice > 0))

    def outage(self, links):
        """From the cut until every packet reaches all that it can."""
        self.mesh.cut(links)
        began = time.time()
        results = self.send(itertools.islice(itertools.cycle(self.members), 5 * PACKETS_A_SECOND))
        self.mesh.mend(links)
        time.sleep(6)
        late = [at for at, reach, arrivals in results if not reach <= set(dict(arrivals))]
        return f"{max(late, default=began) - began:.1f} s"


def still(name, choice):
    links = grid(5, diagonals=True) if name == "grid" else random_mesh()
    rows = {}
    with contextlib.closing(Trial(links, choice)) as trial:
        mesh = trial.mesh
        rows[f"{name}, no loss"] = trial.measure(2 * len(mesh.bridges))
        busiest = max(sorted(set(mesh.bridges) - {mesh.service_bridge}),
                      key=lambda each: mesh.status(each)["multicast"]["packets"]["relayed"])
        rows[f"{name}, its busiest relay dies"] = trial.outage(
            [link for link in links if busiest in link])
        hops = hops_from(busiest, links)
        half = set(sorted(hops, key=lambda each: (hops[each], each))[:len(hops) // 2])
        rows[f"{name}, splits in half"] = trial.outage(
            [link for link in links if len(half & set(link)) == 1])
        for loss in (0.15, 0.3):
            mesh.lose(links, loss, retries=6)
            time.sleep(SETTLING)
            rows[f"{name}, {loss:.0%} loss"] = trial.measure(250)
    return rows


def moving(name, choice):
    step_seconds = 0.5
    walk, done = waypoint_links(step_seconds), threading.Event()
    with contextlib.closing(Trial(next(walk), choice, NAMES)) as trial:
        def move():
            due = time.monotonic()
            while not done.wait((due := due + step_seconds) - time.monotonic()):
                trial.mesh.move(next(walk))

        mover = threading.Thread(target=move)
        mover.start()
        try:
            return {name: trial.measure(90 * PACKETS_A_SECOND)}
        finally:
            done.set()
            mover.join()


def relay_speed(rate):
    """The relay has one core, which also does the kernel's work on what it sends."""
    with contextlib.closing(Radio(pairs("a-b b-c b-d"), "a")) as mesh:
        os.sched_setaffinity(0, {0})
        mesh.stand_alone(with_service=False)
        mesh.common_settings += (f"{SETTINGS}multicast_rate = 10Gbit/s\n"
                                 "multicast_packet_rate = 1000000\n")
        for name in "abc":
            mesh.start_agent(name)
        time.sleep(8)
        relay = mesh.agents["b"].pid
        mesh.switch.run("taskset", "--all-tasks", "--pid", "--cpu-list", 1, relay)
        # The other core has enough to do.
        mesh.bridges["c"].run("nft", "-f", "-", feed="table inet t { chain c { type filter hook "
                              "prerouting priority -300; udp dport 7464 drop; }; }")
        sender = Member(mesh.bridges["a"], 4, joins=False)

        def sample():
            ticks = Path(f"/proc/{relay}/stat").read_text().split()[13:15]
            return (mesh.status("b")["multicast"]["packets"]["sent"],
                    sum(map(int, ticks)) / os.sysconf("SC_CLK_TCK"), time.monotonic())

        # D has no agent, and hears only the relay.
        hellos = Member(mesh.bridges["d"], 6, "radio", "ff02::1", port=7462)
        before = sample()
        for count in range(0, 10 * rate, 50):
            time.sleep(max(before[2] + count / rate - time.monotonic(), 0))
            for _ in range(50):
                sender.send(bytes(1200))
        packets, busy, seconds = (late - early for early, late in zip(before, sample()))
        heard = [each.at for each in hellos.arrivals()]
        gap = max(late - early for early, late in zip(heard, heard[1:]))
        print(f"offered {rate} a second, one agent relayed {packets / seconds:.0f} with "
              f"{busy / seconds:.0%} of its core; its hellos were at most {gap:.3f} s apart")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--meshes", nargs="*", choices=("grid", "random", "moving"),
                        default=("grid", "random", "moving"))
    parser.add_argument("--choices", nargs="+", choices=CHOICES, default=CHOICES)
    parser.add_argument("--offer", type=int, default=30_000, help="packets a second, or 0")
    arguments = parser.parse_args()
    print("| Mesh |", *(f"`{each}` |" for each in arguments.choices))
    print("|---" * (1 + len(arguments.choices)) + "|")
    for name in arguments.meshes:
        with ProcessPoolExecutor(len(arguments.choices)) as pool:
            columns = list(pool.map(moving if name == "moving" else still,
                                    itertools.repeat(name), arguments.choices))
        for row in columns[0]:
            print(f"| {row} |", *(f"{column[row]} |" for column in columns), flush=True)
    if arguments.offer:
        relay_speed(arguments.offer)


if __name__ == "__main__":
    main()
