"""How alike two routes are."""

import numpy as np
from numpy.typing import NDArray

from byway.errors import InputError
from byway.graph.course import Course
from byway.graph.graph import Graph, core_of
from byway.graph.route import Route, course_of
from byway.routes._choice import measure_of

MEASURES = ("jaccard", "arithmetic", "geometric", "max", "min")


def measure_number(name: str) -> int:
    if name not in MEASURES:
        raise InputError(f"unknown similarity {name!r}; choose from {', '.join(MEASURES)}")
    return MEASURES.index(name)


def similarity(graph: Graph, one: Route, other: Route, measure: str = "jaccard") -> float:
    """From 0, for routes with no edge in common, to 1. It costs the length of the routes.

    With I the weight that they share and P, L the weights of all their edges, turns aside,
    the measures are `jaccard`
    I / (P + L - I), `arithmetic` (I/P + I/L) / 2, `geometric` I / sqrt(P L), `max` I / max(P, L)
    and `min` I / min(P, L). Where a denominator is 0, edges are counted in place of weights.
    An edge whose weight changed between the two routes counts with the lower one.

    >>> from byway import k_shortest_paths
    >>> g = Graph.from_edges([("a", "b", 2), ("b", "c", 1), ("b", "c", 2)])
    >>> similarity(g, *k_shortest_paths(g, "a", "c"))
    0.4
    """
    core = core_of(graph)
    for route in (one, other):
        # An unpickled route has left its graph behind, and so cannot be told from a stranger's.
        if not isinstance(route, Route) or course_of(route).context.ends_of not in (
            core.store,
            None,
        ):
            raise InputError(f"expected a route in this graph, not {route!r}")
        if course_of(route).own_weights.min(initial=0) < 0:
            raise InputError("similarity needs weights from 0 up, but a route has a negative one")
    return measured(measure, one, other, *overlap(one, other))


def measured(measure: str, one: Route, other: Route, shared: float, count: int) -> float:
    """The similarity of two routes with this `overlap`."""
    weights = course_of(one).own_weights, course_of(other).own_weights
    totals = map(_in_order, weights)
    return float(measure_of(measure_number(measure), shared, *totals, count, *map(len, weights)))


def overlap(one: Route, other: Route) -> tuple[float, int]:
    """The weight and the number of the edges that both travel, added up in `other`'s order."""
    first, second = course_of(one), course_of(other)
    if not len(first.edges):
        return 0.0, 0
    order = first.edges.argsort()
    match = order.take(first.edges[order].searchsorted(second.edges), mode="clip")
    common = first.edges[match] == second.edges
    weights = np.minimum(first.own_weights[match], second.own_weights)
    cut = {piece.edge for course in (first, second) for _, piece in course.pieces()}
    for edge in cut:  # they may travel different parts of it
        theirs = _parts(first, edge).values()
        for step, (start, end, weight) in _parts(second, edge).items():
            shared = [
                min(weight, own)
                if (low, high) == (start, end)
                else (min(end, high) - max(start, low))
                * min(weight / (end - start), own / (high - low))
                for low, high, own in theirs
                if min(end, high) > max(start, low)
            ]
            common[step], weights[step] = bool(shared), sum(shared)
    return _in_order(weights[common]), int(np.count_nonzero(common))


def _in_order(weights: NDArray[np.float64]) -> float:
    """The sum as the kernels take it."""
    return float(weights.cumsum()[-1]) if len(weights) else 0.0


def _parts(course: Course, edge: int) -> dict[int, tuple[float, float, float]]:
    """For each step over an edge: the shares of it between which it runs, and its weight."""
    shares = {step: piece[1:3] for step, piece in course.pieces()}
    steps = np.flatnonzero(course.edges == edge).tolist()
    return {step: (*shares.get(step, (0.0, 1.0)), course.own_weights.item(step)) for step in steps}
