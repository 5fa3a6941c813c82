"""Questions by coordinates, with turns, against OSRM's Python bindings."""

import tempfile
from collections import deque
from contextlib import suppress

import numpy as np

import byway
from benchmarks import osrm as peer
from benchmarks.extracts import porto_or_town
from benchmarks.harness import Table, means, medians, one_core, race, timed
from byway.graph.graph import core_of
from byway.index.engine import cached_engine

TITLE = "By coordinates, with turns"
RUNS, RUN_LENGTH = 8, 100
SIDES = {"sources": list(range(1000)), "destinations": list(range(1000, 2000))}


def spots(graph, count, seed=1):
    """(longitude, latitude) within some 20 m of random nodes that all reach one another."""
    random = np.random.default_rng(seed)
    nodes = byway.largest_component(graph, "strong").nodes
    at = [graph.position(nodes[row]) for row in random.integers(len(nodes), size=count)]
    return list(map(tuple, (np.array(at) + random.uniform(-2e-4, 2e-4, (count, 2))).tolist()))


def points(places):
    return [byway.Point(lat=lat, lon=lon) for lon, lat in places]


def in_runs(cases):
    return [cases[start : start + RUN_LENGTH] for start in range(0, len(cases), RUN_LENGTH)]


def per_trip(contenders, runs):
    """Mean seconds of functions of one trip."""
    each = {name: lambda run, ask=ask: deque(map(ask, run), 0) for name, ask in contenders.items()}
    return [seconds / RUN_LENGTH for seconds in means(race(each, runs, agree=False)).values()]


def routable(router, trips):
    return [trip for trip in trips if router.distance(*points(trip)) < np.inf]


def places_and_runs(graph, router):
    places = spots(graph, 4 * RUNS * RUN_LENGTH)
    trips = routable(router, list(zip(places[::2], places[1::2], strict=True)))
    return places, in_runs(trips[: RUNS * RUN_LENGTH])


def run(data):
    with tempfile.TemporaryDirectory() as folder:
        name, path = porto_or_town(data, folder)
        graph = byway.read(path)
        router = byway.Router(graph)
        places, runs = places_and_runs(graph, router)
        if peer.AVAILABLE:
            yield against_osrm(peer.prepared(path), name, graph, router, runs, places)
        else:
            yield peer.ABSENT + "\n"
        yield what_lengths_cost(name, graph, places)
        yield against_no_turns(path, name, runs)


def against_osrm(prepared, name, graph, router, runs, places):
    import osrm

    table = Table(
        "Against OSRM",
        f"""On {name} by car, from Python, on one thread unless the row says otherwise. Trips join
        points near random junctions, and the figure is the mean for one. Byway's time includes
        making the `Point`s and the lists of coordinates. OSRM has its own car profile and makes no
        hints, and its answers stay in its own objects. CH is its fastest mode, and MLD the one
        that takes updates. A closure is of the middle edge of a trip's route, and its time includes
        that trip's next route.""",
    )

    add_queries(table, prepared, router, runs)
    engine = prepared.engine("CH")
    add_tables(table, engine, router, places, at_least=10)

    both = {"annotations": ["duration", "distance"], "generate_hints": False, **SIDES}
    contenders = {
        "ours": one_core()(lambda _: table_by("matrices", graph, places)),
        "theirs": lambda _: engine.Table(osrm.TableParameters(coordinates=places[:2000], **both)),
    }
    took = medians(race(contenders, [None] * 3, agree=False))
    table.faster("that table with lengths", took["ours"], "OSRM (CH)", took["theirs"], at_least=1)

    for trip in runs[0][:30]:
        closure_seconds(graph, router, points(trip), check=True)
    own = np.mean([closure_seconds(graph, router, points(trip)) for trip in runs[1] + runs[2]])
    other = np.median([prepared.run("customize") for _ in range(3)])
    work = "from a closure to the next right answer"
    table.faster(work, own, "`osrm-customize`", other, at_least=1000)
    return table


