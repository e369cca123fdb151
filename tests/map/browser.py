"""Starts the programs on loopback, and headless Chromium with no GPU."""
import contextlib
import json
import os
import re
import shutil
import subprocess
import time
from pathlib import Path

from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By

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
    with running(BIN / "pontoond", "--in-memory", "--listen", address, "--metrics-listen", "",
                 *flags, stderr=subprocess.PIPE) as process:
        process.address = next(found[1] for line in process.stderr
                               if (found := re.search(r"listening on ([\d.:]+)", line)))
        yield process


@contextlib.contextmanager
def map_server(*flags):
    """Yields the process, with its `url`."""
    with running(BIN / "pontoon", "map", "--json", "--listen", "127.0.0.1:0", *flags,
                 stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        process.url = json.loads(process.stdout.readline())["url"]
        yield process


class Browser:
    def __init__(self):
        options = webdriver.ChromeOptions()
        options.binary_location = shutil.which("chromium")
        for flag in ("headless", "disable-gpu", "disable-quic", "no-first-run", "disable-sync",
                     "disable-background-networking", "disable-component-update",
                     "disable-dev-shm-usage", "no-proxy-server",
                     "host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"):
            options.add_argument(f"--{flag}")
        if os.geteuid() == 0:
            options.add_argument("--no-sandbox")
        options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
        os.environ["no_proxy"] = "localhost,127.0.0.1"
        self.driver = webdriver.Chrome(service=Service(shutil.which("chromedriver")),
                                       options=options)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.driver.quit()

    def emulate(self, width=1400, height=900, scheme="light"):
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", {
            "width": width, "height": height, "deviceScaleFactor": 1, "mobile": width < 600})
        self.driver.execute_cdp_cmd("Emulation.setEmulatedMedia", {
            "features": [{"name": "prefers-color-scheme", "value": scheme}]})

    def open(self, url):
        self.driver.get("about:blank")
        self.driver.get(url)

    def find(self, selector):
        return self.driver.find_element(By.CSS_SELECTOR, selector)

    def run(self, script, *arguments):
        return self.driver.execute_script(script, *arguments)

    def text(self, selector):
        shown = self.run("return document.querySelector(arguments[0])?.innerText ?? ''", selector)
        return " ".join(shown.split())

    def see(self, selector, wanted):
        eventually(lambda: wanted in self.text(selector),
                   lambda: f"{wanted!r} in {selector}, which has {self.text(selector)!r}")

    def press(self, selector, text):
        """Clicks the button with this text."""
        eventually(lambda: self.run(
            "return [...document.querySelectorAll(arguments[0] + ' button')]"
            ".find(each => each.textContent === arguments[1])", selector, text), text).click()

    def picture(self, canvas=0):
        """The mesh's canvas, or with 1 that of the marks."""
        return self.run("return document.querySelectorAll('#map canvas')[arguments[0]].toDataURL()",
                        canvas)

    def wait_for_picture(self):
        eventually(lambda: self.run("return document.querySelector('#map canvas')?.style.width")
                   and "bridge" in self.text("#counts"), "the picture")
        self.driver.execute_async_script(
            "requestAnimationFrame(() => requestAnimationFrame(arguments[0]))")

    def errors(self):
        return [entry["message"] for entry in self.driver.get_log("browser")
                if entry["level"] == "SEVERE"]
