"""What can be known of the manifests, units and compose file without running them."""

import copy
import itertools
import re
import subprocess
import unittest

from kubernetes.client import models

import shipped

FOLDERS = ("single", "cluster")
API_VERSIONS = {"Service": "v1", "StatefulSet": "apps/v1", "PodDisruptionBudget": "policy/v1"}
# An "object" is a number or a name, as a port may be.
SCALARS = {"str": (str,), "int": (int,), "bool": (bool,), "object": (int, str)}


def check_schema(value, kind, path):
    """Raises ValueError unless `value` is a `kind` of Kubernetes' generated models."""
    items = re.fullmatch(r"list\[(.*)\]", kind)
    entries = re.fullmatch(r"dict\(str, (.*)\)", kind)
    if type(value) not in SCALARS.get(kind, (list,) if items else (dict,)):
        raise ValueError(f"{path} is not a {kind}")
    if items:
        for index, each in enumerate(value):
            check_schema(each, items[1], f"{path}[{index}]")
    elif entries:
        for key, each in value.items():
            check_schema(each, entries[1], f"{path}.{key}")
    elif kind not in SCALARS:
        model = getattr(models, kind)
        attributes = {key: name for name, key in model.attribute_map.items()}
        for key, each in value.items():
            if key not in attributes:
                raise ValueError(f"{path}.{key} is unknown")
            check_schema(each, model.openapi_types[attributes[key]], f"{path}.{key}")
        # Refuses to be made without its required fields.
        model(**{attributes[key]: each for key, each in value.items()})


def unknown_flags(command):
    """Asks the real program, whose help must name each flag."""
    program = shipped.PROGRAMS / command[0]
    subcommands = itertools.takewhile(lambda word: not word.startswith("-"), command[1:])
    known = set()
    for words in ([], subcommands):
        text = subprocess.check_output([program, *words, "--help"], text=True)
        known.update(re.findall(r"^ +(?:-\w,)?(--[\w-]+)", text, re.MULTILINE))
    return {word.split("=")[0] for word in command if word.startswith("-")} - known


class Kubernetes(unittest.TestCase):
    def test_every_object_fits_the_api(self):
        for folder in FOLDERS:
            self.assertTrue(shipped.objects(folder))
            for each in shipped.objects(folder):
                self.assertEqual(each["apiVersion"], API_VERSIONS[each["kind"]])
                check_schema(each, "V1" + each["kind"], each["metadata"]["name"])

    def test_the_schema_finds_mistakes(self):
        [good] = shipped.objects("single", "StatefulSet")
        for mistake in ({"readynessProbe": {}}, {"args": [1]}, {"ports": [{"name": "grpc"}]}):
            bad = copy.deepcopy(good)
            shipped.container_of(bad).update(mistake)
            self.assertRaises(ValueError, check_schema, bad, "V1StatefulSet", "")

    def test_selectors_and_ports_lead_somewhere(self):
        for folder in FOLDERS:
            for each in shipped.objects(folder):
                selector = each["spec"]["selector"]
                [chosen] = [pods for pods in shipped.objects(folder, "StatefulSet")
                            if pods["spec"]["template"]["metadata"]["labels"]
                            == selector.get("matchLabels", selector)]
                ports = {port["name"] for port in shipped.container_of(chosen)["ports"]}
                for port in each["spec"].get("ports", []):
                    self.assertIn(port["targetPort"], ports)

    def test_pods_have_names_before_they_are_ready(self):
        for folder in FOLDERS:
            services = {each["metadata"]["name"]: each["spec"]
                        for each in shipped.objects(folder, "Service")}
            for pods in shipped.objects(folder, "StatefulSet"):
                service = services[pods["spec"]["serviceName"]]
                self.assertEqual(service["clusterIP"], "None")
                self.assertTrue(service["publishNotReadyAddresses"])


class Compose(unittest.TestCase):
    def test_compose_accepts_it(self):
        subprocess.run(["docker-compose", "--file", shipped.COMPOSE, "config", "--quiet"],
                       check=True)

    def test_ports_are_on_loopback_and_mounted_folders_exist(self):
        for service in shipped.compose_services().values():
            for port in service.get("ports", []):
                self.assertRegex(port, r"^127\.0\.0\.1:")
            for source in (each.split(":")[0] for each in service.get("volumes", [])):
                if source.startswith("."):
                    self.assertTrue((shipped.COMPOSE.parent / source).exists(), source)

    def test_grafana_finds_its_dashboards(self):
        [provider] = shipped.DEPLOY.glob("grafana/provisioning/dashboards/*")
        path = re.search(r"path: (\S+)", provider.read_text())[1]
        self.assertIn(f"../grafana/dashboards:{path}:ro",
                      shipped.compose_services()["grafana"]["volumes"])


class Flags(unittest.TestCase):
    def test_the_programs_know_every_flag(self):
        commands = [shipped.image_command(), *shipped.unit_commands()]
        commands += [shipped.compose_command(each)
                     for each in shipped.compose_services().values() if "build" in each]
        commands += [shipped.pod_command(each, "pontoon-0") for folder in FOLDERS
                     for each in shipped.objects(folder, "StatefulSet")]
        ours = [each for each in commands if each[0] != "etcd"]
        self.assertEqual({each[0] for each in ours}, {"pontoond", "pontoon", "pontoon-agent"})
        for command in ours:
            self.assertEqual(unknown_flags(command), set(), command)

    def test_pontoond_knows_every_setting_and_variable(self):
        text = (shipped.DEPLOY / "pontoond.toml").read_text()
        settings = re.findall(r"^(?:# )?([\w-]+) = ", text, re.MULTILINE)
        self.assertIn("tls", settings)
        self.assertEqual(unknown_flags(["pontoond", *(f"--{each}" for each in settings)]), set())
        usage = subprocess.check_output([shipped.PROGRAMS / "pontoond", "--help"], text=True)
        for variable in shipped.image_environment():
            self.assertIn(f"Env:{variable})", usage)

    def test_a_misspelt_flag_is_found(self):
        self.assertEqual(unknown_flags(["pontoond", "--listen=x", "--data"]), {"--data"})


if __name__ == "__main__":
    unittest.main(verbosity=2)
