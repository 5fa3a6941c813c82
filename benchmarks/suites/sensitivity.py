"""Tolerances, what-if studies and vital edges on a road network."""

import math
import tempfile

import numpy as np
from scipy.sparse.csgraph import dijkstra

import byway
from benchmarks.extracts import porto_or_town
from benchmarks.harness import Table, means, medians, race
from benchmarks.networks import new_york

TITLE = "Sensitivity"


def on_new_york(data):
    network = new_york(data)
    graph, matrix = network.byway(), network.scipy()
    table = Table(
        f"On {network.name}",
        f"""{graph.node_count:,} nodes and {graph.edge_count:,} edges. Medians over 5 seeded
        sources, against SciPy's `dijkstra` with predecessors. The busiest edge is the one that the
        most nodes use among those that leave the source. The long trip ends at the node farthest
        from the first source; its peer closes each edge of the route in turn and calls Byway's
        own `shortest_path`. Distances and costs are checked to agree.""",
    )
    sources = [source for source, _ in network.trips(5)]

    def scipy_tree(source):
        return dijkstra(matrix, indices=source, return_predecessors=True)[0]

    def against_a_tree(work, ours, tree_of, at_most):
        np.testing.assert_allclose(tree_of(ours(sources[0])).distances, scipy_tree(sources[0]))
        seconds = medians(race({"Byway": ours, "SciPy": scipy_tree}, sources, agree=False))
        table.within(work, seconds["Byway"], "one SciPy tree", seconds["SciPy"], at_most)

    def study(edge_of):
        def with_critical_values(source):
            found = byway.what_if(graph, source, edge_of[source])
            return found, found.critical_values

        return with_critical_values

    def todays_tree(result):
        return result[0].tree_at(result[0].edge.weight)

    def busiest(source):
        def users(edge):
            return len(byway.what_if(graph, source, edge).ranges[0].users)

        return max(np.flatnonzero(network.sources == source).tolist(), key=users)

    against_a_tree(
        f"tolerances of all {graph.edge_count:,} edges",
        lambda source: byway.tolerances(graph, source),
        lambda limits: limits.tree,
        2,
    )
    drawn = np.random.default_rng(1).integers(graph.edge_count, size=len(sources)).tolist()
    for name, edges in (("a random", drawn), ("the busiest", map(busiest, sources))):
        edge_of = dict(zip(sources, edges, strict=True))
        against_a_tree(f"critical values of {name} edge", study(edge_of), todays_tree, 1)

    distances = scipy_tree(sources[0])
    trip = sources[0], int(np.argmax(np.where(np.isfinite(distances), distances, 0)))
    route = byway.shortest_path(graph, *trip).edges

    def cost_without(edge):
        with graph.scenario():
            graph.close(edge)
            try:
                return byway.shortest_path(graph, *trip).cost
            except byway.NoRouteError:
                return math.inf

    contenders = {
        "Byway": lambda edges: list(map(dict(byway.vital_edges(graph, *trip)).get, edges)),
        "fresh": lambda edges: list(map(cost_without, edges)),
    }
    seconds = race(contenders, [route[:1], route])
    work = f"vital edges of a trip of {len(route):,} edges"
    table.faster(work, seconds["Byway"][1], "a search for each edge", seconds["fresh"][1], 20)
    return table


def with_turns(data):
    with tempfile.TemporaryDirectory() as folder:
        name, path = porto_or_town(data, folder)
        graphs = {"with": byway.read(path), "without": byway.read(path, turns=False)}
    table = Table(
        f"With turns, on {name}",
        """The same map by car, read with its turns and without. Means over 20 sampled trips, whose
        ends are nodes of both. The edge that is studied is the middle one of the trip's route. For
        the live tree, 200 of its edges are closed and reopened, with a distance read each time.""",
        detail=True,
    )
    trips = [tuple(trip[:2]) for trip in byway.sample_trips(graphs["with"], 100, seed=1)]
    trips = [trip for trip in trips if all(end in graphs["without"] for end in trip)][:20]

    def questions(graph):
        routes = {trip: byway.shortest_path(graph, *trip).edges for trip in trips}
        live = byway.LiveTree(graph, trips[0][0])
        edges = np.random.default_rng(1).choice(live.parent_edges[live.parent_edges >= 0], 200)

        def toggle(_):
            for edge in edges.tolist():
                for edit in (graph.close, graph.reopen):
                    edit(edge)
                    live.distance(live.source)

        return {
            "a tree, for comparison": lambda trip: byway.shortest_path_tree(graph, trip[0]),
            "tolerances": lambda trip: byway.tolerances(graph, trip[0]),
            "what-if": lambda trip: byway.what_if(
                graph, trip[0], routes[trip][len(routes[trip]) // 2]
            ),
            "vital edges": lambda trip: byway.vital_edges(graph, *trip),
            "400 repairs of a live tree": toggle,
        }

    asks = {kind: questions(graph) for kind, graph in graphs.items()}
    for work in asks["with"]:
        seconds = means(race({kind: ask[work] for kind, ask in asks.items()}, trips, agree=False))
        table.within(work, seconds["with"], "without turns", seconds["without"])
    return table


def run(data):
    yield on_new_york(data)
    yield with_turns(data)
