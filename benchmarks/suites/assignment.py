"""User equilibrium against pytraf and AequilibraE, warm starts, and growth with the trips."""

import subprocess
import sys
import warnings
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

import byway
from benchmarks import traffic_peers
from benchmarks.harness import Table, duration, figure, medians, race, target, timed, watched
from benchmarks.networks import find
from benchmarks.traffic_peers import GAP, timed_peer
from byway.io.generators import grid

TITLE = "Congestion"
MOST_TIMES = 25  # A peer is stopped once it has taken so many times as long as Byway.
# The file, its toll and distance factors, its last zone that no route may pass, and the target.
MODELS = {
    "Chicago Sketch": ("ChicagoSketch_{}.tntp", 0.02, 0.04, 0, 5),
    "Berlin Center": ("BerlinCenter_{}.tntp.gz", 0, 0, 865, 15),
    "Austin": ("Austin_{}.tntp.gz", 0, 0, 1117, 20),
}


class Model(NamedTuple):
    name: str
    graph: byway.Graph
    links: pd.DataFrame
    trips: pd.DataFrame
    zones: int
    factors: dict
    goal: float | None


def models(data):
    if not find(data, "tntp/Austin_net.tntp.gz"):
        links = byway.to_dataframe(grid(30, 30, directed=True, weights=(1, 9)))
        links = links[["source", "target", "weight"]] + [1, 1, 0]
        links = links.assign(capacity=2000.0, b=0.15, power=4.0, fixed=0.0)
        ends = np.random.default_rng(0).integers(1, 901, (20_000, 2))
        trips = pd.DataFrame(ends, columns=["origin", "destination"]).drop_duplicates()
        graph = byway.from_dataframe(links, directed=True)
        yield Model("a generated grid", graph, links, trips.assign(demand=10.0), 0, {}, None)
        return
    for name, (pattern, toll, distance, zones, goal) in MODELS.items():
        graph = byway.read(data / "tntp" / pattern.format("net"))
        with warnings.catch_warnings(action="ignore"):
            links = byway.to_dataframe(graph)
            loaded = byway.assign(graph, data / "tntp" / pattern.format("trips"), 0.9)
        columns = {"origin": loaded.origins, "destination": loaded.destinations}
        trips = pd.DataFrame(columns | {"demand": loaded.demand}).query("demand > 0")
        links = links[["source", "target", "weight", "capacity", "b", "power"]].assign(
            fixed=toll * links.toll + distance * links.length
        )
        factors = {"toll_factor": toll, "distance_factor": distance}
        yield Model(name, graph, links, trips, zones, factors, goal)


def gap_of(model, flows):
    """Recompute the relative gap from the flows, with SciPy."""
    links, trips = model.links, model.trips.query("origin != destination")
    costs = links.weight * (1 + links.b * (flows / links.capacity) ** links.power) + links.fixed
    count = max(links.source.max(), links.target.max()) + 1

    def entry(nodes):
        return np.where(nodes <= model.zones, nodes + count, nodes)

    arcs = pd.DataFrame({"tail": links.source, "head": entry(links.target), "cost": costs + 1e-300})
    arcs = arcs.groupby(["tail", "head"], as_index=False).min()
    matrix = csr_array((arcs.cost, (arcs["tail"], arcs["head"])), (2 * count, 2 * count))
    origins, row = np.unique(trips.origin, return_inverse=True)
    least = dijkstra(matrix, indices=origins)[row, entry(trips.destination)]
    return 1 - least @ trips.demand / (flows @ costs)


def race_solvers(model, solvers, warm):
    def solve():
        return byway.assign(model.graph, model.trips, GAP, **model.factors)

    runs = [timed(solve) for _ in range(1 if model.name == "Austin" else 5)]
    result, ours = runs[0][0], float(np.median([seconds for _, seconds in runs]))
    assert gap_of(model, result.flows) <= GAP * 1.001
    for peer, solver in (
        ("pytraf", traffic_peers.pytraf),
        ("AequilibraE", traffic_peers.aequilibrae),
    ):
        if peer == "AequilibraE" and model.name == "Austin":
            continue
        arguments = model.links, model.trips, model.zones
        theirs, flows = timed_peer(solver, arguments, MOST_TIMES * ours)
        goal = model.goal if peer == "pytraf" else None
        if flows is None:
            met = target(f"≥ {goal}×", goal <= MOST_TIMES) if goal else ""
            stopped = f"{peer}: stopped after {duration(theirs)}"
            solvers.add(model.name, duration(ours), stopped, f"over {MOST_TIMES}× as fast", met)
        else:
            assert gap_of(model, flows) <= 10 * GAP, f"{peer} solved another problem"
            solvers.faster(model.name, ours, peer, theirs, goal)

    through = (model.links.source > model.zones) & (model.links.target > model.zones)
    through &= (model.links.weight > 0) & (model.links.capacity < 40_000)  # not zone connectors
    edited = model.graph.copy()
    edited.close(int(np.argmax(result.flows * through)))
    contenders = {
        "warm": lambda _: byway.compare(model.graph, edited, model.trips, congestion=result),
        "cold": lambda _: byway.assign(edited, model.trips, GAP, **model.factors),
    }
    if model.name != "Austin":
        with warnings.catch_warnings(action="ignore"):
            took = medians(race(contenders, range(3), agree=False))
        warm.within(model.name, took["warm"], "a cold start", took["cold"], 0.5)


