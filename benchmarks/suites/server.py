"""`byway serve` under load, while its graph is being edited."""

import asyncio
import itertools
import json
import os
import re
import subprocess
import sys
import tempfile
import time
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np
import psutil

import byway
from benchmarks.harness import Table, duration, figure, target
from benchmarks.networks import find
from byway.io.town import town

TITLE = "Server"
CLIENTS, RATE, EDIT_RATE = 16, 200, 10
SECONDS = float(os.environ.get("BYWAY_LOAD_SECONDS", 10))


def request(path, body=None):
    content = b"" if body is None else json.dumps(body).encode()
    head = (
        f"{'POST' if content else 'GET'} {path} HTTP/1.1\r\nHost: localhost\r\n"
        f"Content-Type: application/json\r\nContent-Length: {len(content)}\r\n\r\n"
    )
    return head.encode() + content


async def exchange(connection, message):
    """The status and the body. A client library would take much of the two cores for itself."""
    reader, writer = connection
    writer.write(message)
    head = await reader.readuntil(b"\r\n\r\n")
    length = int(re.search(rb"content-length: (\d+)", head)[1])
    return int(head[9:12]), await reader.readexactly(length)


async def drive(port, messages, clients, seconds, rate=None):
    """(requests a second, latencies, errors). At a set rate, a request's latency counts from when
    it was due, so waiting for a free client counts too."""
    numbers, latencies, errors, start = itertools.count(), [], 0, time.perf_counter()

    async def client():
        nonlocal errors
        connection = await asyncio.open_connection("127.0.0.1", port, limit=1 << 20)
        with closing(connection[1]):
            while (due := next(numbers) / rate if rate else time.perf_counter() - start) < seconds:
                await asyncio.sleep(start + due - time.perf_counter())
                status, _ = await exchange(connection, next(messages))
                errors += status != 200
                latencies.append(time.perf_counter() - start - due)

    await asyncio.gather(*(client() for _ in range(clients)))
    return len(latencies) / max(time.perf_counter() - start, seconds), latencies, errors


@contextmanager
def server(path, folder):
    command = [sys.executable, "-m", "byway", "serve", path, "--port", "0"]
    with subprocess.Popen([*command, "--state", folder / "state"], stdout=subprocess.PIPE) as child:
        try:
            yield psutil.Process(child.pid), int(re.search(rb":(\d+)/", child.stdout.readline())[1])
        finally:
            child.terminate()


def trips(graph, random, count):
    """Between spots a few metres off random nodes that can all reach each other."""
    nodes = list(byway.components(graph, "strong").members(0))
    ends = np.array(
        [graph.position(nodes[at]) for at in random.integers(len(nodes), size=2 * count)]
    )
    ends += random.normal(0, 5e-5, ends.shape)
    spots = [{"lat": lat, "lon": lon} for lon, lat in ends.tolist()]
    return [{"source": spots[at], "target": spots[count + at], "k": 3} for at in range(count)]


def edits(graph, random):
    """Each slows a random edge, in the local graph too."""
    while True:
        edge = graph.edge(int(random.integers(graph.edge_count)))
        weight = edge.weight * random.uniform(1, 5)
        graph.set_weight(edge.id, weight)
        change = {"op": "set_weight", "edge": edge.id, "weight": weight}
        yield request("/api/edits", {"edits": [change]})


async def check(port, graph, asked):
    connection = await asyncio.open_connection("127.0.0.1", port, limit=1 << 20)
    with closing(connection[1]):
        for trip in asked:
            answer = json.loads((await exchange(connection, request("/api/routes", trip)))[1])
            ends = (byway.Point(**trip[end]) for end in ("source", "target"))
            expected = byway.shortest_path(graph, *ends).cost
            np.testing.assert_allclose(answer["routes"][0]["cost"], expected, rtol=1e-9)


async def measure(process, port, graph, table):
    random = np.random.default_rng(1)
    asked, editing = trips(graph, random, 2_000), edits(graph, random)
    routes = itertools.cycle([request("/api/routes", trip) for trip in asked])

    async def load(messages, seconds, rate=None):
        (served, latencies, errors), (*_, failed_edits) = await asyncio.gather(
            drive(port, messages, CLIENTS, seconds, rate),
            drive(port, editing, 1, seconds, EDIT_RATE),
        )
        return served, *np.percentile(latencies, [50, 99]), errors + failed_edits

    def add(work, served, median, tail, errors, goal=""):
        table.add(work, figure(served), duration(median), duration(tail), errors, goal)

    await load(routes, SECONDS / 3)
    add("`/healthz`, flat out", *await load(itertools.repeat(request("/healthz")), SECONDS / 5))
    memory = [process.memory_info().rss]
    served, median, tail, errors = await load(routes, SECONDS, RATE)
    met = served >= 0.99 * RATE and tail < 0.150 and not errors
    goal = target(f"{RATE} a second, 99% under 150 ms", met)
    add(f"three routes, {RATE} a second", served, median, tail, errors, goal)
    memory.append(process.memory_info().rss)
    add("three routes, flat out", *await load(routes, SECONDS))
    memory.append(process.memory_info().rss)
    await check(port, graph, asked[:50])
    before, between, after = (figure(size / 1e6) for size in memory)
    table.method += f""" The server's resident memory was {before} MB before the two loads of
        routes, {between} MB between them and {after} MB after."""


def run(data):
    with tempfile.TemporaryDirectory() as folder:
        name, path = "Porto", find(data, "osm/porto.osm.pbf")
        if not path:
            name, path = "a generated town", Path(folder) / "town.byway"
            byway.write(town(size=30_000), path)
        graph = byway.read(path)
        table = Table(
            "Routes under load",
            f"""`byway serve --state` on {name} ({graph.node_count:,} nodes), with {CLIENTS}
            keep-alive clients on loopback that share the machine with it, for {SECONDS:g} s after
            a warm-up. Trips join random positions anywhere in the network, and answers carry
            their geometry. Throughout, {EDIT_RATE} edits a second are saved and applied. At a set
            rate, latency counts from when a request was due. Afterwards 50 answers are checked
            against `shortest_path` on a graph with the same edits.""",
            ("work", "requests a second", "median", "99th percentile", "errors", "target"),
        )
        with server(path, Path(folder)) as (process, port):
            asyncio.run(measure(process, port, graph, table))
        yield table
