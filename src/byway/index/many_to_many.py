"""Distance matrices from the index, by PHAST or RPHAST."""

import math
from collections.abc import Iterable
from functools import partial

import numpy as np
from numpy.typing import NDArray

from byway.graph._store import Store
from byway.graph.graph import Graph, core_of
from byway.graph.snapping._sites import Sites
from byway.graph.snapping.locate import locate_argument
from byway.index._metric import Metric
from byway.index._phast import phast, project_to_nodes
from byway.index._rphast import BATCH, Rphast
from byway.query.query_graph import Place
from byway.query.seed_rows import Seeds
from byway.query.seeds import seeder_of
from byway.query.trip_ends import MatrixEnds
from byway.search.all_pairs import Matrix
from byway.search.memory import require_matrix_memory
from byway.stages import Progress
from byway.threads import cpu_count, parallel_for, side_by_side

# How many searches cost as much as building the index: from nothing, and with the order known.
SEARCHES_PER_BUILD, SEARCHES_PER_REBUILD = 250, 40
# Between up to this many places and every node, PHAST for each is quicker than one RPHAST sweep.
FEW_PLACES = 12
MIN_PLACES_PER_PART = 200  # With fewer, a further thread does not pay for preparing a sweep.
MAX_EDGES_PER_NODE = 10  # a denser graph is better served by the dense all-pairs methods


def index_is_worthwhile(graph: Graph, rows: int, columns: int) -> bool:
    """Tell whether it is worth trying to build an index for this one matrix."""
    core = core_of(graph)
    order = core.attributes.arrival_order if core.turns else core.attributes.node_order
    needed = SEARCHES_PER_BUILD if order is None else SEARCHES_PER_REBUILD
    sparse = graph.edge_count <= MAX_EDGES_PER_NODE * max(graph.node_count, 100)
    return min(rows, columns) >= needed and sparse and not core.store.negative_count


def indexed_matrix(
    graph: Graph,
    metric: Metric,
    sources: Iterable[Place] | Sites | None,
    targets: Iterable[Place] | Sites | None,
    progress: Progress | None,
    unplaced: str,
) -> Matrix:
    """Return the matrix between places as users give them, where None means every node.

    The caller holds the graph's read lock.
    """
    starts = None if sources is None else locate_argument(graph, sources, "sources", unplaced)
    ends = None if targets is None else locate_argument(graph, targets, "targets", unplaced)
    if ends is None and starts is not None and _suits_phast(starts):
        return phast_matrix(graph, metric, starts, False, progress)
    if starts is None and ends is not None and _suits_phast(ends):
        return phast_matrix(graph, metric, ends, True, progress)
    if starts is None:
        starts = locate_argument(graph, None, "sources", unplaced)
    if ends is None:
        ends = locate_argument(graph, None, "targets", unplaced)
    return rphast_matrix(graph, metric, starts, ends, progress)


def _suits_phast(sites: Sites) -> bool:
    return len(sites) <= FEW_PLACES and not sites.has_variants


def rphast_matrix(
    graph: Graph,
    metric: Metric,
    sources: Sites,
    targets: Sites,
    progress: Progress | None = None,
    parallel: bool = True,
) -> Matrix:
    """Return the matrix between two lists of places. The caller holds the graph's read lock."""
    if sources.has_variants or targets.has_variants:
        solve = partial(rphast_matrix, graph, metric, parallel=parallel)
        return MatrixEnds(graph, sources, targets).solve(partial(solve, progress=progress), solve)
    rows, columns = len(sources), len(targets)
    require_matrix_memory(rows, columns)
    matrix = np.empty((rows, columns))
    seeder = seeder_of(core_of(graph))
    starts, ends = seeder.seeds(sources, False), seeder.seeds(targets, True)
    sweep_into(matrix[None], metric, starts, ends, progress, parallel)
    seeder.apply_direct_paths(matrix, sources, targets)
    return matrix


def sweep_into(
    matrices: Matrix,
    metric: Metric,
    starts: Seeds,
    ends: Seeds,
    progress: Progress | None,
    parallel: bool = True,
    shortcuts: Matrix | None = None,
) -> None:
    """Fill in the costs between seeds, and after them the totals of any `shortcuts`."""
    # Places share their ancestors, so a sweep grows more slowly than the list that it serves.
    # The longer list therefore gets the sweep, and the shorter one the upward searches.
    backward = starts.place_count > ends.place_count
    few, many = (ends, starts) if backward else (starts, ends)
    batches = math.ceil(few.place_count / BATCH)
    parts = min(cpu_count(), 1 + many.place_count // MIN_PLACES_PER_PART) if parallel else 1
    rphast = Rphast(metric, many, backward, batches, parts, shortcuts)
    side_by_side([partial(rphast.list_down_arcs, part) for part in range(parts)], are_long=True)
    rphast.join_parts()

    def fill(first: int, end: int) -> None:
        rphast.fill(few, first * BATCH, min(end * BATCH, few.place_count), matrices)

    if parallel:
        parallel_for(fill, batches, progress)
    else:
        fill(0, batches)


def phast_matrix(
    graph: Graph, metric: Metric, sites: Sites, backward: bool, progress: Progress | None
) -> Matrix:
    """Return the matrix from a few places to every node, or from every node if `backward`.

    The caller holds the graph's read lock.
    """
    require_matrix_memory(len(sites), graph.node_count)
    core = core_of(graph)
    seeder = seeder_of(core)
    seeds = seeder.seeds(sites, backward)
    rows = np.empty((len(sites), core.store.node_count))
    for place, row in enumerate(rows):
        own = slice(seeds.first[place], seeds.first[place + 1])
        if seeder.edge_based is None:
            phast(metric, seeds.nodes[own], seeds.costs[own], backward, row)
            continue
        arrival_distances = np.empty(metric.hierarchy.node_count)
        phast(metric, seeds.nodes[own], seeds.costs[own], backward, arrival_distances)
        row.fill(np.inf)
        project_to_nodes(seeder.edge_based, arrival_distances, backward, row)
        _add_direct_routes(core.store, sites, place, backward, row)
    if core.labels.removed:
        rows = rows[:, core.labels.slots()]
    matrix = np.ascontiguousarray(rows.T) if backward else rows
    if progress:
        progress(1, 1)
    return matrix


def _add_direct_routes(
    store: Store, sites: Sites, place: int, backward: bool, distances: NDArray[np.float64]
) -> None:
    """Lower the distances of the nodes whose route passes no node of the edge-based graph."""
    for node, *_, cuts in map(sites.site, sites.of_place(place)):
        if node >= 0:
            distances[node] = 0
        if backward:  # a point is reached from the tail of its edge
            for edge, share in cuts:
                tail = store.row(edge).source
                distances[tail] = min(distances[tail], store.weight(edge) * share)
