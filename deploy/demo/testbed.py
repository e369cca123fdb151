"""Runs agents, the service and perhaps babeld on bridges that are network namespaces."""

import json
import os
import subprocess
import tempfile
from pathlib import Path
from typing import Any, Iterable

from namespace import Namespace, wait_for

BUILD = Path(os.environ.get("PONTOON_BUILD_DIR", Path(__file__).resolve().parents[2] / "build"))
AGENT = BUILD / "bin/pontoon-agent"


class Testbed:
    """A subclass joins the bridges, through the namespace `switch`."""

    def __init__(self, names: Iterable[str], service_bridge: str, server: str) -> None:
        self._scratch = tempfile.TemporaryDirectory(prefix="pontoon-mesh-")
        self.folder = Path(self._scratch.name)
        self.service_bridge = service_bridge
        self.server = server
        self.switch = Namespace()
        self.switch.run("sysctl", "-w", "net.ipv6.conf.default.disable_ipv6=1")
        self.bridges = {name: Namespace() for name in names}
        self.hosts: dict[str, Namespace] = {}
        self.agents: dict[str, subprocess.Popen[bytes]] = {}
        self._daemons: dict[str, subprocess.Popen[bytes]] = {}
        # For every agent that starts from now on.
        self.common_settings = ""
        for bridge in self.bridges.values():
            bridge.run("sysctl", "-w", "net.ipv4.ip_forward=1", "net.ipv6.conf.all.forwarding=1",
                       "net.ipv4.conf.all.rp_filter=0", "net.ipv4.conf.default.rp_filter=0",
                       "net.ipv6.conf.default.accept_dad=0")

    @property
    def has_service(self) -> bool:
        return self.server != "none"

    def close(self) -> None:
        for each in (*self.hosts.values(), *self.bridges.values(), self.switch):
            each.close()
        self._scratch.cleanup()

    def address(self, bridge: str, family: int = 4, host: int = 2) -> str:
        """On the bridge's subnet, where it is host 1."""
        return subnet_address(list(self.bridges).index(bridge), family, host)

    def prefix(self, bridge: str, family: int = 4) -> str:
        return self.address(bridge, family, 0) + ("/24" if family == 4 else "/64")

    def add_host(self, name: str) -> None:
        """Gives the bridge its subnet, with one host on it."""
        bridge, host = self.bridges[name], Namespace()
        self.hosts[name] = host
        host.run("sysctl", "-w", "net.ipv6.conf.default.accept_dad=0")
        bridge.ip(f"link add lan up type veth peer name lan netns {host.pid}")
        for end, number in ((bridge, 1), (host, 2)):
            end.ip("link set lan up", f"address add {self.address(name, 4, number)}/24 dev lan",
                   f"address add {self.address(name, 6, number)}/64 dev lan nodad")
        host.ip(*(f"route add default via {self.address(name, family, 1)}" for family in (4, 6)))

    def run_babel(self, name: str, settings: Iterable[str]) -> None:
        """Replaces the bridge's babeld, if it has one."""
        if name in self._daemons:
            self._daemons[name].terminate()
            self._daemons[name].wait()
        lines = ["random-id true", "kernel-priority 100", "skip-kernel-setup true", *settings,
                 "redistribute ip 10.77.0.0/16 eq 24 proto 2 allow",
                 "redistribute ip fd77::/16 eq 64 proto 2 allow", "redistribute local deny"]
        stem = self.folder / f"babeld-{name}"
        stem.write_text("\n".join(lines) + "\n")
        self._daemons[name] = self.bridges[name].start(
            "babeld", "-c", stem, "-I", "", "-S", f"{stem}.state", log=stem.with_suffix(".log"))

    def stand_alone(self, with_service: bool = True) -> None:
        """Has the agents keep the main table, with one key."""
        self.server = self.server if with_service else "none"
        self.write_keys("mesh.key", new_key())
        self.common_settings = "standalone = true\nkey_file = mesh.key\n"

    def write_keys(self, name: str, *keys: str) -> None:
        draft = self.folder / "draft.key"
        draft.touch(0o600)
        draft.write_text("".join(keys))
        draft.rename(self.folder / name)

    def reaches_all(self, name: str, protocol: str) -> bool:
        """Whether the main table has that protocol's routes to every other bridge."""
        routes = "".join(self.bridges[name].run("ip", family, "route", "show", "proto", protocol)
                         for family in ("-4", "-6"))
        reached = {line.split()[0] for line in routes.splitlines() if " via " in line}
        return all(self.prefix(other, family) in reached
                   for other in self.bridges if other != name for family in (4, 6))

    def wait_for_main_tables(self) -> None:
        protocol = "74" if "standalone" in self.common_settings else "babel"
        for name in self.bridges:
            wait_for(f"{name}'s main table", lambda: self.reaches_all(name, protocol), patience=300)

    def start_service(self, *flags: str, programs: Path = BUILD / "bin") -> None:
        self.service = self.bridges[self.service_bridge].start(
            programs / "pontoond", "--listen", self.server, "--insecure", "--in-memory", *flags,
            log=self.folder / "pontoond.log")

    def run_agent(self, name: str, settings: str, program: Path = AGENT) -> None:
        config = self.folder / f"{name}.conf"
        config.write_text(f"server = {self.server}\nbridge = {name}\n"
                          f"prefixes = {self.prefix(name, 4)}, {self.prefix(name, 6)}\n"
                          f"{self.common_settings}{settings}")
        self.agents[name] = self.bridges[name].start(
            program, "--config", config, log=config.with_suffix(".log"))

    def pontoon(self, *arguments: object) -> Any:
        """Runs the command beside the service."""
        return json.loads(self.bridges[self.service_bridge].run(
            BUILD / "bin/pontoon", "--server", self.server, "--json", *arguments))

    def status(self, name: str) -> Any:
        done = self.bridges[name].attempt(
            AGENT, "--config", self.folder / f"{name}.conf", "status", "--json")
        return json.loads(done.stdout) if done.returncode == 0 else {"state": "absent"}

    def links_between_agents(self) -> int:
        """Counts each direction."""
        raise NotImplementedError

    def wait_for_agents(self) -> None:
        """Waits until the service has every link between agents, and they have their routes."""
        def in_step() -> bool:
            links = self.pontoon("link", "list")["links"]
            usable = sum(each["state"] in ("up", "held") for each in links)
            ready = {each["bridge"] for each in self.pontoon("status")["agents"] if each["in_step"]}
            return usable >= self.links_between_agents() and ready >= set(self.agents)

        def connected() -> bool:
            return all(self.status(name)["state"] == "connected" for name in self.agents)

        wait_for("the agents to connect", connected, patience=300)
        wait_for("the agents to be in step", in_step)
        # The service may not yet have sent what follows from the last link.
        wait_for("the agents to stay in step", in_step)

    def counters(self, name: str, way: str) -> dict[str, int]:
        """The bytes that each interface has received ("rx") or sent ("tx")."""
        links = json.loads(self.bridges[name].run("ip", "-json", "-stats", "link"))
        return {each["ifname"]: each["stats64"][way]["bytes"] for each in links}


def new_key() -> str:
    return subprocess.run([AGENT, "keygen"], capture_output=True, text=True, check=True).stdout


def subnet_address(index: int, family: int, host: int) -> str:
    return f"10.77.{index + 1}.{host}" if family == 4 else f"fd77:{index + 1}::{host or ''}"
