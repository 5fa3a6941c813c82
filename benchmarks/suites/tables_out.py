"""Routes for many pairs in one call, against a loop over `Router.route`."""

import warnings

import numpy as np
import pandas as pd

import byway
from benchmarks.harness import Table, duration, figure, target, timed

TITLE = "Tables of routes"
TRIPS, LOOPED = 100_000, 10_000


def trips_on(graph, count):
    """Return trips between distinct points, each some metres from a random node."""
    random = np.random.default_rng(1)
    positions = np.array([graph.position(node) for node in graph.nodes])
    ends = positions[random.integers(len(positions), size=(count, 2))].reshape(count, 4)
    headings = "origin_lon", "origin_lat", "destination_lon", "destination_lat"
    return pd.DataFrame(ends + random.normal(0, 1e-4, ends.shape), columns=headings)


def loop(router, trips, with_lines):
    costs = []
    for x, y, to_x, to_y in trips.to_numpy().tolist():
        try:
            route = router.route(byway.Point(y, x), byway.Point(to_y, to_x))
            costs.append((route.cost, route.length if with_lines else 0))
        except byway.NoRouteError:
            costs.append((np.inf, np.inf))
    return np.array(costs)


def run(data):
    porto = data and data / "osm" / "porto.osm.pbf"
    is_real = bool(porto and porto.exists())
    graph = byway.read(porto if is_real else "demo")
    trips = trips_on(graph, TRIPS)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", byway.BywayWarning)
        router = byway.Router(graph)
        byway.route_table(graph, trips[:1000])
        routes, took = timed(byway.route_table, graph, trips)
        _, bare = timed(loop, router, trips[:LOOPED], False)
        looped, measured = timed(loop, router, trips[:LOOPED], True)
    assert np.allclose(looped, np.column_stack((routes.costs, routes.lengths))[:LOOPED])
    table = Table(
        "Routes for many pairs",
        f"""{TRIPS:,} trips between points on {"Porto" if is_real else "the demo town"}, from a data
        frame, with the index built. `route_table` uses all cores, and keeps each line as its edges.
        The loop over `Router.route` is timed on a tenth of the trips, and scaled. One run each.""",
        ("the loop reads", "`route_table`", "loop", "share", "target"),
        detail=True,
    )
    for reads, seconds in (("cost and length", measured), ("cost alone", bare)):
        whole = seconds * TRIPS / LOOPED
        share = took / whole
        goal = target("at most 0.5", share <= 0.5)
        table.add(reads, duration(took), duration(whole), figure(share), goal)
    yield table
