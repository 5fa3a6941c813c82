"""Matrices that give the duration and the length of each cheapest route beside its cost."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from byway.graph._search_graph import SearchGraph
from byway.graph._store import Store
from byway.graph.core import edge_based_graph_of, searched_store
from byway.graph.graph import Graph, core_of
from byway.graph.snapping._sites import Sites
from byway.graph.snapping.spatial_index import edge_index
from byway.graph.units import SECONDS_IN
from byway.index._metric import Metric
from byway.index._rphast import shortcut_totals
from byway.index.many_to_many import sweep_into
from byway.query.seed_rows import Seeds
from byway.query.seeds import seeder_of
from byway.query.trip_ends import MatrixEnds
from byway.search._correcting import LabelCorrectingSearch
from byway.search._dijkstra import DijkstraSearch
from byway.search._totals import search_totals
from byway.search._workspace import Marks
from byway.search.all_pairs import Matrix
from byway.search.borrowing import BorrowedWorkspace
from byway.search.distance_matrix import distance_matrix
from byway.search.johnson import Reweighting
from byway.search.memory import require_matrix_memory
from byway.stages import Progress
from byway.threads import parallel_for

Ids = NDArray[np.int32]


class Matrices(NamedTuple):
    """The `cost`, `duration` and `length` of each route, or `inf` in all three if there is none.

    A matrix is None if the graph does not have that quantity, and a cell is NaN if its route does
    not. `durations` is the same array as `costs` if those are seconds.
    """

    costs: Matrix
    durations: Matrix | None
    lengths: Matrix | None

    @classmethod
    def of_costs(cls, graph: Graph, costs: Matrix, lengths: Matrix | None = None) -> "Matrices":
        """Take the durations from the costs, if those are times."""
        scale = SECONDS_IN.get(graph.unit or "")
        return cls(costs, None if not scale else costs if scale == 1 else costs * scale, lengths)


class RouteTotals:
    """The quantities that routes add up without minimising them, in one graph as it is now.

    They are the length if there are coordinates, and then the time if the weights are not that.
    Each array here has a row for each. The caller holds the graph's read lock.
    """

    def __init__(self, graph: Graph) -> None:
        self._graph, self._core = graph, core_of(graph)
        self._store = searched_store(self._core)
        self._structure_version = self._store.structure_version
        self._geometry, self._timing = self._core.attributes.geometry, self._core.timing
        rows = [edge_index(graph).all_lengths()] if self._geometry else []
        if self._timing:
            rows.append(np.full(self._core.store.id_count, math.nan))
            rows[-1][: len(self._timing.seconds)] = self._timing.seconds
        self._edges = self._arcs = np.array(rows)
        if edge_based := edge_based_graph_of(self._core):
            self._edge_of_arrival = edge_based.edges()
            tails, heads = self._store.columns().ends
            self._arcs = self._edges.take(self._edge_of_arrival[heads], axis=1)
            if self._timing:
                self._arcs[-1] += self._turn_seconds(tails, self._edge_of_arrival[heads])
        self._shortcuts: tuple[int, Matrix] | None = None  # with the version that they are for

    def is_current(self) -> bool:
        """Tell whether it still holds. An edit of weights changes only what the shortcuts add."""
        core = self._core
        return (
            searched_store(core) is self._store
            and self._store.structure_version == self._structure_version
            and core.store.id_count == self._edges.shape[1]
            and core.attributes.geometry is self._geometry
            and core.timing is self._timing
        )

    def matrices(
        self,
        metric: Metric | None,
        sources: Sites,
        targets: Sites,
        progress: Progress | None,
        cutoff: float,
    ) -> Matrices:
        """Return the matrices from the index, or by plain search if there is no `metric`."""
        solve = partial(self._solve, metric, cutoff)
        ends = MatrixEnds(self._graph, sources, targets)
        stack = ends.solve(partial(solve, progress=progress), solve)
        costs = stack[0]
        np.copyto(stack, math.inf, where=costs > min(cutoff, np.finfo(float).max))
        lengths = stack[1] if self._geometry else None
        if self._timing:
            return Matrices(costs, stack[-1], lengths)
        return Matrices.of_costs(self._graph, costs, lengths)

    def _solve(
        self,
        metric: Metric | None,
        cutoff: float,
        sources: Sites,
        targets: Sites,
        progress: Progress | None = None,
    ) -> Matrix:
        """Return the matrix of costs, stacked on one of each quantity."""
        require_matrix_memory(len(sources), len(targets), 1 + len(self._edges))
        stack = np.empty((1 + len(self._edges), len(sources), len(targets)))
        if not stack.size:
            return stack
        starts, ends = self._seeds(sources, False), self._seeds(targets, True)
        if metric:
            sweep_into(stack, metric, starts, ends, progress, shortcuts=self._shortcuts_of(metric))
        elif self._store.negative_count:
            # This raises on a negative cycle, and undoes the rounding that reweighting brings.
            costs = distance_matrix(self._graph, sources, targets)
            with BorrowedWorkspace(self._graph, LabelCorrectingSearch) as corrector:
                reweighting = Reweighting(corrector, self._store, starts, ends)
            self._search(stack, reweighting.new_store(), *reweighting.new_seeds(), progress)
        else:
            self._search(stack, self._store, starts, ends, progress, cutoff)
        seeder_of(self._core).apply_direct_paths(stack[0], sources, targets, stack[1:], self._edges)
        if self._store.negative_count:
            stack[0] = costs
        return stack

    def _seeds(self, sites: Sites, arriving: bool) -> Seeds:
        seeder = seeder_of(self._core)
        seeds, (edges, shares) = seeder.seeds(sites, arriving), seeder.seed_parts(sites, arriving)
        totals, travelled = np.zeros((len(self._edges), len(edges))), shares > 0
        totals[:, travelled] = self._edges[:, edges[travelled]] * shares[travelled]
        if arriving and self._timing and seeder.edge_based:
            turning = edges >= 0
            totals[-1, turning] += self._turn_seconds(seeds.nodes[turning], edges[turning])
        return seeds._replace(totals=totals)

    def _turn_seconds(self, arrivals: Ids, edges: Ids) -> NDArray[np.float64]:
        assert self._timing
        seconds = self._timing.turns.costs_of(self._edge_of_arrival[arrivals], edges)
        return np.where(seconds < math.inf, seconds, 0)

    def _shortcuts_of(self, metric: Metric) -> Matrix:
        version = self._core.store.version
        if self._shortcuts is None or self._shortcuts[0] != version:
            self._shortcuts = version, shortcut_totals(metric, self._arcs)
        return self._shortcuts[1]

    def _search(
        self,
        stack: Matrix,
        store: Store,
        starts: Seeds,
        ends: Seeds,
        progress: Progress | None,
        cutoff: float = math.inf,
    ) -> None:
        """Fill the stack by a search from each source, or from each target if far fewer."""
        reverse, search_graph = starts.place_count > 2 * ends.place_count, SearchGraph(store)
        roots, leaves = (ends, starts) if reverse else (starts, ends)

        def search_some(first: int, end: int) -> None:
            with (
                BorrowedWorkspace(self._graph, DijkstraSearch) as search,
                BorrowedWorkspace(self._graph, Marks) as marks,
            ):
                task = search, marks, search_graph, reverse, self._arcs, roots, leaves, cutoff
                search_totals(*task, stack, first, end)

        parallel_for(search_some, roots.place_count, progress)
