"""Distance matrices between seeds: from the index, or by search where there is none."""

import numpy as np

from byway.graph.graph import Graph, core_of
from byway.index._metric import Metric
from byway.index._sweep import BATCH, Sweep
from byway.search.dense import Matrix
from byway.search.matrix import distance_matrix
from byway.search.memory import require_room
from byway.search.seeds import Seeds, along_one_edge
from byway.search.threads import Progress, spread

# How many searches cost as much as building the index: from nothing, and with the order known.
SEARCHES_PER_BUILD, SEARCHES_PER_REBUILD = 250, 40
MOST_EDGES_EACH = 10  # for each node; a denser graph is better served by the dense methods


def index_pays(graph: Graph, rows: int, columns: int) -> bool:
    """Whether it is worth trying to build an index for this one matrix."""
    core = core_of(graph)
    ordered = core.attributes.node_order is not None
    needed = SEARCHES_PER_REBUILD if ordered else SEARCHES_PER_BUILD
    sparse = graph.edge_count <= MOST_EDGES_EACH * max(graph.node_count, 100)
    return min(rows, columns) >= needed and sparse and not core.store.negative_count


def swept_matrix(
    graph: Graph,
    metric: Metric,
    starts: Seeds,
    ends: Seeds,
    progress: Progress | None = None,
    all_cores: bool = True,
) -> Matrix:
    """Hold the read lock."""
    rows, columns = starts.place_count, ends.place_count
    require_room(rows, columns)
    matrix = np.full((rows, columns), np.inf)
    # Places share their ancestors, so a sweep grows more slowly than the list that it serves.
    backward = rows > columns
    few, many = (ends, starts) if backward else (starts, ends)
    sweep, batches = Sweep(metric, many, backward), -(-few.place_count // BATCH)

    def fill(first: int, end: int) -> None:
        sweep.fill(few, first * BATCH, min(end * BATCH, few.place_count), matrix)

    if all_cores:
        spread(fill, batches, progress)
    else:
        fill(0, batches)
    return _with_direct_trips(graph, matrix, starts, ends)


def searched_matrix(graph: Graph, starts: Seeds, ends: Seeds, method: str) -> Matrix:
    """`distance_matrix` for seeds. Hold the read lock."""
    label = core_of(graph).labels.take
    matrix = distance_matrix(graph, label(starts.nodes), label(ends.nodes), method)
    if matrix.size and starts.stops:
        matrix = np.minimum.reduceat(matrix + starts.costs[:, None], starts.first[:-1], axis=0)
    if matrix.size and ends.stops:
        matrix = np.minimum.reduceat(matrix + ends.costs, ends.first[:-1], axis=1)
    matrix = matrix.reshape(starts.place_count, ends.place_count)
    return _with_direct_trips(graph, matrix, starts, ends)


def _with_direct_trips(graph: Graph, matrix: Matrix, starts: Seeds, ends: Seeds) -> Matrix:
    for row, near, costs in along_one_edge(graph, starts, ends):
        matrix[row, near] = np.minimum(matrix[row, near], costs)
    return matrix
