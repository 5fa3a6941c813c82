"""One shortest route, and the tree of all of them from one place."""

import math
from dataclasses import replace

from byway.errors import InputError
from byway.graph.graph import Graph, core_of
from byway.graph.limits import as_number
from byway.graph.route import Route
from byway.graph.trip import Place, Trip
from byway.search._dijkstra import Search, shortest_between
from byway.search._workspace import follow_links
from byway.search.pool import Borrowed
from byway.search.solvers import METHODS, solve
from byway.search.tree import PathTree

__all__ = ["METHODS", "shortest_path", "shortest_path_tree"]


def shortest_path(graph: Graph, source: Place, target: Place) -> Route:
    """The cheapest route between two nodes or `Point`s; `NoRouteError` if there is none.

    It searches from both ends, so its cost follows the length of the trip, not the graph's size.
    With negative weights it costs a whole tree, and a negative cycle that the source reaches
    raises `NegativeCycleError`.

    >>> g = Graph.from_edges([("a", "b", 2), ("b", "c", 1), ("a", "c", 5)])
    >>> shortest_path(g, "a", "c").nodes
    ['a', 'b', 'c']
    """
    core = core_of(graph)
    with (
        core.reading,
        Borrowed(graph, Search) as forward,
        Borrowed(graph, Search) as backward,
    ):
        trip = Trip(graph, source, target)
        if core.store.negative_count:
            _, distances, links = solve(graph, trip.network, trip.context, trip.source, full=True)
            found = distances[trip.target] < math.inf
            return trip.route(follow_links(None, links, trip.target, False) if found else None)
        forward.begin(trip.network, False, trip.network.bucket_width)
        backward.begin(trip.network, True, trip.network.bucket_width)
        return trip.route(shortest_between(forward, backward, trip.source, trip.target))


def shortest_path_tree(
    graph: Graph,
    source: Place,
    method: str = "auto",
    reverse: bool = False,
    cutoff: float | None = None,
) -> PathTree:
    """The shortest routes from a place to every node, or from every node to it if `reverse`.

    Nodes that cost more than `cutoff` count as out of reach, and are not searched.

    `method` is one of `heap`, `array`, `dial` (whole weights) and `buckets`, which need weights
    from 0 up, or `bellman-ford`, `fifo` and `deque`, which take any. `auto` chooses. A negative
    cycle that the source reaches raises `NegativeCycleError`.

    >>> g = Graph.from_edges([("a", "b", 2), ("b", "c", 1), ("a", "c", 5)])
    >>> shortest_path_tree(g, "a").distances.tolist()
    [0.0, 2.0, 3.0]
    """
    core = core_of(graph)
    if not isinstance(method, str) or method not in METHODS:
        raise InputError(f"unknown method {method!r}; choose from {', '.join(METHODS)}")
    limit = math.inf if cutoff is None else as_number(cutoff, "cutoff")
    if limit < 0:
        raise InputError(f"cutoff must not be negative, and it is {limit:g}")
    with core.reading:
        trip = Trip(graph, source, source)
        labels = solve(graph, trip.network, trip.context, trip.source, method, reverse, limit)
        context = trip.context
        if context.start:
            context = replace(context, start=None) if reverse else replace(context, end=None)
        return PathTree(context, graph.nodes, source, bool(reverse), labels)
