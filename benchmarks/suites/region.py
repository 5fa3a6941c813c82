"""A small country: preparing it, starting a server on it, and asking it, beside OSRM.

BYWAY_REGION_SIDE is the number of copies of the city along each side. The region and OSRM's files
for it are kept in the folder BYWAY_KEEP, since OSRM takes half an hour to prepare a side of 5.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil

import byway
from benchmarks import osrm as peer
from benchmarks.extracts import porto_or_town
from benchmarks.harness import Table, duration, figure, target
from benchmarks.region import write_region
from benchmarks.suites.coordinates import add_queries, add_tables, places_and_runs, points, routable
from benchmarks.suites.server import byway_serving, osrm_requests, osrm_serving
from byway.io import native

TITLE = "A region"
SIDE = int(os.environ.get("BYWAY_REGION_SIDE", 2))
KEEP = Path(os.environ.get("BYWAY_KEEP", "build/benchmarks"))
STARTS, ROUTES = 5, 200

FIRST_ROUTE = """
import sys, byway
graph = byway.read(sys.argv[1])
router = byway.Router(graph)
ends = graph.edge(0).source, graph.edge(graph.edge_count // 2).target
router.distance(*(byway.Point(*graph.position(end)[::-1]) for end in ends))
print(graph.edge_count, flush=True)
if sys.argv[2:]:
    byway.write(graph, sys.argv[2])
"""


def kept_region(name, city, side):
    path = KEEP / f"{name.split()[-1].lower()}-{side}x{side}" / "region.osm.pbf"
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_name("draft.osm.pbf")
        draft.unlink(missing_ok=True)
        write_region(city, draft, side)
        draft.replace(path)
    return path


def prepare(extract, *saved):
    """Return the edges, the seconds and the peak bytes of a process, up to its first route."""
    start, peak = time.perf_counter(), 0
    command = [sys.executable, "-W", "ignore", "-c", FIRST_ROUTE, extract, *saved]
    with psutil.Popen(command, stdout=subprocess.PIPE) as child:
        os.set_blocking(child.stdout.fileno(), False)
        while not (line := child.stdout.readline()) and child.poll() is None:
            with suppress(psutil.NoSuchProcess):  # The nodes are ordered in a child process.
                peak = max(peak, sum(map(own_memory, (child, *child.children()))))
            time.sleep(0.05)
        seconds = time.perf_counter() - start
    return int(line), seconds, peak


def own_memory(process):
    """A child that has not yet replaced its program still shows its parent's memory."""
    is_a_fork = process.ppid() != os.getpid() and process.cmdline() == process.parent().cmdline()
    return 0 if is_a_fork else process.memory_info().rss


def gigabytes(size):
    return f"{figure(size / 1e9)} GB"


def run(data):
    with tempfile.TemporaryDirectory() as scratch:
        name, city = porto_or_town(data, scratch)
        extract, saved = kept_region(name, city, SIDE), Path(scratch, "region.byway")
        edges, seconds, peak = prepare(extract, saved)
        table = Table(
            "Against OSRM",
            f"""{SIDE**2} copies of {name} side by side, each joined to its neighbours by 30 roads:
            {edges:,} edges by car. A server starts from its files in the page cache, {STARTS} times
            in turn, and the figures are medians. Its memory is its resident set, with the pages
            that it has mapped. Questions are as in the last section, on the saved file, after
            800 other routes have mapped its pages.
            {"" if peer.AVAILABLE else peer.ABSENT}""",
        )
        memory = f"{gigabytes(peak)} at the peak"
        table.add(
            "from PBF to the first route",
            duration(seconds),
            "",
            memory,
            target("≤ 3 GB", peak <= 3e9),
        )
        if peer.AVAILABLE:
            against_osrm(table, peer.Prepared(extract, extract.with_name("osrm")), saved)
        sizes = bytes_per_edge(saved, edges)
        saved.unlink()

        _, more_seconds, peak = prepare(kept_region(name, city, 2 * SIDE))
        ratio = more_seconds / seconds
        table.add(
            f"{4 * SIDE**2} copies, from PBF to the first route",
            duration(more_seconds),
            "",
            f"{figure(ratio)}× the time of {SIDE**2}; {gigabytes(peak)}",
            target("≤ 5× and 12 GB", ratio <= 5 and peak <= 12e9),
        )
        yield table
        yield from sizes


def against_osrm(table, prepared, saved):
    graph = byway.read(saved)
    router = byway.Router(graph)
    places, runs = places_and_runs(graph, router)
    lines = osrm_requests("route", np.array(runs[0] + runs[1])[:ROUTES], "overview=full")
    prepared.data("MLD")

    def start(serving):
        began = time.perf_counter()
        with serving as server:
            assert server.ask(lines[0])["code"] == "Ok"
            seconds = time.perf_counter() - began
            for line in lines:
                server.ask(line)
            memory = server.process.memory_info()
            return seconds, memory.rss, memory.rss - getattr(memory, "shared", 0)

    rounds = [
        (start(byway_serving(saved, saved.parent)), start(osrm_serving(prepared)))
        for _ in range(STARTS)
    ]
    (seconds, resident, own), (their_seconds, their_resident, _) = np.median(rounds, axis=0)
    work, other = "from a saved file to a server's first route", "`osrm-routed` (MLD)"
    table.within(work, seconds, other, their_seconds, at_most=2)
    table.add(
        f"its memory after {ROUTES} routes",
        f"{gigabytes(resident)}, of which {gigabytes(own)} is not shared",
        f"{other}: {gigabytes(their_resident)}",
        f"{figure(resident / their_resident)}× the memory",
        target("≤ 1×", resident <= their_resident),
    )
    others = places[len(places) // 2 :]
    for trip in routable(router, zip(others[::2], others[1::2], strict=True)):
        assert router.route(*points(trip)).length is not None
    add_queries(table, prepared, router, runs)
    add_tables(table, prepared.engine("CH"), router, places, at_least=8)


# Each group takes those arrays of the file whose names start so, and that no earlier group took.
GROUPS = {
    "weights of shortcuts": ("indexes.parts.router.weights",),
    "halves of shortcuts": ("indexes.parts.router.halves",),
    "hierarchy": ("indexes.parts.router", "arrival_order"),
    "edge-based graph": ("indexes.parts.turns",),
    "spatial index": ("indexes.parts.spatial",),
    "edges and arcs": ("indexes", "sources", "targets", "weights", "states"),
    "turn costs": ("turns",),
    "coordinates": ("positions", "bends"),
    "names, tags and the rest": ("",),
}


def bytes_per_edge(saved, edges):
    """Return a table by group, and a detailed one of every array."""
    with saved.open("rb") as stream:
        preamble = native.Preamble(*native.PREAMBLE.unpack(stream.read(native.PREAMBLE.size)))
        sizes = dict(arrays_in(json.loads(stream.read(preamble.header_size))))
    every = Table("Every array", "Bytes for each edge.", ("array", "bytes"), detail=True)
    by_group = dict.fromkeys(GROUPS, 0)
    for name, size in sizes.items():
        by_group[next(group for group in GROUPS if name.startswith(GROUPS[group]))] += size
        if size:
            every.add(name, figure(size / edges))
    method = f"The saved region takes {gigabytes(saved.stat().st_size)}."
    grouped = Table("Bytes for each edge", method, ("arrays", "bytes"))
    for group, size in {**by_group, "all": sum(sizes.values())}.items():
        grouped.add(group, f"{size / edges:.0f}")
    return grouped, every


def arrays_in(entry, path=""):
    if isinstance(entry, dict) and "dtype" in entry:
        yield path[:-1], entry["count"] * np.dtype(entry["dtype"]).itemsize
    elif isinstance(entry, dict):
        for name, member in entry.items():
            yield from arrays_in(member, f"{path}{name}.")
