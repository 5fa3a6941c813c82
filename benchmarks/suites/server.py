"""`byway serve` under load from `wrk`, beside `osrm-routed`, and while it is being edited."""

import http.client
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import ExitStack, closing, contextmanager, nullcontext
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import psutil

import byway
from benchmarks import osrm as peer
from benchmarks.harness import Table, duration, figure, target
from benchmarks.networks import find
from benchmarks.suites.coordinates import spots
from byway.io.generators.town import town

TITLE = "Server"
CONNECTIONS, EDIT_RATE, TRIPS, TABLE_SIDE = 16, 10, 2_000, 25
ROUNDS = int(os.environ.get("BYWAY_LOAD_SECONDS", 3))  # of one second each
WORKERS = max(os.cpu_count() or 1, 2)  # osrm-routed takes every core too


@dataclass
class Server:
    process: psutil.Process
    port: int

    def processor_time(self):
        family = self.process, *self.process.children()
        return sum(sum(process.cpu_times()[:2]) for process in family)

    def ask(self, line):
        """The answer to a request, written as for server.lua."""
        path, _, body = line.partition("\t")
        with closing(http.client.HTTPConnection("127.0.0.1", self.port, 60)) as connection:
            headers = {"Content-Type": "application/json"}
            connection.request("POST" if body else "GET", path, body or None, headers)
            return json.load(connection.getresponse())


