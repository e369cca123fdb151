#!/usr/bin/python3
"""Writes a small mesh, asks for a route, and watches it change.

Usage: watch_route.py [HOST:PORT [TLS_DIR]]

TLS_DIR, or else $PONTOON_TLS, holds the certificate of an operator of all
meshes.

It needs the generated pontoon.v1 modules on PYTHONPATH; see docs/clients.md.
"""
# gRPC ships no type stubs, and the generated modules exist only in a build.
# mypy: disable-error-code="import"

import os
import pathlib
import sys
import uuid

import grpc

from pontoon.v1 import routing_pb2, routing_pb2_grpc
from pontoon.v1 import topology_pb2, topology_pb2_grpc

TIMEOUT_S = 30


def both_ways(a: str, b: str, delay_ms: int) -> list[topology_pb2.Link]:
    """A link carries traffic only if the opposite direction exists too."""
    return [
        topology_pb2.Link(source=source, target=target, network="wifi",
                          delay_us=delay_ms * 1000)
        for source, target in ((a, b), (b, a))
    ]


def describe(route: routing_pb2.Route) -> str:
    if not route.hops:
        return f"no route: {route.explanation}"
    bridges = [route.hops[0].source] + [hop.target for hop in route.hops]
    return f"{' -> '.join(bridges)} in {route.delay_us / 1000:g} ms"


def demonstrate(channel: grpc.Channel, mesh: str) -> None:
    topology = topology_pb2_grpc.TopologyServiceStub(channel)
    routing = routing_pb2_grpc.RoutingServiceStub(channel)

    links = (both_ways("pier", "buoy", 2) + both_ways("buoy", "ferry", 3)
             + both_ways("pier", "ferry", 20))
    topology.UpdateTopology(
        topology_pb2.UpdateTopologyRequest(mesh=mesh, links=links),
        timeout=TIMEOUT_S)

    query = routing_pb2.RouteQuery(
        source="pier", target="ferry",
        preference=routing_pb2.Preference(
            objective=routing_pb2.OBJECTIVE_MIN_DELAY))
    answer = routing.ComputeRoute(
        routing_pb2.ComputeRouteRequest(mesh=mesh, query=query),
        timeout=TIMEOUT_S)
    print("fastest:", describe(answer.route))

    # A watch sends the current answer, then each change.
    watch = routing.WatchRoute(
        routing_pb2.WatchRouteRequest(mesh=mesh, query=query),
        timeout=TIMEOUT_S)
    print("watching:", describe(next(watch).route))
    topology.UpdateTopology(
        topology_pb2.UpdateTopologyRequest(
            mesh=mesh, removed_links=[answer.route.hops[0]]),
        timeout=TIMEOUT_S)
    print("without its first link:", describe(next(watch).route))
    watch.cancel()

    topology.DeleteMesh(
        topology_pb2.DeleteMeshRequest(mesh=mesh), timeout=TIMEOUT_S)


def connect(address: str, tls: str) -> grpc.Channel:
    # gRPC would send even a call to loopback through $http_proxy.
    options = [("grpc.enable_http_proxy", 0)]
    if not tls:
        return grpc.insecure_channel(address, options)
    try:
        authority, key, certificate = (
            pathlib.Path(tls, name).read_bytes()
            for name in ("ca.crt", "tls.key", "tls.crt"))
    except OSError as error:
        sys.exit(f"cannot read {error.filename}: {error.strerror}")
    credentials = grpc.ssl_channel_credentials(authority, key, certificate)
    return grpc.secure_channel(address, credentials, options)


def main() -> None:
    address = sys.argv[1] if len(sys.argv) > 1 else "127.0.0.1:7460"
    tls = sys.argv[2] if len(sys.argv) > 2 else os.getenv("PONTOON_TLS", "")
    with connect(address, tls) as channel:
        try:
            # A mesh of its own, so that it touches nobody else's.
            demonstrate(channel, f"example-{uuid.uuid4()}")
        except grpc.RpcError as error:
            sys.exit(f"{address}: {error.code().name}: {error.details()}")


if __name__ == "__main__":
    main()
