"""Are the routes legal, and the times believable? Beside OSRM and Valhalla, on real maps."""

import tempfile
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np
import osmium
import pandas as pd
import shapely

from benchmarks.engines import absences, engines
from benchmarks.extracts import write_town
from benchmarks.harness import Table, target
from benchmarks.legality import Judge
from benchmarks.networks import find

TITLE = "Roads as they are driven"
MAPS = (
    "porto.osm.pbf",
    "helsinki.osm.pbf",
    "monaco.osm.pbf",
    "liechtenstein.osm.pbf",
    "krems.osm.gz",
)
TRIPS_A_MAP = 200
METRES_A_DEGREE, NEAR_METRES, NEAR_SHARE, LOOSER_SHARE = 111_195, 30, 0.8, 0.7


def extracts(data, folder):
    """PBF files by name, which is all that Valhalla reads."""
    found = {name.partition(".")[0]: path for name in MAPS if (path := find(data, f"osm/{name}"))}
    for name, path in found.items():
        if path.suffix != ".pbf":
            found[name] = Path(folder, f"{name}.osm.pbf")
            with osmium.SimpleWriter(found[name]) as writer:
                osmium.apply(path, writer)
    if not found:
        found["a generated town"] = Path(folder, "town.osm.pbf")
        write_town(found["a generated town"], 2000)
    return found


def judged(judge, engine, trips, counts):
    """The seconds of each trip. Its faults go into the counts."""
    seconds = np.full(len(trips), np.nan)
    for at, trip in enumerate(trips):
        for seconds[at], line in engine(*trip, 1)[:1]:
            nodes = judge.nodes(line)
            counts.update(
                routes=1,
                illegal=int(judge.breaks_restriction(nodes)),
                local=int(judge.cuts_through(nodes)),
                back=int(judge.turns_back(nodes)),
            )
    return seconds


def against_taxis(engine, trips):
    """The median error of the time, and the most of each trace that one of three routes is near."""
    scale = METRES_A_DEGREE * np.array([np.cos(np.radians(trips.origin_lat.mean())), 1])
    errors, near = [], []
    for trip in trips.itertuples():
        ends = (trip.origin_lon, trip.origin_lat), (trip.destination_lon, trip.destination_lat)
        routes = engine(*ends, 3)[:3]
        fixes = shapely.points(shapely.get_coordinates(shapely.from_wkt(trip.trace)) * scale)
        gaps = [shapely.distance(fixes, shapely.linestrings(line * scale)) for _, line in routes]
        errors.append(abs(routes[0][0] / trip.seconds - 1) if routes else np.inf)
        near.append(max(((each <= NEAR_METRES).mean() for each in gaps), default=0))
    return np.median(errors), np.array(near)


def run(data):
    usual, tempted = defaultdict(Counter), defaultdict(Counter)
    taxis, ratios = {}, {}
    with tempfile.TemporaryDirectory() as folder:
        maps = extracts(data, folder)
        for town, path in maps.items():
            judge, seconds = Judge(path), {}
            for name, engine in engines(path, folder).items():
                seconds[name] = judged(judge, engine, judge.random_trips(TRIPS_A_MAP), usual[name])
                judged(judge, engine, judge.tempting_trips(), tempted[name])
                if town == "porto" and (driven := find(data, "trips/porto-taxi.csv")):
                    taxis[name] = against_taxis(engine, pd.read_csv(driven))
            if town == "liechtenstein" and "OSRM" in seconds:
                theirs = np.where(seconds["OSRM"] > 0, seconds["OSRM"], np.nan)
                ratios = {name: np.nanmedian(times / theirs) for name, times in seconds.items()}

    table = Table(
        "Legal routes and real times",
        f"""Each engine drives by its own car profile. {TRIPS_A_MAP} random trips on each of
        {", ".join(maps).title()}, and a trip across each ban, are judged by code that reads the
        OSM file itself. The taxi trips were driven in Porto, and the car's pace and delays, and
        the discount on turns among alternatives, were chosen with them in view. A route counts as
        the driver's if {NEAR_SHARE:.0%} of the trace's fixes lie within {NEAR_METRES} m of it.
        {absences()}""",
        ("measure", *usual, "target"),
    )

    def row(measure, values, form, goal="", meets=None):
        if values:
            cells = (format(value, form) for value in values.values())
            table.add(measure, *cells, goal and target(goal, meets(values["Byway"])))

    def shares(counts, fault):
        return {name: each[fault] / each["routes"] for name, each in counts.items()}

    row("routes that break a restriction", shares(usual, "illegal"), ".1%", "0", lambda x: x == 0)
    row("the same, on trips across a ban", shares(tempted, "illegal"), ".1%", "0", lambda x: x == 0)
    row("through a local-only street", shares(usual, "local"), ".1%", "< 0.5%", lambda x: x < 0.005)
    row("with a U-turn", shares(usual, "back"), ".1%", "< 3%", lambda x: x < 0.03)
    errors = {name: error for name, (error, _) in taxis.items()}
    matches, looser = (
        {name: np.mean(near >= share) for name, (_, near) in taxis.items()}
        for share in (NEAR_SHARE, LOOSER_SHARE)
    )
    row("median error of a taxi trip's time", errors, ".1%", "≤ 25%", lambda x: x <= 0.25)
    row("the driver's route is among three", matches, ".1%", "≥ 75%", lambda x: x >= 0.75)
    row(f"the same, by {LOOSER_SHARE:.0%} of the fixes", looser, ".1%")
    row(
        "time against OSRM's, Liechtenstein", ratios, ".2f", "0.9 to 1.4", lambda x: 0.9 <= x <= 1.4
    )
    yield table
