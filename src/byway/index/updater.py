"""Keeps an index in step with its graph, and repeats as few stages as the edits allow."""

import threading
import weakref
from functools import partial

from byway.graph._search_graph import SearchGraph
from byway.graph._store import Store
from byway.graph.arrays import REMOVED
from byway.graph.core import Core, edge_based_graph_of, searched_store
from byway.graph.graph import Graph, core_of
from byway.graph.saved_index import SavedArrays
from byway.index import contraction_order, shared_stages
from byway.index._hierarchy import Hierarchy, skeleton
from byway.index._metric import Metric
from byway.query._seeding import Seeder
from byway.query.seeds import seeder_of
from byway.remarks import warn
from byway.stages import stage
from byway.threads import side_by_side

# What an index may cost for each item (a node or an edge), and what any graph may have on top.
# Road networks need a tenth of this or less, and a full grid of a million nodes fits.
ARCS_PER_ITEM, SPARE_ARCS = 24, 200_000
TRIANGLES_PER_ITEM, SPARE_TRIANGLES = 5_000, 30_000_000
MAX_ARCS = 2**30 - 1  # each has two directed arcs, which are numbered in 32 bits

# An order that was adapted to new edges is replaced once it gives this many times the triangles
# that it gave at first. The time for customization follows their number.
MAX_TRIANGLE_GROWTH = 2

BYTES_FOR_A_THREAD = 1 << 22

NO_SEPARATORS = (
    "this graph has no small separators, unlike a road network, so an index would outgrow it; "
    "the Router answers by plain search instead"
)


class IndexUpdater:
    """Gives a `metric()` that is never stale.

    The caller holds the graph's read lock while calling it and using the result. No edit can happen
    under that lock. So every thread that comes after an edit finds the same new version and queues
    here, and none is still reading the metric while the first one repairs it.
    """

    def __init__(self, graph: Graph, warn: bool = True) -> None:
        self._core, self._warn = core_of(graph), warn
        self._store = self._core.store
        self._mutex = threading.Lock()
        self._indexes: dict[bool, Index] = {}  # by whether the graph has turns
        self._metric: Metric | None = None
        self._version = -1  # of the graph, when the metric was last right
        self.seeder: Seeder | None = None  # for the store that the metric belongs to

    def metric(self) -> Metric | None:
        """Return the current metric, or None if the graph has no small separators.

        If the graph has turns, the metric is that of its edge-based graph.
        """
        if self._version != self._store.version:
            with self._mutex:
                if self._version != self._store.version:
                    core, has_turns = self._core, bool(self._core.turns)
                    core.check_nonnegative("Router")
                    if has_turns not in self._indexes:
                        self._indexes[has_turns] = Index(core, searched_store(core), self._warn)
                    self.seeder, self._metric = seeder_of(core), None
                    self._metric = self._indexes[has_turns].current()
                    self._version = self._store.version
                    core.cache[IndexUpdater] = weakref.ref(self)  # for saving the index
        return self._metric

    def __str__(self) -> str:
        metric = self._metric
        if metric is None:
            return "no index"
        return f"an index of {metric.hierarchy.arc_count:,} arcs in {metric.nbytes / 1e6:,.1f} MB"


