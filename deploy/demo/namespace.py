"""Network namespaces, and processes in them, that end with the program that made them."""

import os
import subprocess
import time
from pathlib import Path
from typing import Callable, TypeVar

T = TypeVar("T")


def wait_for(what: str, condition: Callable[[], T], patience: float = 90) -> T:
    """Returns the condition's first true value. Running out of patience means a hang."""
    deadline = time.monotonic() + patience
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"gave up waiting for {what}")
        time.sleep(0.1)
    return value


def can_make_namespaces() -> bool:
    probe = ["unshare", "--net", "ip", "link", "set", "lo", "up"]
    # Any other failure, such as a missing tool, is left to show itself.
    done = subprocess.run(probe, capture_output=True, env={**os.environ, "LC_ALL": "C"})
    return b"not permitted" not in done.stderr


class Namespace:
    """Has no name, so that nothing is left behind however its maker ends."""

    def __init__(self) -> None:
        self._holder = subprocess.Popen(
            ["unshare", "--net", "sh", "-c", "echo ready && exec cat"],
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, start_new_session=True)
        # Until it says so, the holder is still in the machine's own namespace.
        if self._holder.stdout is None or self._holder.stdout.readline() != b"ready\n":
            raise RuntimeError("cannot make a network namespace")
        self.pid = self._holder.pid
        self.enter = ["nsenter", f"--net=/proc/{self.pid}/ns/net"]
        self._children: list[subprocess.Popen[bytes]] = []
        self.run("ip", "link", "set", "lo", "up")

    def attempt(self, *command: object, feed: str = "") -> "subprocess.CompletedProcess[str]":
        return subprocess.run([*self.enter, *map(str, command)], input=feed,
                              capture_output=True, text=True, timeout=120)

    def run(self, *command: object, feed: str = "") -> str:
        done = self.attempt(*command, feed=feed)
        if done.returncode != 0:
            raise RuntimeError(f"{command} failed: {done.stderr}{done.stdout}")
        return done.stdout

    def ip(self, *commands: str) -> None:
        self.run("ip", "-batch", "-", feed="\n".join(commands) + "\n")

    def index_of(self, interface: str) -> int:
        return int(self.run("ip", "link", "show", interface).split(":")[0])

    def start(self, *command: object, log: Path) -> "subprocess.Popen[bytes]":
        with log.open("ab") as output:
            child = subprocess.Popen(
                ["setpriv", "--pdeathsig", "KILL", *self.enter, *map(str, command)],
                stdin=subprocess.DEVNULL, stdout=output, stderr=output, start_new_session=True)
        self._children.append(child)
        return child

    def kill_processes(self) -> None:
        for child in self._children:
            child.kill()
            child.wait()

    def close(self) -> None:
        self.kill_processes()
        self._holder.communicate()
