"""Costs and routes between places: from the index, or by plain search where there is none."""

import math
from collections.abc import Iterable, Sequence, Set

import numpy as np
from numpy.typing import ArrayLike, NDArray

from byway.errors import NoRouteError
from byway.graph.core import edge_based_graph_of
from byway.graph.graph import Graph, core_of
from byway.graph.point import Point
from byway.graph.snapping._sites import Sites
from byway.graph.snapping.locate import locate_all, locate_argument, located_whole, snap_at
from byway.graph.snapping.spatial_index import edge_index
from byway.index._metric import Metric
from byway.index._query import Query
from byway.index._via_nodes import IndexPotential
from byway.index.many_to_many import indexed_matrix
from byway.index.route_batch import RouteBatch, RouteColumns, batch_of
from byway.index.route_totals import Matrices, RouteTotals
from byway.index.updater import IndexUpdater
from byway.query.path_data import PathData
from byway.query.query_graph import (
    PLAIN_NODES,
    Place,
    QueryGraph,
    no_route,
    route_context,
    warn_of_conditions,
)
from byway.query.route import path_data_of
from byway.query.snap_warnings import CutOffError
from byway.query.trip_ends import trip_sites
from byway.remarks import warn
from byway.routes._potential import Potential
from byway.routes.alternative_set import Alternatives
from byway.routes.alternatives import find_alternatives
from byway.routes.criteria import Criteria
from byway.search.all_pairs import Matrix
from byway.search.distance_matrix import distance_matrix
from byway.search.shortest import plain_route, search_path
from byway.search.stops import path_via_stops
from byway.search.workspace_pool import WorkspacePool
from byway.stages import Progress
from byway.threads import check_progress, parallel_for