@contextmanager
def byway_serving(path, folder, workers=1):
    command = [sys.executable, "-m", "byway", "serve", path, "--port", "0"]
    command += ["--workers", str(workers), "--state", folder / f"{workers}.state"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as child:
        try:
            port = int(re.search(rb":(\d+)/", child.stdout.readline())[1])
            yield Server(psutil.Process(child.pid), port)
        finally:
            child.terminate()


@contextmanager
def osrm_serving(prepared):
    with prepared.serving("MLD") as url:
        (process,) = (one for one in psutil.Process().children() if one.name() == "osrm-routed")
        yield Server(process, int(url.rpartition(":")[2]))


class Edits:
    """Each slows a random edge, in the local graph too."""

    def __init__(self, server, graph):
        self.server, self.graph, self.random = server, graph, np.random.default_rng(2)
        self.made = self.failed = 0

    def make(self):
        edge = self.graph.edge(int(self.random.integers(self.graph.edge_count)))
        weight = edge.weight * self.random.uniform(1, 5)
        self.graph.set_weight(edge.id, weight)
        batch = {"edits": [{"op": "set_weight", "edge": edge.id, "weight": weight}]}
        self.failed += "batch" not in self.server.ask(f"/api/edits\t{json.dumps(batch)}")
        self.made += 1

    @contextmanager
    def flowing(self):
        def keep_editing():
            due = time.perf_counter()
            while not enough.wait(due - time.perf_counter()):
                self.make()
                due += 1 / EDIT_RATE

        enough, thread = threading.Event(), threading.Thread(target=keep_editing)
        thread.start()
        try:
            yield
        finally:
            enough.set()
            thread.join()


@dataclass
class Load:
    """One kind of request to one server, and the sums of its rounds."""

    server: Server
    lines: list[str]
    edits: Edits | None = None
    requests: int = 0
    seconds: float = 0
    processor: float = 0
    errors: int = 0
    tails: list[float] = field(default_factory=list)

    def run(self, folder):
        (folder / "requests").write_text("\n".join(self.lines))
        command = ["wrk", "-t1", f"-c{CONNECTIONS}", "-d1s", "--timeout", "10s"]
        command += ["-s", Path(__file__).with_suffix(".lua")]
        command += [f"http://127.0.0.1:{self.server.port}", "--", folder / "requests"]
        used = self.server.processor_time()
        with self.edits.flowing() if self.edits else nullcontext():
            output = subprocess.run(command, capture_output=True, check=True, timeout=60).stdout
        self.server.ask(self.lines[0])  # by when those still under way have ended
        self.processor += self.server.processor_time() - used
        requests, microseconds, errors, tail = map(int, output.split()[-4:])
        self.requests += requests
        self.seconds += microseconds / 1e6
        self.errors += errors
        self.tails.append(tail / 1e6)

    @property
    def rate(self):
        return self.requests / self.seconds

    def __str__(self):
        return f"{figure(self.rate)} ({duration(self.processor / max(self.requests, 1))})"


def osrm_requests(service, groups, options):
    lists = (";".join(f"{lon},{lat}" for lon, lat in group) for group in groups.tolist())
    return [f"/{service}/v1/driving/{coordinates}?{options}" for coordinates in lists]


def own_requests(trips):
    ends = ([{"lat": lat, "lon": lon} for lon, lat in trip] for trip in trips.tolist())
    return [f"/api/routes\t{json.dumps({'source': one, 'target': other})}" for one, other in ends]


def check(server, graph, trips):
    lines = zip(trips, osrm_requests("route", trips, ""), own_requests(trips), strict=True)
    for trip, *asked in lines:
        expected = byway.shortest_path(graph, *(byway.Point(lat, lon) for lon, lat in trip)).cost
        theirs, own = (server.ask(line)["routes"][0] for line in asked)
        np.testing.assert_allclose(own["cost"], expected, rtol=1e-9)
        np.testing.assert_allclose(theirs["duration"], expected, atol=0.051)


def measure(ours, alone, theirs, graph, folder, table):
    places = np.array(spots(graph, 2 * TRIPS)).round(6)
    trips, edits = places.reshape(-1, 2, 2), Edits(ours, graph)
    three = osrm_requests("route", trips, "overview=full&alternatives=2")
    tables = osrm_requests("table", places.reshape(-1, TABLE_SIDE, 2), "annotations=duration")
    steps = osrm_requests("route", trips, "overview=false&steps=true")
    one, own = osrm_requests("route", trips, "overview=full"), own_requests(trips)

    loads, rows = [], []

    def load(server, lines, edits=None):
        loads.extend([Load(server, lines, edits)] if server else [])
        return server and loads[-1]

    osrm = {}
    for work, lines, same, goal, goal_alone in (
        ("`/route/v1`, one route", one, one, 1, 1.5),
        ("`/route/v1`, three routes", three, three, 1, 1.2),
        ("`/api/routes`, three routes", own, three, 0.7, 1),
        ("`/route/v1`, one route with steps", steps, steps, 1.5, None),
        (f"`/table/v1`, {TABLE_SIDE} × {TABLE_SIDE}", tables, tables, None, None),
    ):
        steady = load(ours, lines)
        other = osrm[same[0]] = osrm.get(same[0]) or load(theirs, same)
        rows.append((work, steady, other, "osrm-routed", goal))
        if goal_alone:
            single = load(alone, lines)
            rows.append(("the same in one process", single, other, "osrm-routed", goal_alone))
        if goal == 1:
            work = f"with workers, under {EDIT_RATE} edits a second"
            rows.append((work, load(ours, lines, edits), steady, "with none", 0.8))
    for each in loads:
        for line in each.lines[:10]:
            each.server.ask(line)
    for _ in range(ROUNDS):
        for each in loads:
            each.run(folder)
    check(ours, graph, trips[:50])

    for work, own, other, against, goal in rows:
        errors = own.errors + (own.edits.failed if own.edits else 0)
        ratio = other and own.rate / other.rate
        met = goal and other and target(f"≥ {goal:g}×", ratio >= goal and not errors)
        result = f"{ratio:.2f}× {against}" if other else ""
        table.add(work, own, duration(max(own.tails)), errors, other or "", result, met or "")
    for name, server in (("Byway in one process", alone), ("OSRM", theirs)):
        if server:
            found = np.mean([len(server.ask(line).get("routes", ())) for line in three[:100]])
            memory = figure(server.process.memory_info().rss / 1e6)
            table.method += f" {name} ended at {memory} MB, and gave {found:.1f} of three routes."


def run(data):
    if not shutil.which("wrk"):
        yield "`wrk` is not installed, so the server was not measured.\n"
        return
    with tempfile.TemporaryDirectory() as scratch, ExitStack() as stack:
        folder, name, path = Path(scratch), "Porto", find(data, "osm/porto.osm.pbf")
        has_peer = path and peer.AVAILABLE
        theirs = stack.enter_context(osrm_serving(peer.prepared(path))) if has_peer else None
        if not path:
            name, path = "a generated town", folder / "town.byway"
            byway.write(town(size=30_000), path)
        graph = byway.read(path)
        table = Table(
            "Requests a second",
            f"""`byway serve --state --workers {WORKERS}` on {name}, and on a real map
            `osrm-routed` (MLD, its own car profile, every core), take turns under `wrk` with
            {CONNECTIONS} connections on loopback, for
            {ROUNDS} rounds of a second; `wrk` shares the machine. Trips join random positions
            anywhere in the network, and routes carry their full line. In brackets is the server's
            processor time for a request. Edits are saved before they are applied. Afterwards 50
            trips are checked against `shortest_path` on a graph with the same edits.
            {"" if peer.AVAILABLE else peer.ABSENT}""",
            ("work", "Byway", "99th percentile", "errors", "compared with", "result", "target"),
        )
        ours, alone = (stack.enter_context(byway_serving(path, folder, n)) for n in (WORKERS, 1))
        measure(ours, alone, theirs, graph, folder, table)
        yield table
