#!/usr/bin/env python3
"""Builds a mesh of six bridges in network namespaces, takes a tour, and opens a shell on it.

It needs root, a build, and the packages of `deploy/install-deps.sh test`. The machine's own
network is not touched, and nothing is left when the shell ends.
"""

import argparse
import os
import shlex
import shutil
import subprocess
import sys

import mesh as layout
from mesh import SERVER, TOS, Mesh
from namespace import can_make_namespaces, wait_for
from testbed import AGENT, BUILD

HINTS = """
`on NAME COMMAND` runs a command on a bridge, on a host such as pier-host, or on
the switch that joins them all. Try these, and `exit` when you are done:

  on tower pontoon-agent status
  on pier pontoon route pier island --objective widest
  on pier-host ping -Q 0xb8 10.77.6.2
  on switch ip link set pier-radio1 nomaster           # drop everything
  on switch ip link set pier-radio1 master segment0    # mend it
"""


def show_paths(mesh: Mesh) -> None:
    for name in ("EF", "AF41", "CS1"):
        hops = ", ".join(mesh.last_hops(TOS[name])) or "nowhere"
        print(f"  {name:5} packets from pier reach island from {hops}")


def tour(mesh: Mesh, beside_babeld: bool) -> None:
    if beside_babeld:
        print("Starting babeld, the service and six agents...", flush=True)
        mesh.start_babel()
    else:
        print("Starting the service and six standalone agents...", flush=True)
        mesh.stand_alone()
    mesh.start_service()
    for name in layout.BRIDGES:
        mesh.start_agent(name)
    mesh.wait_for_main_tables()
    mesh.wait_for_agents()
    print("\n$ on pier pontoon-agent status")
    print(mesh.bridges["pier"].run(AGENT, "--config", mesh.folder / "pier.conf", "status"))
    print("By island's interface counters:")
    show_paths(mesh)
    print("\nNow the link from pier to tower silently drops everything:")
    mesh.cut("pier", "radio1")
    wait_for("the repair", lambda: mesh.last_hops(TOS["EF"]))
    show_paths(mesh)
    mesh.mend("pier", "radio1")
    print("It is mended again.", flush=True)


def open_shell(mesh: Mesh) -> None:
    places = {**mesh.bridges, "switch": mesh.switch,
              **{f"{name}-host": host for name, host in mesh.hosts.items()}}
    cases = "".join(f'{name}) shift; exec {shlex.join(place.enter)} "$@" ;;\n'
                    for name, place in places.items())
    script = mesh.folder / "on"
    script.write_text(f'#!/bin/sh\ncase "$1" in\n{cases}esac\n'
                      f'echo "usage: on {"|".join(places)} COMMAND" >&2\nexit 2\n')
    script.chmod(0o755)
    print(f"{HINTS}\nSettings and logs are in {mesh.folder}.", flush=True)
    path = f"{mesh.folder}:{BUILD / 'bin'}:{os.environ['PATH']}"
    subprocess.run(["bash", "--norc"],
                   env={**os.environ, "PATH": path, "PONTOON_SERVER": SERVER, "PS1": "mesh# "})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--no-shell", action="store_true", help="end after the tour")
    parser.add_argument("--babeld", action="store_true",
                        help="let babeld keep the main table, in place of the agents")
    arguments = parser.parse_args()
    if os.geteuid() != 0:
        sys.exit("The demo makes network namespaces, so run it as root.")
    for tool in ["ip", "ping", "sysctl"] + ["babeld"] * arguments.babeld:
        if shutil.which(tool) is None:
            sys.exit(f"There is no {tool}: run deploy/install-deps.sh test")
    if not AGENT.exists():
        sys.exit(f"There is no {AGENT}: build it as docs/agent.md says")
    if not can_make_namespaces():
        sys.exit("This system does not allow network namespaces.")
    print(layout.__doc__)
    mesh = Mesh()
    try:
        tour(mesh, arguments.babeld)
        if not arguments.no_shell:
            open_shell(mesh)
    except KeyboardInterrupt:
        sys.exit(130)
    finally:
        mesh.close()


if __name__ == "__main__":
    main()
