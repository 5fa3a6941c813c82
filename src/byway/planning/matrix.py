"""A distance matrix written to disk block by block."""

import math
import os
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow.parquet as pq

from byway.cluster.jobs import check_options, results_of
from byway.errors import InputError
from byway.graph.graph import Graph, core_of
from byway.graph.trip import Place
from byway.index._sweep import BATCH
from byway.index.follower import Follower
from byway.index.matrix import index_pays, swept_matrix
from byway.planning.blocks import Blocks, Places, Side, network_digest
from byway.planning.folder import Folder
from byway.planning.snapshot import snapshot
from byway.search.dense import Matrix
from byway.search.matrix import METHODS, distance_matrix
from byway.search.memory import require_room
from byway.search.seeds import seeds_of
from byway.search.threads import Progress, core_count


def write_matrix(
    graph: Graph,
    folder: str | os.PathLike[str],
    sources: Places = None,
    targets: Places = None,
    method: str = "auto",
    *,
    client: Any = None,
    block_cells: int = 2**21,
    progress: Progress | None = None,
) -> Path:
    """Write the cost from each source to each target as Parquet files in a folder, and return it.

    The columns are `source`, `target` and `cost`, which is `inf` where there is no route. Sources
    and targets are nodes or `Point`s, by default all nodes; a mapping gives them other names.
    `method` is as in `distance_matrix`, but `auto` uses a `Router`'s index when that pays.

    The work runs on all cores, or on the workers of a Dask `client`, in blocks of about
    `block_cells` cells. Only a few are in memory at once. `progress(done, total)` counts them.
    The same call takes up a job that was interrupted; with different input it is refused.

    >>> import pandas, tempfile
    >>> g = Graph.from_edges([("a", "b", 2), ("b", "c", 1)])
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     pandas.read_parquet(write_matrix(g, folder, ["a"], ["b", "c"]))
      source target  cost
    0      a      b   2.0
    1      a      c   3.0
    """
    core = core_of(graph)
    check_options(client, progress)
    if not isinstance(folder, str | os.PathLike) or not os.fspath(folder):
        raise InputError(f"folder must be a path, not {folder!r}")
    if not isinstance(method, str) or method not in METHODS:
        raise InputError(f"unknown method {method!r}; choose from {', '.join(METHODS)}")
    if type(block_cells) is not int or block_cells < 1:
        raise InputError(f"block_cells must be a whole number from 1 up, not {block_cells!r}")
    with core.reading:
        if method == "dijkstra":
            core.refuse_negative("method 'dijkstra'")
        if targets is sources and not (sources is None or hasattr(sources, "__len__")):
            sources = targets = list(sources)
        rows, columns = Side.of(graph, sources, False), Side.of(graph, targets, True)
        frozen = snapshot(graph)

    indexed = method == "auto" and index_pays(frozen, len(rows), len(columns))
    digests = {
        "network": network_digest(frozen),
        "sources": rows.digest(),
        "targets": columns.digest(),
    }
    shape = _block_shape(len(rows), len(columns), block_cells, indexed)
    output = Folder(Path(folder), digests, shape)
    height, width = output.shape
    job = Blocks(frozen, rows.bands(height), columns.bands(width), method, indexed)
    missing = [
        block
        for block in range(len(job))
        if not output.has(block, math.prod(map(len, job.sides(block))))
    ]
    report = progress or (lambda done, total: None)
    report(len(job) - len(missing), len(job))
    if missing:
        output.set_finished(False)
        job.prepare()
        threads = core_count() if job.index else 2  # a plain search uses all cores itself
        with results_of(job, missing, client, threads) as contents:
            for done, (block, content) in enumerate(zip(missing, contents, strict=True), 1):
                output.put(block, content)
                report(len(job) - len(missing) + done, len(job))
    output.set_finished(True)
    return output.path


def whole_matrix(
    graph: Graph,
    sources: list[Place] | None,
    targets: list[Place] | None,
    method: str,
    client: Any,
    progress: Progress,
) -> Matrix:
    """What `write_matrix` would compute, as one array."""
    with core_of(graph).reading:
        sides = [graph.nodes if side is None else side for side in (sources, targets)]
        rows, columns = map(len, sides)
        require_room(rows, columns)
        if client is None:
            worth_it = method == "auto" and index_pays(graph, rows, columns)
            if worth_it and (metric := Follower(graph, warn=False).metric()):
                starts, ends = seeds_of(graph, sources, False), seeds_of(graph, targets, True)
                return swept_matrix(graph, metric, starts, ends, progress)
            return distance_matrix(graph, sources, targets, method, progress=progress)
    matrix = np.empty((rows, columns))
    by_row, by_column = (dict(enumerate(side)) for side in sides)
    with tempfile.TemporaryDirectory() as scratch:
        folder = write_matrix(
            graph, scratch, by_row, by_column, method, client=client, progress=progress
        )
        for block in folder.glob("*.parquet"):
            row, column, cost = map(np.asarray, pq.read_table(block).columns)
            matrix[row, column] = cost
    return matrix


def _block_shape(rows: int, columns: int, cells: int, indexed: bool) -> tuple[int, int]:
    """Whole rows if they fit. A sweep wants a full batch of rows even if they must be cut, while
    a search finds a whole row at once, however long it is."""
    if not indexed:
        if rows > 2 * columns:  # it searches from the targets, to every source at once
            return rows, max(cells // rows, 1)
        return max(cells // max(columns, 1), 1), max(columns, 1)
    width = min(columns, max(cells // BATCH, 1))
    return max(cells // width // BATCH, 1) * BATCH, width
