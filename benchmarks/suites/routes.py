"""Alternatives, fast and exact, and the k shortest routes."""

import json
import subprocess
import sys
import tempfile
from itertools import islice
from pathlib import Path

from scipy.sparse.csgraph import dijkstra, yen

import byway
from benchmarks.harness import Table, duration, figure, means, medians, race, target
from benchmarks.networks import Network, find, new_york, oldenburg
from benchmarks.routes_worker import compare
from byway.routes.similarity import MEASURES

TITLE = "Alternatives and k shortest routes"
EIGHT_TAGS = "pharmacy cafe bank restaurant park bar hotel supermarket".split()


def in_own_process(**job) -> dict:
    command = [sys.executable, "-m", "benchmarks.routes_worker", json.dumps(job)]
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


def costs(graph, trip, k):
    return [route.cost for route in islice(byway.k_shortest_paths(graph, *trip), k)]


def fast(large, small):
    table = Table(
        "Fast alternatives and k shortest routes",
        f"""Means over random trips: 100 on {large.name} with the default options, and 5 on
        {small.name} against SciPy's `yen`, with parallel edges merged for both.""",
    )
    graph, matrix, sizes = large.byway(), large.scipy(), []

    def three(trip):
        found = byway.alternatives(graph, *trip)
        sizes.append(len(found))
        return found[0].cost

    def tree(trip):
        return dijkstra(matrix, indices=trip[0], return_predecessors=True)[0][trip[1]]

    took = means(race({"Byway": three, "SciPy": tree}, large.trips(100)))
    table.within("three alternatives", took["Byway"], "one SciPy tree", took["SciPy"], 1)
    full = sizes[1:].count(3) / len(sizes[1:])
    table.add("trips with a full set", "", "", f"{full:.0%}", target("≥ 90%", full >= 0.9))

    merged = Network(small.name, *small.arcs())
    town, town_matrix = merged.byway(), merged.scipy()
    pair = {
        "Byway": lambda trip: costs(town, trip, 100),
        "SciPy": lambda trip: yen(town_matrix, *trip, 100),
    }
    took = means(race(pair, small.trips(5)))
    table.faster(f"100 shortest, {small.name}", took["Byway"], "SciPy", took["SciPy"], 100)
    pair = {"Byway": lambda trip: costs(graph, trip, 1000)[0], "SciPy": tree}
    took = means(race(pair, large.trips(20)))
    table.within(f"1,000 shortest, {large.name}", took["Byway"], "one SciPy tree", took["SciPy"])
    return table


def exact(small):
    table = Table(
        "Exact alternatives",
        f"""200 random trips on {small.name}: k = 3, similarity at most 0.5, the default budget. The
        targets are 95% proven, a median within 20 SciPy trees there, and a fast answer whose total
        cost is on average within 3% of the exact one.""",
        ("similarity", "proven", "median", "in SciPy trees", "slowest", "fast costs", "targets"),
        detail=True,
    )
    graph, matrix, trips = small.byway(), small.scipy(), small.trips(200)
    for measure in MEASURES:
        result = compare(graph, trips, similarity=measure)
        tree = {"tree": lambda trip: dijkstra(matrix, indices=trip[0], return_predecessors=True)}
        trees = result["exact"] / medians(race(tree, trips, agree=False))["tree"]
        met = result["proven"] >= 0.95 and trees <= 20 and result["cost_gap"] <= 0.03
        table.add(
            f"`{measure}`",
            f"{result['proven']:.1%}",
            duration(result["exact"]),
            figure(trees),
            duration(result["slowest"]),
            f"{result['cost_gap']:+.1%}",
            target("all", met),
        )
    return table


HEADER = ("fast", "exact", "slowest exact", "proven", "fast's gap", "peak memory")


def cells(result, gap="score_gap"):
    times = [duration(result[key]) for key in ("fast", "exact", "slowest")]
    behind = f"score {-result[gap]:+.3f}" if gap == "score_gap" else f"cost {result[gap]:+.1%}"
    return *times, f"{result['proven']:.0%}", behind, f"{result['memory']:.0f} MB"


