"""How near Byway's times come to those of real trips, and what calibrating them costs."""

import ctypes
import gc
import tempfile
import time
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

import byway
from benchmarks.harness import Table, medians, race, target, timed
from benchmarks.networks import find
from benchmarks.suites.planning import byway as command

TITLE = "Travel times"
FOLDS = 5
ENDS = ["origin_lat", "origin_lon", "destination_lat", "destination_lon"]

# Each city has a map, its trips, and the targets with `at` alone and after `calibrate`.
CITIES = {
    "Porto": ("osm/porto.osm.pbf", "trips/porto-timed.csv", 0.175, 0.145),
    "Manhattan": ("osm/manhattan-south.osm.pbf", "trips/manhattan-timed.csv", 0.245, 0.195),
}


def route_times(graph, trips):
    def seconds(from_lat, from_lon, to_lat, to_lon):
        ends = byway.Point(from_lat, from_lon), byway.Point(to_lat, to_lon)
        try:
            return byway.shortest_path(graph, *ends).cost
        except byway.NoRouteError:
            return np.inf

    return pd.Series([seconds(*ends) for ends in trips[ENDS].to_numpy().tolist()], trips.index)


def times_at_departure(graph, trips):
    """Trips in one hour of a weekday, or of a weekend, share the costs of that hour's middle."""
    middles = trips.departure.dt.floor("h") + pd.Timedelta(minutes=30)
    groups = trips.groupby([middles.dt.dayofweek >= 5, middles.dt.hour])
    return pd.concat(
        route_times(graph.with_costs(at=str(middles[group.index[0]])), group) for _, group in groups
    )


def boosted_times(known, asked):
    from sklearn.ensemble import HistGradientBoostingRegressor

    def features(trips):
        north, east = (trips[ENDS[2:]].to_numpy() - trips[ENDS[:2]].to_numpy()).T
        east = east * np.cos(np.radians(trips.origin_lat))
        when = trips.departure.dt
        hour = when.hour + when.minute / 60
        return np.column_stack(
            (trips[ENDS], north, east, np.hypot(north, east), hour, when.dayofweek)
        )

    model = HistGradientBoostingRegressor(learning_rate=0.05, max_iter=200, max_depth=4)
    model.fit(features(known), np.log(known.seconds))
    return pd.Series(np.exp(model.predict(features(asked))), asked.index)


def errors(graph, trips):
    fold_of = np.random.default_rng(1).permutation(len(trips)) % FOLDS
    folds = [(trips[fold_of != fold], trips[fold_of == fold]) for fold in range(FOLDS)]
    fitted = [(byway.calibrate(graph, known).graph, asked) for known, asked in folds]
    times = {
        "with no `at`": route_times(graph, trips),
        "gradient boosting (scikit-learn)": pd.concat(boosted_times(*fold) for fold in folds),
        "with `at`": times_at_departure(graph, trips),
        "after `calibrate`, with no `at`": pd.concat(route_times(*fold) for fold in fitted),
        "after `calibrate`, with `at`": pd.concat(times_at_departure(*fold) for fold in fitted),
    }
    return {name: (each / trips.seconds - 1).abs().median() for name, each in times.items()}


def accuracy(cities):
    table = Table(
        "Median error of a trip's time",
        f"""Taxi trips, cross-validated in {FOLDS} folds, each timed at the middle of the hour in
        which it starts. Gradient boosting gets the ends, the straight line between them, the hour
        and the day. The profile's factors by hour were chosen on these trips, so the row with `at`
        alone is not held out.""",
        ("", *cities),
    )
    columns = []
    for name, (graph, trips) in cities.items():
        found = errors(graph, trips)
        cells = {row: f"{error:.1%}" for row, error in found.items()}
        rows = "with `at`", "after `calibrate`, with `at`"
        for row, most in zip(rows, CITIES[name][2:], strict=True):
            cells[row] += f" ({target(f'≤ {most:.1%}', found[row] <= most)})"
        columns.append(cells)
    for row in columns[0]:
        table.add(row, *(cells[row] for cells in columns))
    return table


