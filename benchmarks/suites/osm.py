"""Reading OpenStreetMap, against the least that a Python program can do with pyosmium."""

import tempfile
import warnings
from pathlib import Path

import osmium
from osmium.filter import EntityFilter, KeyFilter
from osmium.osm import mutable

import byway
from benchmarks.harness import Table, medians, race
from benchmarks.networks import find
from byway.graph.graph import core_of
from byway.io.town import town

TITLE = "Reading OpenStreetMap"


def highways(path):
    ways = osmium.FileProcessor(path).with_locations().with_filter(EntityFilter(osmium.osm.WAY))
    return ways.with_filter(KeyFilter("highway"))


def bare_pass(path):
    for way in highways(path):
        for node in way.nodes:
            _ = node.ref, node.lon, node.lat


def write_town(path):
    parts = core_of(town(size=30_000)).parts()
    geometry, count = parts.attributes.geometry, len(parts.labels)
    with osmium.SimpleWriter(path) as writer:
        for node, spot in enumerate(geometry.positions.tolist() + geometry.bends.values.tolist()):
            writer.add_node(mutable.Node(id=node + 1, location=tuple(spot)))
        for edge, (source, target) in enumerate(zip(parts.sources, parts.targets, strict=True)):
            bends = range(*(count + geometry.bends.first[edge : edge + 2]))
            nodes = [int(node) + 1 for node in (source, *bends, target)]
            name = parts.attributes.names.word(edge)
            tags = {"highway": "residential", "oneway": "yes", "name": name}
            writer.add_way(mutable.Way(id=edge + 1, nodes=nodes, tags=tags))


def run(data):
    table = Table(
        "From a PBF file to a graph",
        """`byway.read` builds the whole graph, with names, bends and points of interest. The peer
        is a pyosmium loop that reads the id, longitude and latitude of every node of every
        highway, and keeps nothing. Medians of five runs in turn. Every junction is checked to
        lie where pyosmium puts it.""",
    )
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore", byway.BywayWarning)
        name, path = "Porto", find(data, "osm/porto.osm.pbf")
        if not path:
            name, path = "a generated town", Path(folder, "town.osm.pbf")
            write_town(path)
        graph = byway.read(path)
        positions = {node.ref: (node.lon, node.lat) for way in highways(path) for node in way.nodes}
        assert all(graph.position(node) == positions[node] for node in graph.nodes)
        contenders = {
            "car": lambda _: byway.read(path),
            "foot": lambda _: byway.read(path, profile="foot"),
            "peer": lambda _: bare_pass(path),
        }
        seconds = medians(race(contenders, agree=False))
    for profile in ("car", "foot"):
        table.within(f"{name}, {profile}", seconds[profile], "pyosmium", seconds["peer"], 1.5)
    yield table