def command(*arguments):
    """Run a command, and return its seconds and its peak memory in bytes."""
    line = [sys.executable, "-m", "byway", *map(str, arguments)]
    _, seconds, peak = watched(line, stderr=subprocess.DEVNULL)
    return seconds, peak


def whole_commands(data):
    porto = find(data, "osm/porto.osm.pbf")
    network, road = (porto, "ponte da arrabida") if porto else ("demo", "West Bridge")
    table = Table(
        "Whole commands",
        f"""From the start of the process to its end, one run each. The map is
        {"Porto by car, with turns" if porto else "the built-in town"}, and the gap there 1e-4.""",
        detail=True,
    )
    compare = "compare", network, "--close", road, "--sample", 30_000
    (plain, _), (congested, _) = command(*compare), command(*compare, "--congestion")
    table.within("`compare --congestion`, 30,000 trips", congested, "`compare`", plain, 8)
    few, many = (
        command("assign", network, "--sample", count, "--vehicles", 40_000 if porto else 9_000)
        for count in (10_000, 100_000)
    )
    table.within("`assign`, 100,000 trips", many[0], "10,000 trips", few[0], 12)
    ratio, megabytes = many[1] / few[1], [f"{figure(run[1] / 1e6)} MB" for run in (many, few)]
    table.add("its memory", *megabytes, f"{figure(ratio)}×", target("≤ 12×", ratio <= 12))
    if austin := find(data, "tntp/Austin_net.tntp.gz"):
        _, peak = command("assign", austin, "--trips", austin.with_name("Austin_trips.tntp.gz"))
        table.add(
            "memory on Austin", f"{figure(peak / 1e6)} MB", "", "", target("≤ 1 GB", peak <= 1e9)
        )
    return table


def busy_hours(data):
    """Tell whether the model's times are any better than typical times with one factor."""
    graph = byway.read(data / "osm/porto.osm.pbf")
    taxis = pd.read_csv(data / "trips/porto-timed.csv", parse_dates=["departure"])
    when = taxis.departure.dt
    taxis = taxis[(when.weekday < 5) & when.hour.isin([8, 9, 17, 18, 19])]
    ends = [
        (
            byway.Point(row.origin_lat, row.origin_lon),
            byway.Point(row.destination_lat, row.destination_lon),
        )
        for row in taxis.itertuples()
    ]
    table = Table(
        "Against real trips in the busy hours",
        f"""The median error of the time of {len(taxis)} taxi trips in Porto, on weekdays from 8 to
        10 and from 17 to 20. The model assigns 30,000 sampled trips at the default slowdown, and
        knows nothing of the taxis. A fitted factor is the median ratio on these same trips.""",
        ("times", "as they are", "with a fitted factor"),
    )
    with warnings.catch_warnings(action="ignore"):
        model = byway.assign(graph, byway.sample_trips(graph, 30_000), 1e-4, slowdown=1.4)
        for name, costs in (("typical", graph), ("the congestion model's", model.graph)):
            router = byway.Router(costs)
            ratios = np.array([router.distance(*pair) for pair in ends]) / taxis.seconds
            errors = (np.median(abs(ratios / factor - 1)) for factor in (1, np.median(ratios)))
            table.add(name, *(f"{error:.1%}" for error in errors))
    return table


def run(data):
    solvers = Table(
        "To a gap of 1e-6",
        f"""On all cores. Byway's time, a median, runs from a graph and a data frame of trips, and
        includes building its index. A peer runs once, from its own network and demand, and is
        stopped at {MOST_TIMES} times Byway's time. Every gap is recomputed from the flows.
        AequilibraE uses biconjugate Frank-Wolfe.""",
    )
    warm = Table(
        "After closing the busiest link",
        "The whole of `compare` from a solved assignment, against `assign` on the edited graph.",
    )
    for model in models(data):
        race_solvers(model, solvers, warm)
    yield from (solvers, warm, whole_commands(data))
    if find(data, "trips/porto-timed.csv"):
        yield busy_hours(data)
