"""How alike two routes are."""

from collections import defaultdict

from byway.errors import InputError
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

    With I the weight that they share and P, L their costs, the measures are `jaccard`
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
        if not isinstance(route, Route) or course_of(route).context.ends_of is not core.store:
            raise InputError(f"expected a route in this graph, not {route!r}")
        if course_of(route).weights.min(initial=0) < 0:
            raise InputError("similarity needs weights from 0 up, but a route has a negative one")
    return measured(measure, one, other, *overlap(one, other))


def measured(measure: str, one: Route, other: Route, shared: float, count: int) -> float:
    """The similarity of two routes with this `overlap`."""
    sizes = len(course_of(one).weights), len(course_of(other).weights)
    return float(measure_of(measure_number(measure), shared, one.cost, other.cost, count, *sizes))


def overlap(one: Route, other: Route) -> tuple[float, int]:
    """The weight and the number of the edges that both travel, added up in `other`'s order."""
    weights = []
    if course_of(one).context is course_of(other).context or not (
        course_of(one).context.pieces or course_of(other).context.pieces
    ):
        weight_of = dict(zip(course_of(one).ids.tolist(), one.weights, strict=True))
        for edge, weight in zip(course_of(other).ids.tolist(), other.weights, strict=True):
            if edge in weight_of:
                weights.append(min(weight, weight_of[edge]))
    else:  # they may travel different parts of an edge
        parts_of = defaultdict(list)
        for edge, *part in _parts(one):
            parts_of[edge].append(part)
        for edge, start, end, rate in _parts(other):
            for low, high, own_rate in parts_of.get(edge, ()):
                if min(end, high) > max(start, low):
                    weights.append((min(end, high) - max(start, low)) * min(rate, own_rate))
    total = 0.0
    for weight in weights:  # sum() compensates on newer Pythons, and would differ from the kernels
        total += weight
    return total, len(weights)


def _parts(route: Route) -> list[tuple[int, float, float, float]]:
    """For each step: the edge, the shares of it between which it runs, and the whole weight."""
    parts = [
        (edge, 0.0, 1.0, weight) for edge, weight in zip(route.edges, route.weights, strict=True)
    ]
    for step, (edge, start, end, _) in course_of(route).pieces():
        parts[step] = edge, start, end, route.weights[step] / ((end - start) or 1)
    return parts
