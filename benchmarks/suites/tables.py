"""Reading an edge list, against pandas and SciPy."""

import os
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import scipy.sparse

import byway
from benchmarks.harness import Table, duration, figure, medians, race, target

TITLE = "Reading tables"
EDGES = 5_000_000
PEER = "pandas and SciPy"


def write_edges(path: Path, count: int, kind: str) -> None:
    """Five edges a node, a million at a time."""
    random, nodes, million = np.random.default_rng(count), count // 5, 1_000_000
    with path.open("wb") as stream:
        stream.write(b"source,target,weight\n")
        for start in range(0, count, million):
            size = min(million, count - start)
            if kind == "random":
                ends = random.integers(nodes, size=(2, size))
            else:
                sources = np.arange(start, start + size) // 5
                ends = [sources, (sources + random.integers(-1000, 1000, size)) % nodes]
            if kind == "text":
                ends = [pc.binary_join_element_wise("n", end.astype(str), "") for end in ends]
            rows = pa.table([*ends, random.integers(1, 100_000, size) / 100], names=list("stw"))
            options = pyarrow.csv.WriteOptions(include_header=False, quoting_style="none")
            pyarrow.csv.write_csv(rows, stream, options)


def read_with_byway(path: Path) -> tuple[int, float]:
    graph = byway.read(path)
    return graph.edge_count, graph.edge(graph.edge_count - 1).weight


def read_with_peer(path: Path) -> tuple[int, float]:
    frame = pd.read_csv(path)
    sources, targets = frame["source"], frame["target"]
    if sources.dtype.kind != "i":
        sources, targets = pd.factorize(pd.concat([sources, targets]))[0].reshape(2, -1)
    count = max(sources.max(), targets.max()) + 1
    scipy.sparse.csr_array((frame["weight"], (sources, targets)), shape=(count, count))
    return len(frame), frame["weight"].iloc[-1]


def run(data: Path | None) -> Iterator[Table]:
    table = Table(
        "A CSV file into a graph",
        """Generated files with five edges a node and weights with two decimals, in the page cache.
        The peer is `pandas.read_csv`, then `pandas.factorize` if the nodes are text, then a SciPy
        CSR matrix. Byway also builds the reverse arcs, and uses every core for some steps. In
        road order, rows are sorted by source and targets are near. Median of three runs in
        turn. The last row is measured only if `BYWAY_BENCH_LARGE=1`, once, and needs about 8 GB
        of memory.""",
    )
    contenders = {"Byway": read_with_byway, PEER: read_with_peer}
    works = {
        "road": "5 million edges in road order",
        "random": "5 million edges between random nodes",
        "text": "5 million edges in road order, nodes as text",
    }
    with tempfile.TemporaryDirectory() as folder:
        path, times = Path(folder, "network.csv"), {}
        for kind, work in works.items():
            write_edges(path, EDGES, kind)
            times[kind] = medians(race(contenders, [path] * 3))
            table.within(work, times[kind]["Byway"], PEER, times[kind][PEER], at_most=2)
        if os.environ.get("BYWAY_BENCH_LARGE") == "1":
            write_edges(path, 10 * EDGES, "road")
            large = medians(race({"Byway": read_with_byway}, [path]))["Byway"]
            growth = large / times["road"]["Byway"]
            table.add(
                "50 million edges in road order",
                duration(large),
                f"Byway on 5 million: {duration(times['road']['Byway'])}",
                f"{figure(growth)}× the time",
                target("linear, within a quarter", growth <= 12.5),
            )
    yield table
