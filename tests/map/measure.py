#!/usr/bin/python3 -B
"""Times the map in headless Chromium with no GPU.

Usage: tests/map/measure.py [FILE...]

Each mesh is imported into a service. A random one of 10,000 bridges without
coordinates comes last.
"""

import json
import math
import random
import statistics
import sys
import tempfile
import time
from pathlib import Path

from selenium.webdriver import Keys

from browser import Browser
from programs import map_server, pontoon, service

LOADS, BREAKS = 5, 20
# Notes when the frame after each change of the counts has been drawn.
NOTE_CHANGES = """
window.shown = [];
new MutationObserver(() => requestAnimationFrame(() => setTimeout(() => shown.push(Date.now()))))
  .observe(document.querySelector('#counts'), {subtree: true, characterData: true});
"""
NEXT_CHANGE = """
const look = () => shown.length ? arguments[0](shown.pop()) : setTimeout(look, 50);
look();
"""


def random_mesh(bridges, degree=6):
    """Bridges in a square, linked where they are in range."""
    draw = random.Random(1)
    side = math.sqrt(bridges * math.pi / degree)
    cells, links = {}, []
    for bridge in range(bridges):
        x, y = at = draw.uniform(0, side), draw.uniform(0, side)
        links += [{"source": bridge, "target": other, "loss": draw.choice((0, 0, 0, 0.15, 0.4))}
                  for i in (-1, 0, 1) for j in (-1, 0, 1)
                  for other, there in cells.get((int(x) + i, int(y) + j), ())
                  if math.dist(at, there) < 1]
        cells.setdefault((int(x), int(y)), []).append((bridge, at))
    return json.dumps({"nodes": [{"id": each} for each in range(bridges)], "links": links})


def time_to_use(browser, hub, bridge):
    """From starting the command, until the picture is there and a search has been answered."""
    start = time.monotonic()
    with map_server("--server", hub.address) as server:
        browser.open(server.url)
        browser.wait_for_picture()
        browser.find("#search").send_keys(bridge, Keys.ENTER)
        browser.see("#selection", "Agent none")
        return time.monotonic() - start


def times_to_show(browser, hub, links):
    """From starting `link down`, until the frame that shows it."""
    with map_server("--server", hub.address) as server:
        browser.open(server.url)
        browser.see("#counts", "bridges")
        browser.run(NOTE_CHANGES)
        for each in links:
            # So that breaks fall at any point between two polls.
            time.sleep(random.uniform(0.5, 0.75))
            start = time.time()
            pontoon(hub, "link", "down", "--network", each["network"], "--",
                    each["source"], each["target"])
            yield browser.driver.execute_async_script(NEXT_CHANGE) / 1000 - start


def measure(browser, path):
    with service() as hub:
        size = pontoon(hub, "import", path)
        links = [each for each in pontoon(hub, "link", "list")["links"]
                 if each["state"] == "up" and each["source"] < each["target"]]
        links = random.Random(1).sample(links, min(BREAKS, len(links)))
        loads = [time_to_use(browser, hub, links[0]["source"]) for _ in range(LOADS)]
        breaks = list(times_to_show(browser, hub, links))
    print(f"{path.name}: {size['bridges']} bridges, {size['links'] // 2} links")
    for what, times in (("usable after", loads), ("a break shows after", breaks)):
        print(f"  {what} {statistics.median(times):.2f} s, and at most {max(times):.2f} s")


def main():
    with Browser() as browser, tempfile.TemporaryDirectory() as folder:
        browser.emulate()
        generated = Path(folder, "random.json")
        generated.write_text(random_mesh(10_000))
        for path in (*map(Path, sys.argv[1:]), generated):
            measure(browser, path)


if __name__ == "__main__":
    main()
