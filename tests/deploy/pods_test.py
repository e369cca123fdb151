"""Runs the containers' command lines, each in a network namespace of its own.

This stands in for an orchestrator as far as names, secrets, volumes and probes
go. It shows that the flags work together, and that the certificates fit.
"""

import json
import re
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

import shipped
from namespace import Namespace, can_make_namespaces, wait_for

SKIPPED = 77
OWN_NAMES = 'mount --bind "$0/hosts" /etc/hosts && mount --bind "$0/resolv.conf" /etc/resolv.conf'


class Pods(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        (self.folder / "hosts").write_text("127.0.0.1 localhost\n")
        (self.folder / "resolv.conf").write_text("nameserver 127.0.0.1\n")
        self.switch = Namespace()
        self.addCleanup(self.switch.close)
        self.switch.ip("link add pods up type bridge")
        self.addresses = {}
        self.client = self.add_host("client")

    def run(self, result=None):
        self._result, self._faults = result, len(result.errors) + len(result.failures)
        super().run(result)

    def tearDown(self):
        if len(self._result.errors) + len(self._result.failures) > self._faults:
            for log in sorted(self.folder.glob("*.log")):
                print(f"== {log.name}", *log.read_text().splitlines()[-15:], sep="\n")

    def add_host(self, name):
        host, number = Namespace(), len(self.addresses) + 1
        self.addCleanup(host.close)
        self.addresses[name] = f"10.78.0.{number}"
        host.ip(f"link add eth0 up type veth peer name pod{number} netns {self.switch.pid}",
                f"address add {self.addresses[name]}/24 dev eth0")
        self.switch.ip(f"link set pod{number} master pods up")
        self.add_name(name, name)
        return host

    def add_name(self, name, host):
        with (self.folder / "hosts").open("a") as hosts:
            hosts.write(f"{self.addresses[host]} {name}\n")

    def contained(self, command):
        """With the image's environment, and this test's names for hosts."""
        settings = {**shipped.image_environment(), "PATH": f"{shipped.PROGRAMS}:/usr/bin"}
        return ["unshare", "--mount", "sh", "-c", OWN_NAMES + ' && exec "$@"', self.folder,
                "env", "-i", "-C", self.folder, *map("=".join, settings.items()), *command]

    def pontoon(self, *arguments):
        """The answer, or None for a failure."""
        done = self.client.attempt(*self.contained(["pontoon", "--json", *arguments]))
        with (self.folder / "client.log").open("a") as log:
            log.write(done.stderr)
        return json.loads(done.stdout) if done.returncode == 0 else None

    def answers(self, host, port, path):
        return self.client.attempt("curl", "-fsS", "--noproxy", "*", "--max-time", 5,
                                   f"http://{self.addresses[host]}:{port}{path}").returncode == 0

    def start_pod(self, pods, pod, host):
        secrets = {each["name"]: self.folder / each["secret"]["secretName"]
                   for each in pods["spec"]["template"]["spec"]["volumes"] if "secret" in each}
        volumes = {each["mountPath"]: secrets.get(each["name"], self.folder / pod / each["name"])
                   for each in shipped.container_of(pods)["volumeMounts"]}
        for folder in volumes.values():
            folder.mkdir(parents=True, exist_ok=True)

        def relocate(found):
            path = Path(found[0])
            [mount] = [each for each in volumes if path.is_relative_to(each)]
            return str(volumes[mount] / path.relative_to(mount))

        command = [re.sub(r"(?<==)/.*", relocate, word) for word in shipped.pod_command(pods, pod)]
        host.start(*self.contained(command), log=self.folder / f"{pod}.log")

    def wait_for_probes(self, pods, name):
        container = shipped.container_of(pods)
        ports = {each["name"]: each["containerPort"] for each in container["ports"]}
        for kind in ("startupProbe", "livenessProbe", "readinessProbe"):
            if probe := container.get(kind, {}).get("httpGet"):
                wait_for(f"the {kind} of {name}",
                         lambda: self.answers(name, ports[probe["port"]], probe["path"]))

    def apply(self, manifests):
        """Returns the names of Pontoon's pods, the last of which also stands for the service."""
        subprocess.run([shipped.DEPLOY / "kubernetes/make-secrets.sh", manifests, self.folder],
                       env={"PATH": f"{shipped.PROGRAMS}:/usr/bin"}, check=True)
        pods = {f"{each['metadata']['name']}-{number}.{each['spec']['serviceName']}": each
                for each in shipped.objects(manifests, "StatefulSet")
                for number in range(each["spec"]["replicas"])}
        hosts = {name: self.add_host(name) for name in pods}
        for name, each in pods.items():
            self.start_pod(each, name.split(".")[0], hosts[name])
        for name, each in pods.items():
            self.wait_for_probes(each, name)
        ours = [name for name, each in pods.items() if each["metadata"]["name"] == "pontoon"]
        self.add_name("pontoon", ours[-1])
        return ours

    def expect_routes_from(self, servers):
        operator = ("--tls", self.folder / "operator", "--server")
        self.assertTrue(
            self.pontoon(*operator, "pontoon:7460", "import", shipped.DEPLOY / "example-mesh.json"))
        for server in servers:
            route = wait_for(f"a route from {server}", lambda: self.pontoon(
                *operator, f"{server}:7460", "route", "school", "farm", "--objective", "fastest"))
            self.assertEqual(route["delay_us"], 7000)

    def test_a_single_instance(self):
        self.apply("single")
        self.expect_routes_from(["pontoon"])

    def test_a_cluster(self):
        instances = self.apply("cluster")
        self.assertEqual(len(instances), 3)
        self.expect_routes_from(instances)

    def test_the_compose_file(self):
        services = shipped.compose_services()
        for name in ("pontoond", "agents", "map"):
            self.add_host(name).start(*self.contained(shipped.compose_command(services[name])),
                                      log=self.folder / f"{name}.log")
            wait_for("the service to be ready", lambda: self.answers("pontoond", 7461, "/readyz"))

        def agents():
            return (self.pontoon("--server", "pontoond:7460", "status") or {}).get("agents", [])

        wait_for("the simulated agents", lambda: len(agents()) == 50)
        wait_for("the map", lambda: self.answers("map", 7464, "/api/backbone"))


if __name__ == "__main__":
    if not can_make_namespaces():
        print("Skipped: making network namespaces needs root, or CAP_SYS_ADMIN and CAP_NET_ADMIN.")
        sys.exit(SKIPPED)
    unittest.main(verbosity=2)
