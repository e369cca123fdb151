"""`pontoon map` as a web server, and its answers against the command's."""

import contextlib
import http.client
import json
import re
import subprocess
import tempfile
import threading
import unittest
from pathlib import Path
from urllib.parse import urlencode, urlsplit

import grpc

from pontoon.v1 import agent_pb2, agent_pb2_grpc, topology_pb2
from programs import BIN, EXAMPLE, eventually, map_server, pontoon, service


def fetch(server, path, method="GET", **headers):
    with contextlib.closing(http.client.HTTPConnection(urlsplit(server.url).netloc)) as connection:
        connection.request(method, path, headers=headers)
        reply = connection.getresponse()
        reply.text = reply.read().decode()
        return reply


def ask(server, question, query=()):
    return json.loads(fetch(server, f"/api/{question}?{urlencode(query, doseq=True)}").text)


def refusal(*flags):
    done = subprocess.run([BIN / "pontoon", "--file", EXAMPLE, "map", *flags],
                          capture_output=True, text=True, timeout=60)
    return done.returncode, done.stderr


class Guards(unittest.TestCase):
    def test_it_answers_only_to_its_own_names(self):
        with map_server("--file", EXAMPLE, "--allow-host", "map.example") as server:
            for host in ("localhost:8000", "127.0.0.1", "[::1]:7464", "MAP.example"):
                self.assertEqual(fetch(server, "/api/mesh", Host=host).status, 200, host)
            for host in ("other.example", "127.0.0.1.other.example", "192.0.2.1", ""):
                self.assertEqual(fetch(server, "/api/mesh", Host=host).status, 403, host)
            self.assertEqual(
                fetch(server, "/api/mesh", **{"Sec-Fetch-Site": "cross-site"}).status, 403)

    def test_it_is_read_only_and_serves_only_its_own_files(self):
        with map_server("--file", EXAMPLE) as server:
            for method in ("POST", "PUT", "DELETE"):
                self.assertEqual(fetch(server, "/api/mesh", method).status, 405)
            for path in ("/../leaflet/leaflet.css", "/tsconfig.json", "/api/"):
                self.assertEqual(fetch(server, path).status, 404)

    def test_the_policy_allows_no_other_host_but_that_of_the_tiles(self):
        def sources(*flags):
            with map_server("--file", EXAMPLE, *flags) as server:
                policy = fetch(server, "/").headers["Content-Security-Policy"]
            self.assertIn("default-src 'none'", policy)
            return set(re.findall(r" ([^\s;]+)(?=[ ;]|$)", re.sub(r"; \S+", "", policy)))

        self.assertEqual(sources(), {"'none'", "'self'"})
        self.assertEqual(sources("--tiles", "https://{s}.tiles.example/{z}/{x}/{y}.png"),
                         {"'none'", "'self'", "data:", "https://*.tiles.example"})

    def test_bad_flags_name_the_cause(self):
        for flags, cause in ((("--listen", "0.0.0.0:0"), "--insecure"),
                             (("--tiles", "https://a; script-src */{z}/{x}/{y}"), "of tiles"),
                             (("--tiles", "https://tiles.example/"), "of tiles")):
            code, message = refusal(*flags)
            self.assertEqual(code, 2)
            self.assertIn(cause, message)
        with map_server("--file", EXAMPLE) as server:
            self.assertIn("already in use", refusal("--listen", urlsplit(server.url).netloc)[1])

    def test_a_readers_certificate_is_enough(self):
        with tempfile.TemporaryDirectory() as folder:
            def issue(name, *flags):
                subprocess.run([BIN / "pontoon", "cert", "issue", name, "--ca", "ca", "--out", name,
                                *flags], cwd=folder, check=True, capture_output=True)

            issue("hub", "--role", "server", "--host", "127.0.0.1")
            for role in ("operator", "reader"):
                issue(role, "--role", role, "--mesh", "default")
            with service("127.0.0.1:0", "--tls", Path(folder, "hub")) as hub, map_server(
                    "--server", hub.address, "--tls", Path(folder, "reader")) as server:
                pontoon(hub, "import", EXAMPLE, "--tls", Path(folder, "operator"))
                eventually(lambda: ask(server, "mesh")["bridges"])
                query = {"id": "mill", "from": "mill", "to": "church"}
                for question in ("link", "relays", "backbone", "flows", "routes", "classes"):
                    self.assertNotIn("error", ask(server, question, query))
                self.assertIn("agent", ask(server, "bridge", query))


