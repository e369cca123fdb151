"""Holds the alerts and the dashboard against Debian's Prometheus and a running service."""

import json
import math
import os
import re
import socket
import subprocess
import tempfile
import time
import unittest
import urllib.parse
import urllib.request
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BIN = Path(os.environ.get("PONTOON_BUILD_DIR", ROOT / "build")) / "bin"
CONFIG = ROOT / "deploy/prometheus/prometheus.yml"
ALERTS = ROOT / "deploy/prometheus/alerts.yml"
CASES = ROOT / "tests/monitoring/alerts_test.yml"
DASHBOARD = ROOT / "deploy/grafana/dashboards/pontoon.json"
# A service with neither TLS nor a cluster does not give these.
OPTIONAL = ("pontoon_tls_", "pontoon_cluster_")
PATIENCE_S = 120


def metric_names(text):
    return set(re.findall(r"\bpontoon_[a-z_]+", text))


def fetch(url):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with direct.open(url, timeout=30) as reply:
        return reply.read().decode()


def eventually(attempt):
    """Returns the first true result, or else the last."""
    deadline = time.monotonic() + PATIENCE_S
    while not (result := attempt()) and time.monotonic() < deadline:
        time.sleep(0.25)
    return result


def panel_queries():
    """Yields each query, as Grafana would send it with every mesh chosen."""
    for panel in json.loads(DASHBOARD.read_text())["panels"]:
        if panel["type"] == "row":
            continue
        assert panel["targets"], panel["title"]
        for target in panel["targets"]:
            query = target["expr"].replace("$mesh", ".*").replace("$__rate_interval", "1m")
            yield f"{panel['title']}: {target['legendFormat']}", query


def promtool(*arguments, text=None):
    done = subprocess.run(["promtool", *arguments], input=text, text=True,
                          stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    assert done.returncode == 0, done.stdout


class Alerts(unittest.TestCase):
    def test_the_configuration_is_valid(self):
        promtool("check", "config", CONFIG)

    def test_the_cases_pass(self):
        promtool("test", "rules", CASES)

    def test_each_fires_in_a_case_and_is_documented(self):
        alerts = set(re.findall(r"- alert: (\w+)", ALERTS.read_text()))
        fired = re.findall(r"alertname: (\w+)\s+exp_alerts:\s+- ", CASES.read_text())
        self.assertEqual(set(fired), alerts)
        documented = re.findall(r"`(Pontoon\w+)`", (ROOT / "docs/monitoring.md").read_text())
        self.assertEqual(set(documented), alerts)


class Dashboard(unittest.TestCase):
    def setUp(self):
        self.scratch = Path(self.enterContext(tempfile.TemporaryDirectory()))
        log = self.start(BIN / "pontoond", "--listen", "127.0.0.1:0", "--metrics-listen",
                         "127.0.0.1:0", "--data-dir", self.scratch / "data")
        self.assertTrue(eventually(lambda: "listening on" in log.read_text()), log.read_text())
        address = re.search(r"listening on ([\d.:]+)", log.read_text())[1]
        self.metrics = re.search(r"metrics at http://([\d.:]+)", log.read_text())[1]
        self.pontoon = [BIN / "pontoon", "--server", address, "--mesh", "town"]
        self.start_prometheus()
        self.start(*self.pontoon, "simulate", ROOT / "deploy/example-mesh.json", "--failures", "5",
                   "--outage", "500ms")
        self.assertTrue(eventually(lambda: self.command("route", "school", "farm") == 0))
        self.start(*self.pontoon, "watch", "school", "farm")
        self.command("flow", "create", "video", "school", "farm", "--rate", "1Mbit/s")

    def start(self, *arguments):
        """Runs a program until the test ends, and returns the file of its output."""
        log = self.enterContext(tempfile.NamedTemporaryFile(dir=self.scratch))
        process = subprocess.Popen(arguments, stdout=log, stderr=log)
        self.addCleanup(process.wait)
        self.addCleanup(process.kill)
        return Path(log.name)

    def start_prometheus(self):
        config = CONFIG.read_text()
        for shipped, here in [("pontoond:7461", self.metrics), ("15s", "1s"),
                              ("alerts.yml", str(ALERTS))]:
            self.assertIn(shipped, config)
            config = config.replace(shipped, here)
        (self.scratch / "prometheus.yml").write_text(config)
        # Prometheus would not say which port it chose.
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.prometheus = f"127.0.0.1:{free.getsockname()[1]}"
        log = self.start("prometheus", f"--config.file={self.scratch}/prometheus.yml",
                         f"--storage.tsdb.path={self.scratch}/tsdb",
                         f"--web.listen-address={self.prometheus}")
        self.assertTrue(eventually(lambda: "Server is ready" in log.read_text()), log.read_text())

    def command(self, *arguments):
        return subprocess.run([*self.pontoon, *arguments], capture_output=True).returncode

    def api(self, path, **parameters):
        query = urllib.parse.urlencode(parameters)
        return json.loads(fetch(f"http://{self.prometheus}/api/v1/{path}?{query}"))["data"]

    def has_data(self, query):
        return any(math.isfinite(float(series["value"][1]))
                   for series in self.api("query", query=query)["result"])

    def test_every_panel_has_data(self):
        queries = dict(panel_queries())
        self.assertEqual(len(queries), DASHBOARD.read_text().count('"expr"'))
        queries["an infeasible request"] = 'pontoon_route_searches_total{outcome="infeasible"} > 0'

        def work_and_look():
            self.command("route", "school", "farm", "--max-delay", "1us")
            self.command("class", "set", "voice", "--dscp", str(1 + time.time_ns() % 61))
            for title, query in list(queries.items()):
                if self.has_data(query):
                    del queries[title]
            return not queries

        self.assertTrue(eventually(work_and_look), queries)
        self.assertEqual(self.api("label/mesh/values"), ["town"])
        rules = [rule for group in self.api("rules")["groups"] for rule in group["rules"]]
        self.assertEqual([rule["name"] for rule in rules if rule["health"] == "err"], [])
        self.check_exposition(fetch(f"http://{self.metrics}/metrics"))

    def check_exposition(self, text):
        promtool("check", "metrics", text=text)
        self.assertLess(text.count("\n"), 1500)
        needed = {name for name in metric_names(ALERTS.read_text())
                  if not name.startswith(OPTIONAL)}
        self.assertEqual(needed - metric_names(text), set())
        given = set(re.findall(r"^# TYPE (\S+)", text, re.MULTILINE))
        self.assertEqual(given - metric_names((ROOT / "docs/monitoring.md").read_text()), set())


if __name__ == "__main__":
    unittest.main()
