"""A distance matrix from the index, on all cores."""

from collections.abc import Iterable

import numpy as np

from byway.graph.graph import Graph
from byway.graph.trip import Place
from byway.index._metric import Metric
from byway.index._sweep import BATCH, Sweep
from byway.search.dense import Matrix
from byway.search.memory import require_memory
from byway.search.seeds import along_one_edge, seeds_of
from byway.search.threads import Progress, spread


def swept_matrix(
    graph: Graph,
    metric: Metric,
    sources: Iterable[Place] | None,
    targets: Iterable[Place] | None,
    progress: Progress | None,
) -> Matrix:
    """Hold the read lock."""
    starts, ends = seeds_of(graph, sources, False), seeds_of(graph, targets, True)
    rows, columns = starts.place_count, ends.place_count
    require_memory(
        8 * rows * columns,
        f"a matrix of {rows:,} × {columns:,} costs",
        "ask for fewer sources or targets, or write it to disk with byway.write_matrix",
    )
    matrix = np.full((rows, columns), np.inf)
    # Places share their ancestors, so a sweep grows more slowly than the list that it serves.
    backward = rows > columns
    few, many = (ends, starts) if backward else (starts, ends)
    sweep = Sweep(metric, many, backward)

    def fill(first: int, end: int) -> None:
        sweep.fill(few, first * BATCH, min(end * BATCH, few.place_count), matrix)

    spread(fill, -(-few.place_count // BATCH), progress)
    for row, near, costs in along_one_edge(graph, starts, ends):
        matrix[row, near] = np.minimum(matrix[row, near], costs)
    return matrix
