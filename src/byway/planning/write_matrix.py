"""A distance matrix written to disk block by block."""

import os
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pyarrow.parquet as pq

from byway.cluster.jobs import check_options, run_job
from byway.errors import InputError
from byway.graph.graph import Graph, core_of
from byway.index._rphast import BATCH
from byway.index.engine import QueryEngine
from byway.index.many_to_many import index_is_worthwhile
from byway.legacy.matrix_folders import resume_advice
from byway.planning.matrix_blocks import MatrixAxis, MatrixJob, Places
from byway.planning.matrix_digests import digests_of
from byway.planning.matrix_folder import MatrixFolder
from byway.planning.snapshot import snapshot
from byway.query.trip_ends import MatrixEnds
from byway.search.all_pairs import Matrix
from byway.search.distance_matrix import METHODS, distance_matrix
from byway.search.memory import require_matrix_memory
from byway.stages import Progress
from byway.threads import cpu_count

if TYPE_CHECKING:
    from distributed import Client

BLOCK_CELLS = 2**21


def write_matrix(
    graph: Graph,
    folder: str | os.PathLike[str],
    sources: Places = None,
    targets: Places = None,
    method: str = "auto",
    *,
    unplaced: str = "raise",
    client: "Client | None" = None,
    block_cells: int = BLOCK_CELLS,
    progress: Progress | None = None,
) -> Path:
    """Write the cost from each source to each target as Parquet files in a folder, and return it.

    The columns are `source`, `target` and `cost`, which is `inf` where there is no route. Sources
    and targets are nodes or `Point`s, by default all nodes; a mapping gives them other names.
    `method` is as in `distance_matrix`, but `auto` uses a `Router`'s index when that pays. A point
    far from any road is an error, or if `unplaced` is "skip" gets a warning and has no route.

    The work runs on all cores, or on the workers of a Dask `client`, in blocks of about
    `block_cells` cells. Only a few are in memory at once. `progress(done, total)` counts them.
    The same call resumes a job that was interrupted; with different input it is refused.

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
    if type(block_cells) is not int or block_cells < 1:
        raise InputError(f"block_cells must be a whole number from 1 up, not {block_cells!r}")
    with core.reading:
        _check_method(graph, method)
        rows = MatrixAxis.of(graph, sources, "sources", unplaced)
        columns = rows if targets is sources else MatrixAxis.of(graph, targets, "targets", unplaced)
        frozen = _snapshot_for(graph, rows, columns)
    _write(frozen, Path(folder), rows, columns, method, client, progress, block_cells)
    return Path(folder)


def write_snapped_matrix(
    graph: Graph,
    folder: Path,
    rows: MatrixAxis,
    columns: MatrixAxis,
    method: str,
    client: "Client | None",
    progress: Progress,
) -> int:
    """Do as `write_matrix` for places that are snapped already, and return the number of files."""
    with core_of(graph).reading:
        _check_method(graph, method)
        frozen = _snapshot_for(graph, rows, columns)
    return _write(frozen, folder, rows, columns, method, client, progress, BLOCK_CELLS)


def _snapshot_for(graph: Graph, rows: MatrixAxis, columns: MatrixAxis) -> Graph:
    """Return the graph for a job, and warn now of moved points, since its blocks say nothing."""
    MatrixEnds(graph, rows.sites, columns.sites)
    return snapshot(graph)


def _check_method(graph: Graph, method: str) -> None:
    if not isinstance(method, str) or method not in METHODS:
        raise InputError(f"unknown method {method!r}; choose from {', '.join(METHODS)}")
    if method == "dijkstra":
        core_of(graph).check_nonnegative("method 'dijkstra'")


def _wants_index(graph: Graph, rows: MatrixAxis, columns: MatrixAxis, method: str) -> bool:
    return method == "auto" and index_is_worthwhile(graph, len(rows), len(columns))


def _write(
    frozen: Graph,
    folder: Path,
    rows: MatrixAxis,
    columns: MatrixAxis,
    method: str,
    client: "Client | None",
    progress: Progress | None,
    block_cells: int,
) -> int:
    """Write the blocks that the folder lacks, and return the number of all blocks."""
    indexed = _wants_index(frozen, rows, columns, method)
    shape = _block_shape(len(rows), len(columns), block_cells, indexed)
    output = MatrixFolder(folder, digests_of(frozen, rows, columns), shape, resume_advice(frozen))
    height, width = output.shape
    job = MatrixJob(frozen, rows.bands(height), columns.bands(width), method, indexed)
    missing = [block for block in range(len(job)) if not output.has(block, job.cell_count(block))]
    report = progress or (lambda done, total: None)
    report(len(job) - len(missing), len(job))
    if missing:
        output.set_finished(False)
        job.prepare()
        threads = cpu_count() if job.indexed else 2  # A plain search uses all cores itself.
        with run_job(job, missing, client, threads) as contents:
            for done, (block, content) in enumerate(zip(missing, contents, strict=True), 1):
                output.put(block, content)
                report(len(job) - len(missing) + done, len(job))
    output.set_finished(True)
    return len(job)


def matrix_in_memory(
    graph: Graph,
    rows: MatrixAxis,
    columns: MatrixAxis,
    method: str,
    client: "Client | None",
    progress: Progress,
) -> Matrix:
    """Return the costs between places that are snapped already, as one array in memory."""
    require_matrix_memory(len(rows), len(columns))
    if client is None:
        with core_of(graph).reading:
            if _wants_index(graph, rows, columns, method):
                return QueryEngine(graph, warn=False).matrix(rows.sites, columns.sites, progress)
            return distance_matrix(graph, rows.sites, columns.sites, method, progress=progress)
    # Workers give blocks as files. With positions for names, each row says where its cost goes.
    matrix = np.empty((len(rows), len(columns)))
    by_row, by_column = (MatrixAxis.named(range(len(side)), side.sites) for side in (rows, columns))
    with tempfile.TemporaryDirectory() as scratch:
        write_snapped_matrix(graph, Path(scratch), by_row, by_column, method, client, progress)
        for block in Path(scratch).glob("*.parquet"):
            row, column, cost = map(np.asarray, pq.read_table(block).columns)
            matrix[row, column] = cost
    return matrix


def _block_shape(rows: int, columns: int, cells: int, indexed: bool) -> tuple[int, int]:
    """Return the number of rows and of columns in a block, which has whole rows if they fit.

    An RPHAST sweep wants a full batch of rows even if they must be cut, while a plain search finds
    a whole row at once, however long it is.
    """
    if not indexed:
        if rows > 2 * columns:  # The search then runs from each target, and finds a whole column.
            return rows, max(cells // rows, 1)
        return max(cells // max(columns, 1), 1), max(columns, 1)
    width = min(columns, max(cells // BATCH, 1))
    return max(cells // width // BATCH, 1) * BATCH, width
