"""Starts the service and the map on loopback."""

import contextlib
import json
import os
import re
import subprocess
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BIN = Path(os.environ.get("PONTOON_BIN", ROOT / "build/bin"))
EXAMPLE = ROOT / "deploy/example-mesh.json"
PATIENCE_S = 60


def eventually(attempt, what="the condition"):
    """Returns the first true result."""
    deadline = time.monotonic() + PATIENCE_S
    while not (result := attempt()):
        if time.monotonic() > deadline:
            raise AssertionError(f"gave up waiting for {what() if callable(what) else what}")
        time.sleep(0.02)
    return result


@contextlib.contextmanager
def running(*command, **options):
    with subprocess.Popen(command, text=True, **options) as process:
        try:
            yield process
        finally:
            process.kill()


@contextlib.contextmanager
def service(address="127.0.0.1:0", *flags):
    """Yields the process, with its `address`."""
    with tempfile.NamedTemporaryFile() as log, running(
            BIN / "pontoond", "--in-memory", "--listen", address, "--metrics-listen", "", *flags,
            stderr=log) as process:
        process.address = eventually(
            lambda: re.search(r"listening on ([\d.:]+)\s", Path(log.name).read_text()))[1]
        yield process


def pontoon(server, *words, feed=None):
    return json.loads(subprocess.run(
        [BIN / "pontoon", "--server", server.address, "--json", *words], input=feed, text=True,
        stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, check=True).stdout)


@contextlib.contextmanager
def map_server(*flags):
    """Yields the process, with its `url`."""
    with running(BIN / "pontoon", "map", "--json", "--listen", "127.0.0.1:0", *flags,
                 stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        process.url = json.loads(process.stdout.readline())["url"]
        yield process