def roads(data, large):
    table = Table(
        "Exact alternatives on a large network, and with tags",
        """Medians over 30 random trips with k = 3 and the default options, each row in a process of
        its own. Memory is that process's peak, with the graph. The gap is the fast method's mean
        shortfall from the exact one. The default budget is to end within about 2 s and 500 MB, and
        to prove 85% of the trips that want no tags.""",
        ("network", *HEADER, "target"),
    )

    def add(name, result, gap):
        goals = [target("2 s, 500 MB", result["slowest"] <= 2.2 and result["memory"] <= 500)]
        if gap == "cost_gap":
            goals.append(target("85% proven", result["proven"] >= 0.85))
        table.add(name, *cells(result, gap), "; ".join(goals))

    with tempfile.TemporaryDirectory() as folder:
        byway.write(large.byway(), path := Path(folder, "large.byway"))
        add(large.name, in_own_process(file=str(path), trips=30, options={}), "cost_gap")
    if porto := find(data, "osm/porto.osm.pbf"):
        add("Porto, with turns", in_own_process(file=str(porto), trips=30, options={}), "cost_gap")
    cities = {name: find(data, f"osm/{name.lower()}.osm.pbf") for name in ("Helsinki", "Monaco")}
    for name, file in cities.items() if all(cities.values()) else [("The demo town", "demo")]:
        for tags in (EIGHT_TAGS[:2], EIGHT_TAGS):
            result = in_own_process(file=str(file), trips=30, options={"tags": tags})
            add(f"{name}, {len(tags)} tags", result, "score_gap")
    return table


def small_with_tags():
    table = Table(
        "Fast alternatives with tags",
        """Medians over 100 random trips on a random graph of 1,000 nodes with 25 to 50 edges each,
        and 1 to 4 tags an edge out of 1,000. The question is k = 5, stretch 3 and 5 tags.""",
        ("fast", "exact", "fast finds all the exact scores", "target"),
        detail=True,
    )
    options = {"k": 5, "max_stretch": 3, "tags": [f"tag{number}" for number in range(5)]}
    result = in_own_process(generate={"nodes": 1000}, trips=100, options=options)
    times, same = (duration(result[key]) for key in ("fast", "exact")), result["same_scores"]
    table.add(*times, f"{same:.0%}", target("≥ 90%", same >= 0.9))
    return table


def tagged_random():
    table = Table(
        "Tagged random graphs",
        """Medians over 6 random trips, each row in a process of its own. The base case has 2,000
        nodes, 25 to 50 undirected edges a node, weights 1 to 49, and 1 to 4 tags an edge out of
        1,000; it asks for k = 5, similarity 0.5, stretch 3 and 5 tags at weight 0.6. Each other
        row changes one thing. The target is 200 MB at 10,000 nodes.""",
        ("case", *HEADER),
        detail=True,
    )
    wanted = [f"tag{number}" for number in range(8)]
    base = {"k": 5, "max_stretch": 3, "tags": wanted[:5], "tag_weight": 0.6}
    cases = {"base": ({}, {})}
    cases |= {f"{count:,} nodes": ({"nodes": count}, {}) for count in (500, 5000, 10_000)}
    cases["50 to 100 edges a node"] = {"edges_per_node": (50, 100)}, {}
    cases["weights 25 to 49"] = {"weights": (25, 49)}, {}
    cases["4 to 8 tags an edge"] = {"tags_per_edge": (4, 8)}, {}
    cases |= {f"{count} wanted tags": ({}, {"tags": wanted[:count]}) for count in (2, 8)}
    varied = {"k": (2, 10), "max_similarity": (0.1, 0.9), "max_stretch": (1.5, 5)}
    for option, values in (varied | {"tag_weight": (0.2, 0.9)}).items():
        cases |= {f"`{option}={value}`": ({}, {option: value}) for value in values}
    for name, (shape, options) in cases.items():
        result = in_own_process(generate={"nodes": 2000} | shape, trips=6, options=base | options)
        *others, memory = cells(result)
        if shape.get("nodes") == 10_000:
            memory += f", {target('≤ 200', result['memory'] <= 200)}"
        table.add(name, *others, memory)
    return table


def run(data):
    large, small = new_york(data), oldenburg(data)
    yield fast(large, small)
    yield exact(small)
    yield roads(data, large)
    yield small_with_tags()
    yield tagged_random()
