"""Distance matrices from the index."""

import numpy as np

from byway.graph._sites import Sites
from byway.graph.graph import Graph, core_of
from byway.index._metric import Metric
from byway.index._sweep import BATCH, Sweep
from byway.search.dense import Matrix
from byway.search.memory import require_room
from byway.search.seeds import Seeds, seeder_of
from byway.search.threads import Progress, spread

# How many searches cost as much as building the index: from nothing, and with the order known.
SEARCHES_PER_BUILD, SEARCHES_PER_REBUILD = 250, 40
MOST_EDGES_EACH = 10  # for each node; a denser graph is better served by the dense methods


def index_pays(graph: Graph, rows: int, columns: int) -> bool:
    """Whether it is worth trying to build an index for this one matrix."""
    core = core_of(graph)
    known = core.attributes.arrival_order if core.turns else core.attributes.node_order
    ordered = known is not None
    needed = SEARCHES_PER_REBUILD if ordered else SEARCHES_PER_BUILD
    sparse = graph.edge_count <= MOST_EDGES_EACH * max(graph.node_count, 100)
    return min(rows, columns) >= needed and sparse and not core.store.negative_count


def swept_matrix(
    graph: Graph,
    metric: Metric,
    sources: Sites,
    targets: Sites,
    progress: Progress | None = None,
    all_cores: bool = True,
) -> Matrix:
    """Hold the read lock."""
    rows, columns = len(sources), len(targets)
    require_room(rows, columns)
    matrix = np.full((rows, columns), np.inf)
    seeder = seeder_of(core_of(graph))
    starts, ends = Seeds(*seeder.seeds(sources, False)), Seeds(*seeder.seeds(targets, True))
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
    seeder.add_directs(matrix, sources, targets)
    return matrix
