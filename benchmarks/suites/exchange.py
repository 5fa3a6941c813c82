"""Getting a graph in: from a .byway file in a new process, and from NetworkX."""

import compileall
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import networkx as nx

import byway
from benchmarks.harness import Table, medians, race
from benchmarks.networks import new_york

TITLE = "Saved files and NetworkX"


def python(*arguments):
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, check=True, capture_output=True).stdout


def whole_process(network):
    table = Table(
        "A route from a saved file, whole process",
        f"""`python -m byway route FILE --from A --to B` on {network.name} saved as `.byway`, from
        the start of the process to its end, against `python -c "import numpy"`. Medians over nine
        random trips, in turn, with the file in the system's cache. Three routes are the default,
        and `-k 1` asks for one. Each best cost is checked against the graph in memory. Both
        packages have their bytecode compiled, as after `pip install`.""",
    )
    compileall.compile_dir(Path(byway.__file__).parent, quiet=2)
    graph, trips = network.byway(), network.trips(9)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "network.byway")
        byway.write(graph, path)

        def route(trip, *options):
            return python(
                "-m", "byway", "route", path, "--from", trip[0], "--to", trip[1], *options
            )

        for trip in trips:
            best = json.loads(route(trip, "--format", "json"))["routes"][0]
            assert best["cost"] == byway.shortest_path(graph, *trip).cost
        contenders = {
            "one route": lambda trip: route(trip, "-k", 1),
            "three routes": route,
            "peer": lambda _: python("-c", "import numpy"),
        }
        seconds = medians(race(contenders, trips, agree=False))
    table.within("one route", seconds["one route"], "importing NumPy", seconds["peer"], 4)
    table.within("three routes", seconds["three routes"], "importing NumPy", seconds["peer"], 4)
    return table


def from_networkx(network):
    table = Table(
        "From NetworkX",
        f"""{network.name} as a NetworkX `DiGraph`, made into a Byway graph and into a SciPy matrix.
        Medians of three runs in turn. The two results are checked to hold the same weights.""",
        detail=True,
    )
    theirs = nx.DiGraph()
    theirs.add_weighted_edges_from(zip(*(array.tolist() for array in network.arcs()), strict=True))
    assert not (byway.to_scipy(byway.from_networkx(theirs)) != nx.to_scipy_sparse_array(theirs)).nnz
    contenders = {
        "byway": lambda _: byway.from_networkx(theirs),
        "peer": lambda _: nx.to_scipy_sparse_array(theirs),
    }
    seconds = medians(race(contenders, (None,) * 3, agree=False))
    table.faster("`from_networkx`", seconds["byway"], "`to_scipy_sparse_array`", seconds["peer"], 1)
    return table


def run(data):
    yield whole_process(new_york(data))
    yield from_networkx(new_york(data))