def resampled(trips, count):
    """Draw trips again and again, with their ends moved by some 100 m."""
    drawn = trips.sample(count, replace=True, random_state=1, ignore_index=True)
    drawn[ENDS] += np.random.default_rng(1).normal(0, 0.001, (count, len(ENDS)))
    return drawn


def speed(network, file, graph, trips):
    table = Table(
        "Calibrating Porto",
        """The commands run from the start of the process to its end, reading the map included;
        medians of 3 runs in turn. The larger tables are the real trips, drawn again with their ends
        moved, and are timed once in Python.""",
        detail=True,
    )
    with tempfile.TemporaryDirectory() as scratch:
        saving = "--trips", file, "-o", Path(scratch) / "porto.byway"
        commands = {
            "info": lambda _: command("info", network),
            "calibrate": lambda _: command("calibrate", network, *saving),
        }
        took = medians(race(commands, range(3), agree=False))
    work = f"`calibrate` on {len(trips):,} trips"
    table.within(work, took["calibrate"], "`info`", took["info"], 5)
    few, many = (timed(byway.calibrate, graph, resampled(trips, n))[1] for n in (10_000, 100_000))
    table.within("100,000 trips", many, "10,000 trips", few, 10)
    return table


def memory_in_use():
    """Return the process's resident bytes, without those that glibc keeps after they are freed."""
    gc.collect()
    if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
        trim(0)
    return psutil.Process().memory_info().rss


def further_costs(network, trips):
    table = Table(
        "A further set of costs on Porto",
        """From the graph to a Router's first answer, against the same for the graph itself,
        whose Router is still there. Memory is the growth of the process. Questions are the
        trips' costs.""",
    )
    ends = [
        (byway.Point(*row[:2]), byway.Point(*row[2:]))
        for row in trips[
            ["origin_lat", "origin_lon", "destination_lat", "destination_lon"]
        ].to_numpy()
    ]

    def first_answer(make_graph):
        memory, start = memory_in_use(), time.perf_counter()
        router = byway.Router(make_graph())
        router.distance(*ends[0])
        return router, time.perf_counter() - start, memory_in_use() - memory

    graph, kept = byway.read(network), []
    plain, seconds, memory = first_answer(lambda: graph)
    for options in ({"at": "2026-12-21 08:00"}, {"by": "distance"}):
        router, more_seconds, more_memory = first_answer(partial(graph.with_costs, **options))
        name, share = f"`{next(iter(options))}`", more_memory / memory
        table.within(f"{name}: first answer", more_seconds, "a first build", seconds, 0.2)
        megabytes = (f"{size / 1e6:.0f} MB" for size in (more_memory, memory))
        table.add(f"{name}: memory", *megabytes, f"{share:.2f}×", target("≤ 0.2×", share <= 0.2))
        routers = {"plain": plain, "further": router}
        asks = {key: partial(ask_all, each, ends) for key, each in routers.items()}
        took = medians(race(asks, agree=False))
        table.within(f"{name}: questions", took["further"], "plain", took["plain"], 1.1)
        kept.append(router)  # The next one must not reuse its memory.
    return table


def ask_all(router, ends, _):
    return [router.distance(*pair) for pair in ends]


def run(data):
    paths = {name: [find(data, file) for file in city[:2]] for name, city in CITIES.items()}
    if not all(all(files) for files in paths.values()):
        return  # Generated trips would say nothing of real times.
    cities = {
        name: (byway.read(network), pd.read_csv(file, parse_dates=["departure"]))
        for name, (network, file) in paths.items()
    }
    with warnings.catch_warnings(action="ignore", category=byway.BywayWarning):
        further = further_costs(paths["Porto"][0], cities["Porto"][1])
        tables = accuracy(cities), further, speed(*paths["Porto"], *cities["Porto"])
    yield from tables
