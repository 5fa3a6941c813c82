"""What the index of a graph from `with_costs` shares with that of its base: order and hierarchy."""

import weakref
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from byway.graph._store import Store
from byway.graph.arrays import REMOVED
from byway.graph.core import Core, edge_based_graph_of
from byway.graph.cost_view import CostView
from byway.graph.turns._edge_based import EdgeBasedGraph
from byway.index._hierarchy import Hierarchy
from byway.index.contraction_order import Order


@dataclass(eq=False)
class SharedHierarchy:
    """A hierarchy that is on offer for as long as some index keeps this object."""

    hierarchy: Hierarchy
    maker: Core
    triangle_limit: float


def offer(shared: SharedHierarchy) -> None:
    cache = shared.maker.base.cache
    alive = [reference for reference in cache.get(SharedHierarchy, ()) if reference()]
    cache[SharedHierarchy] = [weakref.ref(shared), *alive]


def fitting_hierarchy(core: Core, store: Store) -> SharedHierarchy | None:
    """Return a hierarchy of the same network under other costs, with an arc for every edge."""
    for reference in core.base.cache.get(SharedHierarchy, ()):
        shared: SharedHierarchy | None = reference()
        if shared and shared.maker is not core and shared.hierarchy.node_count == store.node_count:
            columns = store.columns()
            if (shared.hierarchy.has_arcs(*columns.ends) | (columns.states == REMOVED)).all():
                return shared
    return None


def order_from_base(core: Core, attribute: str) -> Order | None:
    """Return the order that a view's base has stored, for the nodes that the view searches."""
    order: Order | None = getattr(core.base.attributes, attribute)
    if order is None or core.base is core:
        return None
    edges = _differing_arrivals(core, attribute)
    return order if edges is None else _carried_over(order, edges[0], edges[1])


def give_order_to_base(core: Core, attribute: str, order: Order) -> None:
    """Store a view's order with its base too, unless that has one."""
    if getattr(core.base.attributes, attribute) is None:
        edges = _differing_arrivals(core, attribute)
        carried = order if edges is None else _carried_over(order, edges[1], edges[0])
        setattr(core.base.attributes, attribute, carried)


def _differing_arrivals(
    core: Core, attribute: str
) -> tuple[NDArray[np.int32], NDArray[np.int32]] | None:
    """Return the edge of each arrival of the base and of the view, or None if they are the same."""
    if attribute == "node_order" or not isinstance(core, CostView):
        return None
    if core.has_base_arrivals and not core.base.cache.get(EdgeBasedGraph):
        return None
    of_base, of_view = edge_based_graph_of(core.base), edge_based_graph_of(core)
    if of_base is None or of_view is None:
        return None
    edges = of_base.edges(), of_view.edges()
    return None if np.array_equal(*edges) else edges


def _carried_over(order: Order, edges: NDArray[np.int32], new_edges: NDArray[np.int32]) -> Order:
    """Order other arrivals of the same edges. Each takes the highest rank that its edge had."""
    order = order[order < len(edges)]
    ranks = np.full(max(edges.max(initial=0), new_edges.max(initial=0)) + 1, -1)
    np.maximum.at(ranks, edges[order], np.arange(len(order)))
    return np.argsort(ranks[new_edges], kind="stable").astype(np.int32)
