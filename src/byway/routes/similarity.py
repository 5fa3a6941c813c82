"""The similarity of two routes, by the weight of the edges that they share."""

from byway.errors import InputError
from byway.graph.graph import Graph, core_of
from byway.query._path_steps import sum_in_order
from byway.query.route import Route, path_data_of
from byway.routes._overlap import shared_weight, similarity_by_measure

MEASURES = ("jaccard", "arithmetic", "geometric", "max", "min")


def measure_number(name: str) -> int:
    """Return the number by which kernels know a measure, or raise if there is no such measure."""
    if name not in MEASURES:
        raise InputError(f"unknown similarity {name!r}; choose from {', '.join(MEASURES)}")
    return MEASURES.index(name)


def similarity(graph: Graph, one: Route, other: Route, measure: str = "jaccard") -> float:
    """Return how similar two routes are, from 0 if they have no edge in common to 1.

    Let I be the weight that they share, and P and L the weights of all their edges, turns aside.
    The measures are `jaccard` I / (P + L - I), `arithmetic` (I/P + I/L) / 2, `geometric` I / sqrt(P
    L), `max` I / max(P, L) and `min` I / min(P, L).

    Where a denominator is 0, edges are counted in place of weights. An edge whose weight changed
    between the two routes counts with the lower one. The time follows the length of the routes.

    >>> from byway import k_shortest_paths
    >>> g = Graph.from_edges([("a", "b", 2), ("b", "c", 1), ("b", "c", 2)])
    >>> similarity(g, *k_shortest_paths(g, "a", "c"))
    0.4
    """
    store = core_of(graph).store
    for route in (one, other):
        # An unpickled route has left its graph behind, so its store is None and must pass.
        if not isinstance(route, Route) or path_data_of(route).context.store not in (store, None):
            raise InputError(f"expected a route in this graph, not {route!r}")
        if path_data_of(route).edge_weights.min(initial=0) < 0:
            raise InputError("similarity needs weights from 0 up, but a route has a negative one")
    shared, count = overlap(one, other)
    return similarity_from_overlap(measure, one, other, shared, count)


def similarity_from_overlap(
    measure: str, one: Route, other: Route, shared: float, count: int
) -> float:
    """Return the similarity of two routes, given the weight and the count from `overlap`."""
    one_weights, other_weights = path_data_of(one).edge_weights, path_data_of(other).edge_weights
    value: float = similarity_by_measure(
        measure_number(measure),
        shared,
        sum_in_order(one_weights),
        sum_in_order(other_weights),
        count,
        len(one_weights),
        len(other_weights),
    )
    return value


def overlap(one: Route, other: Route) -> tuple[float, int]:
    """Return the weight and the number of the edges that both travel, summed in `other`'s order."""
    return shared_weight(path_data_of(one), path_data_of(other))