class QueryEngine:
    """Answers from the index where it can, and otherwise by plain search.

    With `indexed=False` it builds no index. With `warn` it says so if the graph cannot be indexed.
    The caller holds the graph's read lock for every call.
    """

    def __init__(self, graph: Graph, warn: bool = True, indexed: bool = True) -> None:
        self.graph, self.core = graph, core_of(graph)
        self.index, self._indexed = IndexUpdater(graph, warn), indexed
        self._totals: RouteTotals | None = None
        # These queries are free for any thread to use, if the graph is still as in `_idle_for`.
        self._idle: list[Query] = []
        self._idle_for: tuple[object, ...] = ()

    def metric(self) -> Metric | None:
        """Return the index's weights, or None if answers come by plain search."""
        return self.index.metric() if self._indexed and not self.core.store.negative_count else None

    def query(self) -> Query | None:
        """Return a new query on the index, or None if answers come by plain search."""
        metric = self.metric()
        return None if metric is None else Query(metric, self.index.seeder)

    def warm_up(self) -> bool:
        """Do now what the next query would have to do first, and tell if there is an index."""
        edge_based_graph_of(self.core)
        if self.core.attributes.geometry:
            edge_index(self.graph).snapper(self.core)
        return self.metric() is not None

    def _lend_query(self, source: Place) -> Query | None:
        """Return a query that the caller may then put in `_idle`, or None as `query` does."""
        core = self.core
        state = core.store.version, core.attributes.geometry, type(source) is Point
        if state != self._idle_for:
            self._idle, self._idle_for = [], state
        try:
            return self._idle.pop()
        except IndexError:
            query, geometry = self.query(), core.attributes.geometry
        # The spatial index is not brought up to date for a caller who only asks about nodes.
        if query and type(source) is Point and geometry and geometry.geographic:
            index = edge_index(self.graph)
            query.snap_with(index.snapper(core), index.default_max_distance)
        return query

    def _run(self, query: Query, source: Place, target: Place) -> Sites | None:
        """Run a query. Return the located places, or None for two nodes that needed no locating."""
        if query.between_points(source, target):
            located: Sites = query.sites
            return located
        if type(source) in PLAIN_NODES and type(target) in PLAIN_NODES and not self.core.turns:
            query.between_slots(self.core.labels.slot(source), self.core.labels.slot(target))
            return None
        sites = locate_all(self.graph, (source, target))
        if sites.has_variants:
            sites = trip_sites(self.graph, sites)
        query.between(sites, 0, 1)
        return sites

    def cost(self, source: Place, target: Place) -> float:
        """Return the cost of the cheapest route; `inf` if there is none."""
        try:
            if query := self._lend_query(source):
                self._run(query, source, target)
                cost: float = query.cost
                self._idle.append(query)
                return cost
            return plain_route(self.graph, source, target).cost
        except CutOffError as error:
            warn(str(error))
            return math.inf
        except NoRouteError:
            return math.inf

    def path(self, source: Place, target: Place) -> PathData:
        """Return the cheapest path, or raise `NoRouteError`."""
        graph, query = self.graph, self._lend_query(source)
        if not query:
            return path_data_of(plain_route(graph, source, target))
        sites = self._run(query, source, target)
        if query.cost == math.inf:
            raise no_route(source, target, graph)
        store = self.core.store
        steps, start, end = query.decode(store.node_count, store.id_count)
        slots, ids, weights, edge_weights, edge_parts = steps
        if sites is None:
            path = PathData(route_context(graph), slots, ids, weights)
        else:
            snaps = snap_at(graph, sites, start), snap_at(graph, sites, end)
            path = PathData(
                route_context(graph, edge_parts, *snaps), slots, ids, weights, edge_weights
            )
        self._idle.append(query)
        return path

    def path_via_stops(
        self, places: Sequence[Place], straight_on: bool = True, avoid: Set[int] = frozenset()
    ) -> PathData:
        """Return the path through these places in order, or raise `NoRouteError`.

        Without `straight_on`, each leg is the route that it would be as a trip of its own.
        """
        if avoid or not self.metric():
            path = search_path(self.graph, places, straight_on, avoid)
        elif len(places) == 2:
            path = self.path(*places)
        else:
            path = path_via_stops(self.graph, places, self.cost, self.path, straight_on)
        warn_of_conditions(self.graph, path)
        return path

    def alternatives(self, source: Place, target: Place, criteria: Criteria) -> Alternatives:
        metric = self.metric()

        def potential(query_graph: QueryGraph, pool: WorkspacePool) -> Potential:
            index_potential = pool(IndexPotential)
            index_potential.start(metric, query_graph)
            return index_potential

        return find_alternatives(
            self.graph, source, target, criteria, potential if metric else None
        )

    def matrix(
        self,
        sources: Iterable[Place] | Sites | None,
        targets: Iterable[Place] | Sites | None,
        progress: Progress | None = None,
        unplaced: str = "raise",
    ) -> Matrix:
        if metric := self.metric():
            if progress:
                check_progress(progress)
            return indexed_matrix(self.graph, metric, sources, targets, progress, unplaced)
        return distance_matrix(self.graph, sources, targets, progress=progress, unplaced=unplaced)

    def matrices(
        self,
        sources: Iterable[Place] | Sites | None,
        targets: Iterable[Place] | Sites | None,
        progress: Progress | None = None,
        unplaced: str = "raise",
        cutoff: float = math.inf,
    ) -> Matrices:
        """Return the cost, duration and length of each cheapest route within the `cutoff`."""
        graph, core = self.graph, self.core
        if not (core.attributes.geometry or core.timing) or not core.store.id_count:
            costs = self.matrix(sources, targets, progress, unplaced)
            costs[costs > cutoff] = math.inf
            return Matrices.of_costs(
                graph, costs, costs.copy() if core.attributes.geometry else None
            )
        check_progress(progress)
        starts = locate_argument(graph, sources, "sources", unplaced)
        ends = locate_argument(graph, targets, "targets", unplaced)
        if self._totals is None or not self._totals.is_current():
            self._totals = RouteTotals(graph)
        return self._totals.matrices(self.metric(), starts, ends, progress, cutoff)

    def routes(
        self,
        sites: Sites,
        sources: ArrayLike,
        targets: ArrayLike,
        parallel: bool = True,
        progress: Progress | None = None,
    ) -> RouteBatch:
        """Return the routes between pairs of places, given by their numbers in `sites`.

        No point passes on to its fallback here, so take the pairs from `pair_sites`.
        """
        starts = np.ascontiguousarray(sources, np.int32)
        ends = np.ascontiguousarray(targets, np.int32)
        slices: dict[int, RouteColumns] = {}  # by their first pair

        def route_slice(first: int, end: int) -> None:
            query = self.query()
            find_routes = query.routes if query else self._search_routes
            slices[first] = find_routes(sites, starts[first:end], ends[first:end])

        # Plain search takes the read lock again, which only the thread that holds it may do.
        if self.query() and parallel:
            parallel_for(route_slice, len(starts), progress)
        else:
            route_slice(0, len(starts))
        return batch_of(slices[first] for first in sorted(slices))

    def _search_routes(
        self, sites: Sites, sources: NDArray[np.int32], targets: NDArray[np.int32]
    ) -> RouteColumns:
        """Return what `Query.routes` would, by plain search."""

        def place(number: int) -> Place:
            # A part has no points, which a snapshot would lack the coordinates to describe.
            return located_whole(self.graph, sites.part(number, number + 1), 0)

        costs, counts = np.full(len(sources), math.inf), np.zeros(len(sources), np.int32)
        untravelled, edges = np.zeros((len(sources), 2)), [np.empty(0, np.int32)]
        for pair, (source, target) in enumerate(
            zip(sources.tolist(), targets.tolist(), strict=True)
        ):
            try:
                path_data = self.path(place(source), place(target))
            except NoRouteError:
                continue
            costs[pair], counts[pair] = path_data.cost, len(path_data.edges)
            edges.append(path_data.edges)
            for step, part in path_data.partial_steps():  # at most the first and the last
                untravelled[pair, 0 if step == 0 else 1] = 1 - (part.end - part.start)
        return costs, counts, untravelled, np.concatenate(edges)

    def lengths(self, routes: RouteBatch) -> NDArray[np.float64]:
        """Return the length of each route; `inf` where there is none."""
        return routes.lengths(edge_index(self.graph).all_lengths())


def cached_engine(graph: Graph) -> QueryEngine:
    """Return the one engine that lasts as long as the graph."""
    cache = core_of(graph).cache
    if QueryEngine not in cache:
        cache[QueryEngine] = QueryEngine(graph)
    engine: QueryEngine = cache[QueryEngine]
    return engine
