"""Reading OpenStreetMap: beside bare pyosmium and OSRM, and at ten times the size."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import osmium
from osmium.filter import EntityFilter, KeyFilter

import byway
from benchmarks import osrm
from benchmarks.extracts import porto_or_town, write_copies
from benchmarks.harness import Table, figure, medians, race, target

TITLE = "Reading OpenStreetMap"
WAYS = {"plain": "byway.shortest_path(graph, *ends)", "indexed": "byway.Router(graph).route(*ends)"}


def highways(path):
    ways = osmium.FileProcessor(path).with_locations().with_filter(EntityFilter(osmium.osm.WAY))
    return ways.with_filter(KeyFilter("highway"))


def bare_pass(path):
    for way in highways(path):
        for node in way.nodes:
            _ = node.ref, node.lon, node.lat


def read_afresh(path):
    command = [sys.executable, "-m", "benchmarks.read_worker", path]
    return json.loads(subprocess.run(command, check=True, capture_output=True).stdout)


def first_route(path, ends, way):
    script = (
        "import byway, sys; graph = byway.read(sys.argv[1]);"
        f"ends = [byway.Point(lon=lon, lat=lat) for lon, lat in {ends}];"
        f"assert {WAYS[way]}.__geo_interface__"
    )
    subprocess.run([sys.executable, "-c", script, path], check=True)


def run(data):
    table = Table(
        "From a PBF file to a graph",
        f"""`byway.read` builds the whole graph, with turns, names, bends and places. The first peer
        is a pyosmium loop that reads the id, longitude and latitude of every node of every
        highway, and keeps nothing; every junction is checked to lie where it says. The first route
        is timed in a new process, from its start. Medians of runs in turn. Memory is the peak
        that reading adds to a new process. {"" if osrm.AVAILABLE else osrm.ABSENT}""",
    )
    with tempfile.TemporaryDirectory() as folder:
        name, path = porto_or_town(data, folder)
        graph = byway.read(path)
        positions = {node.ref: (node.lon, node.lat) for way in highways(path) for node in way.nodes}
        assert all(graph.position(node) == positions[node] for node in graph.nodes if node > 0)
        contenders = {
            "car": lambda _: byway.read(path),
            "foot": lambda _: byway.read(path, profile="foot"),
            "peer": lambda _: bare_pass(path),
        }
        seconds = medians(race(contenders, [None] * 3, agree=False))
        for profile in ("car", "foot"):
            table.within(f"{name}, {profile}", seconds[profile], "pyosmium", seconds["peer"], 1.5)

        if osrm.AVAILABLE:
            nodes = list(graph.nodes)
            ends = [graph.position(nodes[len(nodes) * share // 3]) for share in (1, 2)]
            contenders = {way: lambda _, way=way: first_route(path, ends, way) for way in WAYS}
            contenders["theirs"] = lambda _: osrm.Prepared(path).data("MLD")  # afresh each time
            seconds = medians(race(contenders, [None] * 3, agree=False))
            theirs = seconds["theirs"]
            peer = "OSRM's extract, partition and customize"
            table.faster("to the first route", seconds["plain"], peer, theirs, 3)
            table.faster("the same, building a Router", seconds["indexed"], peer, theirs)

        write_copies(path, ten := Path(folder, "ten.osm.pbf"), 10)
        small, large = read_afresh(path), read_afresh(ten)
    table.within("ten copies", large["seconds"], "one copy", small["seconds"], 12)
    ours, theirs = (each["bytes"] / each["edges"] for each in (large, small))
    sizes = f"{figure(ours)} B an edge", f"one copy: {figure(theirs)} B an edge"
    growth = f"{figure(large['bytes'] / small['bytes'])}× the memory"
    table.add("peak memory, ten copies", *sizes, growth, target("≤ 400 B", ours <= 400))
    yield table