class Index:
    """The hierarchy and the metric of one store."""

    def __init__(self, core: Core, store: Store, warn: bool) -> None:
        self._core, self._store, self._warn = core, store, warn
        self._order_attribute = "node_order" if store is core.store else "arrival_order"
        self._metric: Metric | None = None
        self._version = -1  # of the store, when the metric was last right
        self._repairable = False  # false if an interruption has left the metric half updated
        self._structure_version = -1  # of the store, when the hierarchy last had every edge
        self._triangle_limit = 0.0  # above this the order is replaced; 0 until there is one
        self._unfit_edge_count: int | None = None  # the edge count when the graph proved unfit
        self._shared: shared_stages.SharedHierarchy | None = None  # It keeps the offer alive.

    def current(self) -> Metric | None:
        """Return the metric after applying any new edits, or None if there can be no index."""
        if self._version != self._store.version:
            self._catch_up()
            self._repairable, self._version = True, self._store.version
        return self._metric

    def _catch_up(self) -> None:
        """Do the cheapest thing that suffices: repair, customize, contract, or order anew."""
        if self._version < 0 and self._store is self._core.saved_store:
            self._load()
        store, metric = self._store, self._metric
        repairable, self._repairable = self._repairable, False
        if metric is None:
            # A graph that proved unfit is tried again once it has lost half of its edges.
            if self._unfit_edge_count is None or 2 * store.edge_count < self._unfit_edge_count:
                stored_order = shared_stages.order_from_base(self._core, self._order_attribute)
                if stored_order is None:
                    stored_order = getattr(self._core.attributes, self._order_attribute)
                self._build(contraction_order.extend(stored_order, store.node_count))
            return
        if repairable and metric.update(self._version):
            return
        hierarchy = metric.hierarchy
        has_new_nodes = hierarchy.node_count != store.node_count
        if has_new_nodes or self._structure_version != store.structure_version:
            columns = store.columns()
            sources, targets = columns.ends
            new = (columns.states != REMOVED) & ~hierarchy.has_arcs(sources, targets)
            if has_new_nodes or new.any():
                order = contraction_order.adapt_to_new_edges(
                    hierarchy, store.node_count, sources[new], targets[new]
                )
                del metric, hierarchy  # to make room for the next ones
                self._build(order)
                return
            self._structure_version = store.structure_version
        _customize(metric)

    def _load(self) -> None:
        """Take the index from the graph's file, which has it for the store's first version."""

        def adopt(arrays: SavedArrays) -> Metric:
            hierarchy = Hierarchy.from_saved(arrays)
            metric = Metric(hierarchy, self._store)
            checks = hierarchy.check_arcs, partial(metric.adopt, arrays)
            side_by_side(checks, are_long=len(arrays["weights"]) > BYTES_FOR_A_THREAD)
            return metric

        assert self._core.saved
        with stage("Checking the saved index"):
            metric = self._core.saved.adopt("router", adopt)
        if metric:
            self._shared = self._offer(metric.hierarchy)
            self._metric, self._repairable = metric, True
            self._version = self._structure_version = 0

    def _offer(self, hierarchy: Hierarchy) -> shared_stages.SharedHierarchy:
        if not self._triangle_limit:
            self._triangle_limit = MAX_TRIANGLE_GROWTH * hierarchy.triangle_count + 10_000  # type: ignore[attr-defined]
        shared = shared_stages.SharedHierarchy(hierarchy, self._core, self._triangle_limit)
        shared_stages.offer(shared)
        return shared

    def _build(self, order: contraction_order.Order | None) -> None:
        """Customize a hierarchy that other costs already have, or else a new one."""
        core, store = self._core, self._store
        self._metric = self._shared = None
        if shared := shared_stages.fitting_hierarchy(core, store):
            self._triangle_limit = shared.triangle_limit
        elif hierarchy := self._contract(order):
            shared = self._offer(hierarchy)
        else:
            return
        order = shared.hierarchy.order()
        setattr(core.attributes, self._order_attribute, order)
        shared_stages.give_order_to_base(core, self._order_attribute, order)
        metric = Metric(shared.hierarchy, store)
        _customize(metric)
        self._metric, self._structure_version = metric, store.structure_version
        self._shared, self._unfit_edge_count = shared, None

    def _contract(self, order: contraction_order.Order | None) -> Hierarchy | None:
        """Contract under this order, or under a new one if it will not do."""
        store = self._store
        size = store.node_count + store.edge_count
        max_arcs = min(ARCS_PER_ITEM * size + SPARE_ARCS, MAX_ARCS)
        max_triangles = float(TRIANGLES_PER_ITEM * size + SPARE_TRIANGLES)
        adjacency = skeleton(SearchGraph(store))

        def contracted(order: contraction_order.Order, limit: float) -> Hierarchy | None:
            with stage("Contracting the nodes"):
                hierarchy = Hierarchy()
                return hierarchy if hierarchy.contract(adjacency, order, max_arcs, limit) else None

        reuse_limit = min(self._triangle_limit or max_triangles, max_triangles)
        if order is not None and (hierarchy := contracted(order, reuse_limit)):
            return hierarchy
        self._triangle_limit = 0.0
        edge_based = edge_based_graph_of(self._core)
        with stage("Ordering the nodes"):
            groups = None if edge_based is None else contraction_order.street_groups(edge_based)
            order = contraction_order.dissection_order(adjacency, groups)
        if not (hierarchy := contracted(order, max_triangles)):
            self._unfit_edge_count = store.edge_count
            if self._warn:
                warn(NO_SEPARATORS)
        return hierarchy


def _customize(metric: Metric) -> None:
    with stage("Weighing the shortcuts") as progress:
        metric.customize(progress)
