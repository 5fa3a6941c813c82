"""The cost from each of many places to each of many others."""

import math
from collections.abc import Iterable

import numpy as np

from byway.errors import InputError
from byway.graph._network import Network
from byway.graph._store import Store
from byway.graph.graph import Graph, core_of
from byway.graph.trip import Place
from byway.search._correcting import Corrector
from byway.search._dijkstra import Search
from byway.search._matrix import Places, look_up, search_rows, weight_matrix
from byway.search.dense import DENSE_METHODS, Matrix
from byway.search.memory import fits, require_memory, require_room
from byway.search.pool import Borrowed
from byway.search.seeds import Seeds, along_one_edge, seeds_of
from byway.search.solvers import FOR_NEGATIVE_WEIGHTS
from byway.search.threads import Progress, spread

METHODS = ("auto", "dijkstra", "johnson", *DENSE_METHODS)

# In steps of Floyd–Warshall's inner loop: what a search spends on a node and on an arc, and what
# Floyd–Warshall spends on a cell outside that loop.
NODE_COST, ARC_COST, CELL_COST = 500, 5, 500


def distance_matrix(
    graph: Graph,
    sources: Iterable[Place] | None = None,
    targets: Iterable[Place] | None = None,
    method: str = "auto",
    *,
    progress: Progress | None = None,
) -> Matrix:
    """The cost from each source (rows) to each target (columns); `inf` where there is no route.

    Sources and targets are nodes or `Point`s, and by default all of `graph.nodes`. It runs on all
    cores, and calls `progress(done, total)` as it goes. What cannot fit in memory is refused.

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
    if progress is not None and not callable(progress):
        raise InputError(f"progress must be a function of (done, total), not {progress!r}")
    with core.reading:
        starts, ends = seeds_of(graph, sources, False), seeds_of(graph, targets, True)
        if method == "dijkstra":
            core.refuse_negative("method 'dijkstra'")
        rows, columns, store = starts.place_count, ends.place_count, core.store
        if not (rows and columns):
            return np.empty((rows, columns))
        is_whole = sources is targets is None and rows == store.node_count
        method = _fitting_method(
            store, method, rows, columns, is_whole and not store.negative_count
        )
        if store.negative_count:
            store, starts, ends = _reweighted(graph, starts, ends)
        if method in DENSE_METHODS:
            matrix: Matrix = weight_matrix(Network(store))
            DENSE_METHODS[method](matrix, progress)
            if not is_whole or store is not core.store:
                matrix = look_up(matrix, Places(starts), Places(ends))
        else:
            matrix = _search_each(graph, Network(store), starts, ends, progress)
        for row, near, costs in along_one_edge(graph, starts, ends):
            matrix[row, near] = np.minimum(matrix[row, near], costs)
        return matrix


def _fitting_method(store: Store, method: str, rows: int, columns: int, in_place: bool) -> str:
    """Resolve `auto`, and refuse what needs more memory than there is."""
    require_room(rows, columns)
    nodes = store.node_count
    dense = 8 * nodes**2 + (0 if in_place else 8 * rows * columns)
    if method == "auto":
        arcs = store.edge_count * (1 if store.directed else 2)
        searching = min(rows, 2 * columns) * (NODE_COST * nodes + ARC_COST * arcs)
        dense_wins = nodes**2 * (nodes + CELL_COST) < searching
        return "floyd-warshall" if dense_wins and fits(dense) else "johnson"
    if method in DENSE_METHODS:
        size = max(dense, 17 * nodes**2) if method == "min-plus" else dense
        require_memory(size, f"method {method!r} on {nodes:,} nodes", "use method 'auto'")
    return method


def _search_each(
    graph: Graph, network: Network, starts: Seeds, ends: Seeds, progress: Progress | None
) -> Matrix:
    matrix = np.empty((starts.place_count, ends.place_count))
    reverse = starts.place_count > 2 * ends.place_count
    roots, leaves = (ends, starts) if reverse else (starts, ends)
    places = Places(roots), Places(leaves)

    def search_some(first: int, end: int) -> None:
        with Borrowed(graph, Search) as search:
            search_rows(search, network, reverse, *places, matrix, first, end)

    spread(search_some, roots.place_count, progress)
    return matrix


def _reweighted(graph: Graph, starts: Seeds, ends: Seeds) -> tuple[Store, Seeds, Seeds]:
    """Johnson's step: the same question with no negative weight.

    An edge gains its tail's height and loses its head's, so every route between two nodes changes
    alike, and the seeds make up for that. The dense methods take this step too, since rounding on
    a cycle of total zero would otherwise grow in them without bound.
    """
    store, roots = core_of(graph).store, starts.nodes
    with Borrowed(graph, Corrector) as corrector:
        # First from the sources, since a cycle beyond their reach does not matter. Then from all
        # that they reach, which keeps the heights, and so the rounding, as small as can be.
        for _ in range(1 if len(np.unique(roots)) == graph.node_count else 2):
            zeros = np.zeros(len(roots))
            corrector.solve(Network(store), False, FOR_NEGATIVE_WEIGHTS, roots, zeros, math.inf)
            height = corrector.space.export(store.node_count, math.inf, True)[1]
            reached = height < math.inf
            roots = np.flatnonzero(reached).astype(np.int32)
    height[~reached] = 0
    tails, heads, weights, states = store.columns()
    weights = np.maximum(weights + height[tails] - height[heads], 0)
    weights[~reached[tails]] = math.inf
    return (
        Store(store.directed, store.node_count, tails, heads, weights, states),
        starts._replace(costs=starts.costs - height[starts.nodes]),
        ends._replace(costs=ends.costs + height[ends.nodes]),
    )