def add_queries(table, prepared, router, runs):
    import osrm

    def theirs(algorithm, **options):
        engine = prepared.engine(algorithm)
        options.update(generate_hints=False, geometries="geojson")
        return lambda trip: engine.Route(osrm.RouteParameters(coordinates=list(trip), **options))

    def lines(routes):
        return [route.__geo_interface__ for route in routes]

    for work, ours, algorithm, options, goal in (
        ("a cost", lambda trip: router.distance(*points(trip)), "CH", {"overview": "false"}, 8),
        (
            "a route with its line",
            lambda trip: lines([router.route(*points(trip))]),
            "CH",
            {"overview": "full"},
            3.5,
        ),
        (
            "three routes with their lines",
            lambda trip: lines(router.alternatives(*points(trip))),
            "MLD",
            {"overview": "full", "number_of_alternatives": 2},
            2,
        ),
    ):
        own, other = per_trip({"ours": ours, "theirs": theirs(algorithm, **options)}, runs)
        table.faster(work, own, f"OSRM ({algorithm})", other, at_least=goal)


def add_tables(table, engine, router, places, at_least):
    import osrm

    def matrix(_):
        return router.matrix(points(places[:1000]), points(places[1000:2000]))

    contenders = {
        "one": one_core()(matrix),
        "all": matrix,
        "theirs": lambda _: engine.Table(
            osrm.TableParameters(coordinates=places[:2000], generate_hints=False, **SIDES)
        ),
    }
    took = medians(race(contenders, [None] * 3, agree=False))
    table.faster("a 1,000 × 1,000 table", took["one"], "OSRM (CH)", took["theirs"])
    table.faster(
        "the same, Byway on all cores", took["all"], "OSRM (CH)", took["theirs"], at_least=at_least
    )


def table_by(method, graph, places, side=1000):
    with core_of(graph).reading:
        solve = getattr(cached_engine(graph), method)
        return solve(points(places[:side]), points(places[side : 2 * side]))


def what_lengths_cost(name, graph, places):
    table = Table(
        "What lengths cost",
        f"""Tables of durations and lengths on {name}, against durations alone, on one thread.""",
        detail=True,
    )
    for side in (100, 1000):
        contenders = {
            method: one_core()(lambda side, method=method: table_by(method, graph, places, side))
            for method in ("matrices", "matrix")
        }
        took = medians(race(contenders, [side] * 7, agree=False))
        table.within(f"{side:,} × {side:,}", took["matrices"], "without", took["matrix"], at_most=3)
    return table


def closure_seconds(graph, router, trip, check=False):
    edges = router.route(*trip).edges

    def close_and_ask():
        graph.close(edges[len(edges) // 2])
        with suppress(byway.NoRouteError):
            return router.route(*trip).edges

    with graph.scenario():
        after, seconds = timed(close_and_ask)
        assert after != edges
        if after and check:
            plain = byway.shortest_path(graph, *trip).cost
            np.testing.assert_allclose(router.distance(*trip), plain)
    router.distance(*trip)
    return seconds


def against_no_turns(path, name, runs):
    table = Table(
        "What turns cost",
        f"""The Router on {name} with turns, against the same map read with `turns=False`. The trips
        are those above, and each build is of a fresh graph.""",
    )
    routers = {}

    def build(turns):
        fresh = iter([byway.read(path, turns=turns) for _ in range(3)])
        return lambda _: routers.update({turns: byway.Router(next(fresh))})

    took = medians(race({True: build(True), False: build(False)}, [None] * 2, agree=False))
    table.within("build", took[True], "without", took[False], at_most=3)
    for work in ("distance", "alternatives"):
        contenders = {
            turns: lambda trip, ask=getattr(router, work): ask(*points(trip))  # noqa: B008
            for turns, router in routers.items()
        }
        own, other = per_trip(contenders, runs)
        table.within(work, own, "without", other, at_most=3)
    return table
