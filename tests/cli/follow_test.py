"""`pontoon import URL`, against a web server on loopback that misbehaves on request."""
import gzip
import http.server
import json
import os
import re
import ssl
import subprocess
import sys
import tempfile
import threading
import time
import unittest

BIN = sys.argv.pop(1)
HEAD = b"Table: Topology\nDest. IP\tLast hop IP\tLQ\tNLQ\tCost\n"


def table(cost):
    return HEAD + b"b\ta\t1.000\t1.000\t%.3f\n" % cost


def reply(body, *headers, status=200, length=None):
    lines = [f"HTTP/1.1 {status} X", f"Content-Length: {length or len(body)}", *headers]
    return "\r\n".join(lines).encode() + b"\r\n\r\n" + body


class Handler(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append((self.path, self.headers.get("Authorization")))
        answer = self.server.replies.pop(0)
        try:
            self.wfile.write(answer() if callable(answer) else answer)
        except OSError:
            pass


class FollowTest(unittest.TestCase):
    def setUp(self):
        self.folder = self.enterContext(tempfile.TemporaryDirectory())
        self.start_service("127.0.0.1:0")
        self.web = http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.addCleanup(self.web.server_close)
        self.web.requests, self.web.replies = [], []
        self.url = f"http://127.0.0.1:{self.web.server_port}/all"

    def start_service(self, address):
        self.service = service = self.enterContext(subprocess.Popen(
            [f"{BIN}/pontoond", "--in-memory", "--listen", address, "--metrics-listen", ""],
            stderr=subprocess.PIPE, text=True))
        self.addCleanup(service.terminate)
        self.address = next(
            found[1] for line in service.stderr
            if (found := re.search(r"listening on ([\d.:]+)", line)))

    def serve(self, *replies):
        self.web.replies = list(replies)
        threading.Thread(target=self.web.serve_forever, args=(0.01,)).start()
        self.addCleanup(self.web.shutdown)

    def pontoon(self, *words, **environment):
        return subprocess.run([f"{BIN}/pontoon", "--server", self.address, *words], text=True,
                              capture_output=True, env={**os.environ, **environment}, timeout=120)

    def cost(self):
        return json.loads(self.pontoon("route", "a", "b", "--json").stdout)["cost"]

    def test_a_bad_poll_keeps_the_last_good_data(self):
        bad = {
            "HTTP 500": reply(table(9), status=500),
            "redirects are not followed": reply(b"", f"Location: {self.url}2", status=302),
            "bytes remaining": reply(table(9), length=500),
            "ends inside the row": table(14.286)[:-6],
            "no line end": b"HTTP/1.0 200 OK\r\n\r\nsource,target,cost\na,b,1",
            "its last row": reply(b"source,target,cost\na,b,1"),
            "--allow-empty": reply(HEAD),
            "not GraphML": reply(b"<html>Maintenance</html>"),
            "larger than the limit": reply(b"", length=1 << 30),
            "limit of 256 MiB": reply(gzip.compress(b" " * (257 << 20), 1),
                                      "Content-Encoding: gzip"),
        }
        self.serve(reply(table(2)), *bad.values())
        run = self.pontoon("import", self.url, "--every", "10ms", "-n", str(1 + len(bad)))
        failures = [line for line in run.stderr.splitlines() if "keeping the data of" in line]
        self.assertEqual(len(failures), len(bad), run.stderr)
        for cause, line in zip(bad, failures):
            self.assertIn(cause, line)
        self.assertEqual(run.returncode, 4)
        self.assertEqual(self.cost(), 2)
        self.assertEqual({path for path, _ in self.web.requests}, {"/all"})

    def test_follows_changes_and_says_each_once(self):
        self.serve(reply(b"", status=503), reply(table(2)), table(2),
                   reply(gzip.compress(table(3)), "Content-Encoding: gzip"))
        run = self.pontoon("import", self.url, "--every", "10ms", "-n", "4",
                           http_proxy="http://127.0.0.1:1")
        self.assertEqual(run.returncode, 0, run.stderr)
        self.assertEqual(run.stdout.count("Imported"), 2)
        self.assertEqual(run.stderr.count("delay defaults"), 1)
        self.assertEqual(self.cost(), 3)

    def test_a_server_that_hangs_is_given_up(self):
        release = threading.Event()
        self.serve(lambda: release.wait() and b"")
        self.addCleanup(release.set)
        run = self.pontoon("import", self.url, "--timeout", "200ms")
        self.assertEqual(run.returncode, 4)
        self.assertIn("timed out", run.stderr)

    def test_refills_a_service_that_restarted_and_stops_on_a_signal(self):
        path = f"{self.folder}/topology.txt"
        with open(path, "wb") as file:
            file.write(table(2))
        follower = self.enterContext(subprocess.Popen(
            [f"{BIN}/pontoon", "--server", self.address, "import", path, "--every", "50ms"],
            stdout=subprocess.PIPE, stderr=subprocess.DEVNULL))
        self.addCleanup(follower.terminate)
        self.assertIn(b"Imported", follower.stdout.readline())
        self.service.terminate()
        self.service.wait()
        self.start_service(self.address)
        deadline = time.monotonic() + 60
        while self.pontoon("route", "a", "b").returncode != 0:
            self.assertLess(time.monotonic(), deadline)
        follower.terminate()
        self.assertEqual(follower.wait(), 0)

    def test_secrets_in_the_address_are_sent_but_not_shown(self):
        self.serve(reply(table(2)), reply(b"", status=403))
        url = self.url.replace("//", "//user:secret@") + "?token=secret"
        runs = [self.pontoon(*words) for words in (["import", url], ["import", url], ["source"])]
        self.assertEqual(self.web.requests[0], ("/all?token=secret", "Basic dXNlcjpzZWNyZXQ="))
        self.assertIn(self.url, runs[2].stdout)
        self.assertNotIn("secret", "".join(run.stdout + run.stderr for run in runs))
        self.assertEqual(self.pontoon("source", "remove", url).returncode, 0)

    def test_https_checks_the_certificate(self):
        pem = f"{self.folder}/server.pem"
        subprocess.run(["openssl", "req", "-x509", "-newkey", "ed25519", "-nodes", "-subj", "/CN=t",
                        "-addext", "subjectAltName=IP:127.0.0.1", "-keyout", pem, "-out", pem],
                       check=True, capture_output=True)
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.load_cert_chain(pem)
        self.web.socket = context.wrap_socket(self.web.socket, server_side=True)
        self.serve(reply(table(2)))
        url = self.url.replace("http", "https")
        self.assertIn("certificate", self.pontoon("import", url).stderr)
        self.assertEqual(self.pontoon("import", url, SSL_CERT_FILE=pem).returncode, 0)
        self.assertEqual(self.cost(), 2)


if __name__ == "__main__":
    unittest.main()
