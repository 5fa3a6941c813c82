"""The planner's commands, each from start to end, against `byway info` on the same file."""

import json
import subprocess
import sys
import tempfile
from itertools import combinations
from pathlib import Path

from benchmarks.harness import Table, medians, race, target
from benchmarks.networks import find

TITLE = "A planner's questions"
SEEDS = 3

# Porto's extract holds only streets, so four of its hospitals are given by their positions.
HOSPITALS = "41.1815,-8.6010 41.1472,-8.6195 41.1065,-8.5935 41.1817,-8.6635".split()


def byway(*arguments):
    command = [sys.executable, "-m", "byway", *map(str, arguments)]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def run(data):
    porto = find(data, "osm/porto.osm.pbf")
    with tempfile.TemporaryDirectory() as scratch:
        folder, tops = Path(scratch), {}
        network, name = porto or "demo", "Porto by car" if porto else "the built-in town"
        bridge = "ponte da arrabida" if porto else "West Bridge"
        places = [f"--from={place}" for place in (HOSPITALS if porto else ["school"])]

        def impact(seed):
            found = json.loads(byway("impact", network, "--seed", seed, "--format", "json"))
            tops[seed] = {road["name"] or road["road"] for road in found["roads"][:10]}

        report, areas = ("--report", folder / "report.html"), ("-o", folder / "areas.geojson")
        commands = {
            "info": lambda _: byway("info", network),
            "compare": lambda _: byway("compare", network, "--close", bridge, *report),
            "impact": impact,
            "reach": lambda _: byway("reach", network, *places, "--within", "4min,8min", *areas),
        }
        took = medians(race(commands, range(SEEDS), agree=False))
    table = Table(
        "Whole commands",
        f"""On {name}, from the start of the process to its end, reading the map included. Medians
        of {SEEDS} runs in turn. `compare` closes a bridge, and `reach` starts from
        {"four hospitals" if porto else "the schools"}. Each run of `impact` has another seed.""",
    )
    for work, command, most in (
        ("`compare` with 10,000 trips and its report", "compare", 6),
        ("`impact` with sampled trips", "impact", 10),
        ("`reach` with polygons for two limits", "reach", 3),
    ):
        table.within(work, took[command], "`info`", took["info"], most if porto else None)
    shared = min(len(one & other) for one, other in combinations(tops.values(), 2))
    work = "roads that the top tens of any two seeds share"
    table.add(work, "", "", f"at least {shared} of 10", target("≥ 8", shared >= 8))
    yield table