class Answers(unittest.TestCase):
    def setUp(self):
        self.hub = self.enterContext(service())
        self.server = self.enterContext(map_server("--server", self.hub.address))
        self.change("import", EXAMPLE)

    def change(self, *words):
        revision = pontoon(self.hub, *words)["revision"]
        eventually(lambda: ask(self.server, "mesh")["revision"] >= revision)

    def rows(self, question, query):
        return {each["name"]: each["route"]["hops"]
                for each in ask(self.server, question, query)["rows"]}

    def test_a_what_if_foretells_the_routes_after_the_real_failure(self):
        ends = {"from": "school", "to": "farm"}
        failures = {"fail-bridge": "silo", "fail-link": ["ridge", "church", "5ghz"]}
        before = pontoon(self.hub, "export")
        foretold = [self.rows(each, ends | failures) for each in ("routes", "classes")]
        self.assertNotEqual(foretold[0], self.rows("routes", ends))
        self.assertEqual(pontoon(self.hub, "export"), before)

        for pair in (("silo", "farm"), ("silo", "water-tower"), ("church", "ridge")):
            self.change("link", "down", *pair)
        for objective, hops in foretold[0].items():
            self.assertEqual(
                hops, pontoon(self.hub, "route", *ends.values(), "--objective", objective)["hops"])
        self.assertEqual(foretold[1], self.rows("classes", ends))

    def test_a_class_follows_each_bridges_table(self):
        paths = self.rows("classes", {"from": "bakery", "to": "10.42.11.7"})
        for each in pontoon(self.hub, "class", "list")["classes"]:
            self.assertEqual(paths[each["name"]][-1]["target"], "silo")
            for hop in paths[each["name"]]:
                table = pontoon(self.hub, "table", hop["source"], "--objective", each["objective"])
                self.assertIn({"destination": "silo", "next_hop": hop["target"],
                               "network": hop["network"]}, table["entries"])

    def test_a_held_link_is_shown_and_counts_as_available(self):
        done = threading.Event()
        channel = self.enterContext(
            grpc.insecure_channel(self.hub.address, [("grpc.enable_http_proxy", 0)]))
        self.addCleanup(done.set)

        def report():
            link = topology_pb2.Link(source="clinic", target="library", network="2.4ghz", loss=0.4)
            yield agent_pb2.AttachRequest(
                hello=agent_pb2.Hello(bridge="clinic", report=agent_pb2.Report(links=[link])))
            while not done.wait(0.5):
                yield agent_pb2.AttachRequest(report=agent_pb2.Report(links=[link]))

        stream = agent_pb2_grpc.AgentServiceStub(channel).Attach(report())
        self.addCleanup(stream.cancel)
        eventually(lambda: any(link[:3] == ["library", "2.4ghz", "held"]
                               for each in ask(self.server, "mesh")["bridges"]
                               for link in each["links"]))
        self.assertEqual(ask(self.server, "weak-points")["count"], 0)
        self.assertEqual(pontoon(self.hub, "weak-points")["weak_points"], [])
        query = {"from": "clinic", "to": "school", "fail-bridge": "town-hall"}
        self.assertEqual(ask(self.server, "what-if", query)["cut_off"], [])
        for question in ("routes", "classes"):
            self.assertEqual({len(hops) for hops in self.rows(question, query).values()}, {2})

    def test_a_bad_question_names_the_cause(self):
        for query, cause in (({"from": "nobody", "to": "farm"}, 'no bridge "nobody"'),
                             ({"from": "mill", "to": "2001:db8::1"}, "no bridge announces"),
                             ({"from": "mill", "to": "farm", "max-delay": "5"}, "max-delay")):
            self.assertIn(cause, ask(self.server, "routes", query)["error"])


if __name__ == "__main__":
    unittest.main(verbosity=2)
