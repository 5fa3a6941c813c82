"""Reading a layer of lines, against GDAL reading it into a data frame."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyogrio
import shapely

import byway
from benchmarks.harness import Table, duration, figure, medians, race, target

TITLE = "Reading layers"
LINES = 1_000_000
PEER = "pyogrio.read_dataframe"


def write_streets(path: Path, count: int, crs: str = "EPSG:4326") -> None:
    """The streets of a crooked grid, each from one junction to the next, in no order."""
    random, side = np.random.default_rng(count), int((count / 2) ** 0.5) + 2
    grid = np.arange(side * side).reshape(side, side)
    across = np.column_stack((grid[:, :-1].ravel(), grid[:, 1:].ravel()))
    down = np.column_stack((grid[:-1].ravel(), grid[1:].ravel()))
    ends = random.permutation(np.vstack((across, down)))[:count]
    junctions = np.column_stack(divmod(grid.ravel(), side)) + random.uniform(0, 0.4, (side**2, 2))
    lengths = random.integers(2, 7, count)
    line = np.repeat(np.arange(count), lengths)
    share = (np.arange(len(line)) - (lengths.cumsum() - lengths)[line]) / (lengths - 1)[line]
    points = (
        junctions[ends[line, 0]] * (1 - share[:, None]) + junctions[ends[line, 1]] * share[:, None]
    )
    points += random.uniform(-0.02, 0.02, points.shape) * (share % 1 > 0)[:, None]
    points = points / 1000 + (9, 50) if crs == "EPSG:4326" else points * 100 + (500_000, 5_500_000)
    rows = {
        "name": np.char.add("Street ", random.integers(count // 20, size=count).astype(str)),
        "class": random.choice(["primary", "secondary", "residential"], count),
        "oneway": random.choice(["B", "F", "T"], count, p=[0.8, 0.15, 0.05]),
        "geom": shapely.to_wkb(shapely.linestrings(points, indices=line)),
    }
    options = {"geometry_name": "geom", "geometry_type": "LineString", "crs": crs}
    pyogrio.write_arrow(pa.table(rows), path, layer_options={"SPATIAL_INDEX": "NO"}, **options)


def run(data: Path | None) -> Iterator[Table]:
    table = Table(
        "A GeoPackage into a graph",
        """Generated streets in random order, with two to six points, a name, a class and a one-way
        code each, and no node ids. The peer only reads them. Byway also finds the junctions, looks
        for ends that miss by a hair, measures the lines and builds the graph. Median of three runs
        in turn.""",
    )
    contenders = {"Byway": byway.read, PEER: pyogrio.read_dataframe}
    works = {
        "city": ("100,000 lines in degrees", LINES // 10, "EPSG:4326"),
        "large": ("1 million lines in degrees", LINES, "EPSG:4326"),
        "projected": ("100,000 lines in UTM", LINES // 10, "EPSG:32632"),
    }
    times = {}
    with tempfile.TemporaryDirectory() as folder:
        for kind, (work, count, crs) in works.items():
            write_streets(path := Path(folder, f"{kind}.gpkg"), count, crs)
            times[kind] = medians(race(contenders, [path] * 3, agree=False))
            limit = 2 if kind == "large" else None
            table.within(work, times[kind]["Byway"], PEER, times[kind][PEER], at_most=limit)
    growth = times["large"]["Byway"] / times["city"]["Byway"]
    table.add(
        "ten times the lines",
        duration(times["large"]["Byway"]),
        f"Byway on 100,000: {duration(times['city']['Byway'])}",
        f"{figure(growth)}× the time",
        target("linear, within a quarter", growth <= 12.5),
    )
    yield table
