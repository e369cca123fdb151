"""Reads the files under deploy/ that start programs."""

import json
import os
import re
import shlex
from pathlib import Path

import yaml

DEPLOY = Path(__file__).resolve().parents[2] / "deploy"
PROGRAMS = Path(os.environ.get("PONTOON_BUILD_DIR", DEPLOY.parent / "build")) / "bin"
COMPOSE = DEPLOY / "container/compose.yaml"


def image(instruction):
    """What follows the Dockerfile's last such instruction."""
    text = (DEPLOY / "container/Dockerfile").read_text()
    return re.findall(rf"^{instruction} (.*)$", text, re.MULTILINE)[-1]


def image_environment():
    return dict(each.split("=") for each in image("ENV").split())


def image_command(entrypoint=None, arguments=None):
    return (entrypoint or json.loads(image("ENTRYPOINT"))) + (arguments or json.loads(image("CMD")))


def compose_services():
    return yaml.safe_load(COMPOSE.read_text())["services"]


def compose_command(service):
    return image_command(service.get("entrypoint"), service.get("command"))


def unit_commands():
    return [shlex.split(line) for unit in DEPLOY.glob("systemd/*.service")
            for line in re.findall(r"^Exec\w+=(.*)$", unit.read_text(), re.MULTILINE)]


def objects(folder, kind=None):
    """Those of one folder of Kubernetes manifests."""
    return [each for file in sorted((DEPLOY / "kubernetes" / folder).glob("*.yaml"))
            for each in yaml.safe_load_all(file.read_text()) if kind in (None, each["kind"])]


def container_of(stateful_set):
    [container] = stateful_set["spec"]["template"]["spec"]["containers"]
    return container


def pod_command(stateful_set, pod):
    container = container_of(stateful_set)
    words = image_command(container.get("command"), container.get("args"))
    for variable in container.get("env", []):
        if variable["valueFrom"] == {"fieldRef": {"fieldPath": "metadata.name"}}:
            words = [word.replace(f"$({variable['name']})", pod) for word in words]
    return words
