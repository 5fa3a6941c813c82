"""The cost from each of many places to each of many others."""

from collections.abc import Iterable
from functools import partial

import numpy as np

from byway.errors import InputError, NegativeCycleError
from byway.graph._search_graph import SearchGraph
from byway.graph._store import Store
from byway.graph.core import searched_store
from byway.graph.graph import Graph, core_of
from byway.graph.snapping._sites import Sites
from byway.graph.snapping.locate import locate_argument
from byway.query.query_graph import Place
from byway.query.seed_rows import Seeds
from byway.query.seeds import seeder_of
from byway.query.trip_ends import MatrixEnds
from byway.search._correcting import LabelCorrectingSearch
from byway.search._dijkstra import DijkstraSearch
from byway.search._distance_matrix import (
    SeedSpans,
    matrix_between_places,
    search_rows,
    weight_matrix,
)
from byway.search.all_pairs import DENSE_METHODS, Matrix
from byway.search.borrowing import BorrowedWorkspace
from byway.search.johnson import Reweighting
from byway.search.memory import fits_in_memory, require_matrix_memory, require_memory
from byway.stages import Progress
from byway.threads import check_progress, parallel_for

METHODS = ("auto", "dijkstra", "johnson", *DENSE_METHODS)

# What a search spends on a node and on an arc, and what Floyd–Warshall spends on a cell outside its
# inner loop. The unit is one step of that loop.
NODE_COST, ARC_COST, CELL_COST = 500, 5, 500


def distance_matrix(
    graph: Graph,
    sources: Iterable[Place] | Sites | None = None,
    targets: Iterable[Place] | Sites | None = None,
    method: str = "auto",
    *,
    progress: Progress | None = None,
    unplaced: str = "raise",
) -> Matrix:
    """Return the cost from each source (rows) to each target (columns); `inf` if there is no route.

    Sources and targets are nodes or `Point`s, and by default all of `graph.nodes`. It runs on all
    CPUs, and calls `progress(done, total)` as it goes. What cannot fit in memory is refused.
    A point too far from every edge is an error; with `unplaced="skip"` a warning names it, and its
    row or column is `inf`.

    `dijkstra` and `johnson` cost a search for each source, or for each target if those are far
    fewer. `floyd-warshall` and `dantzig` cost O(n³), and `min-plus` up to log n times that. `auto`
    chooses. All but `dijkstra` take negative weights, and raise `NegativeCycleError` if a source
    reaches a negative cycle.

    >>> g = Graph.from_edges([("a", "b", 2), ("b", "c", -1), ("a", "c", 5)])
    >>> distance_matrix(g, ["a", "c"]).tolist()
    [[0.0, 2.0, 1.0], [inf, inf, 0.0]]
    """
    core = core_of(graph)
    if not isinstance(method, str) or method not in METHODS:
        raise InputError(f"unknown method {method!r}; choose from {', '.join(METHODS)}")
    check_progress(progress)
    with core.reading:
        source_sites = locate_argument(graph, sources, "sources", unplaced)
        target_sites = locate_argument(graph, targets, "targets", unplaced)
        if source_sites.has_variants or target_sites.has_variants:
            solve = partial(distance_matrix, graph)
            solve_all = partial(solve, method=method, progress=progress)
            return MatrixEnds(graph, source_sites, target_sites).solve(solve_all, solve)
        if method == "dijkstra":
            core.check_nonnegative("method 'dijkstra'")
        seeder, store = seeder_of(core), searched_store(core)
        rows, columns = len(source_sites), len(target_sites)
        if not (rows and columns):
            return np.empty((rows, columns))
        has_negative = store.negative_count > 0
        is_all_pairs = sources is None and targets is None
        in_place = is_all_pairs and store is core.store and rows == store.node_count
        method = _choose_method(store, method, rows, columns, in_place and not has_negative)
        starts = seeder.seeds(source_sites, False)
        ends = seeder.seeds(target_sites, True)
        if has_negative:
            try:
                matrix = _solve_reweighted(graph, store, starts, ends, method, progress)
            except NegativeCycleError as error:
                if seeder.edge_based is None:
                    raise
                edges = seeder.edge_based.entered(np.array(error.edges, np.int32))
                raise NegativeCycleError(edges, error.cost) from None
        else:
            matrix = _solve(graph, store, starts, ends, method, progress, in_place)
        seeder.apply_direct_paths(matrix, source_sites, target_sites)
        return matrix


def _solve(
    graph: Graph,
    store: Store,
    starts: Seeds,
    ends: Seeds,
    method: str,
    progress: Progress | None,
    in_place: bool = False,
) -> Matrix:
    """Return the matrix for a store with no negative weight.

    `in_place` says that the places are exactly the store's nodes, so a dense method's matrix is the
    answer.
    """
    if method not in DENSE_METHODS:
        return _search_each(graph, SearchGraph(store), starts, ends, progress)
    matrix: Matrix = weight_matrix(SearchGraph(store))
    DENSE_METHODS[method](matrix, progress)
    return matrix if in_place else matrix_between_places(matrix, SeedSpans(starts), SeedSpans(ends))


def _choose_method(store: Store, method: str, rows: int, columns: int, in_place: bool) -> str:
    """Resolve `auto`, and refuse what needs more memory than there is."""
    require_matrix_memory(rows, columns)
    nodes = store.node_count
    dense_bytes = 8 * nodes**2 + (0 if in_place else 8 * rows * columns)
    if method == "auto":
        arcs = store.edge_count * (1 if store.directed else 2)
        search_steps = min(rows, 2 * columns) * (NODE_COST * nodes + ARC_COST * arcs)
        dense_wins = nodes**2 * (nodes + CELL_COST) < search_steps
        return "floyd-warshall" if dense_wins and fits_in_memory(dense_bytes) else "johnson"
    if method in DENSE_METHODS:
        size = max(dense_bytes, 17 * nodes**2) if method == "min-plus" else dense_bytes
        require_memory(size, f"method {method!r} on {nodes:,} nodes", "use method 'auto'")
    return method


def _search_each(
    graph: Graph, search_graph: SearchGraph, starts: Seeds, ends: Seeds, progress: Progress | None
) -> Matrix:
    """Fill the matrix by a search from each source, or from each target if far fewer."""
    matrix = np.empty((starts.place_count, ends.place_count))
    reverse = starts.place_count > 2 * ends.place_count
    roots, leaves = (ends, starts) if reverse else (starts, ends)
    root_spans, leaf_spans = SeedSpans(roots), SeedSpans(leaves)

    def search_some(first: int, end: int) -> None:
        with BorrowedWorkspace(graph, DijkstraSearch) as search:
            search_rows(search, search_graph, reverse, root_spans, leaf_spans, matrix, first, end)

    parallel_for(search_some, roots.place_count, progress)
    return matrix


def _solve_reweighted(
    graph: Graph, store: Store, starts: Seeds, ends: Seeds, method: str, progress: Progress | None
) -> Matrix:
    """Return the matrix for a store with negative weights, by Johnson's reweighting.

    The dense methods take this step too, since rounding on a cycle of total zero would otherwise
    grow in them without bound.
    """
    with BorrowedWorkspace(graph, LabelCorrectingSearch) as corrector:
        reweighting = Reweighting(corrector, store, starts, ends)
        new_starts, new_ends = reweighting.new_seeds()
        matrix = _solve(graph, reweighting.new_store(), new_starts, new_ends, method, progress)
        reweighting.correct_rounding(matrix)
        return matrix
