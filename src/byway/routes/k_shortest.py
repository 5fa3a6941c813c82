"""Every simple route of a trip, cheapest first."""

from collections.abc import Iterator

from byway.errors import BywayError
from byway.graph.graph import Graph, core_of
from byway.graph.route import Route
from byway.graph.trip import Place, Trip
from byway.routes._deviations import Deviations
from byway.routes._guide import TreeGuide
from byway.routes.lending import Lender
from byway.search._dijkstra import Search


def k_shortest_paths(graph: Graph, source: Place, target: Place) -> Iterator[Route]:
    """The routes that pass no node twice, cheapest first, each worked out when it is asked for.

    Parallel edges make different routes. If there is no route at all, the call raises
    `NoRouteError`. The routes are those of the graph at the time of the call, even if it is edited
    while you iterate. After one reverse search, a route costs little more than its own length.

    >>> g = Graph.from_edges([("a", "b", 2), ("b", "c", 1), ("a", "c", 5)])
    >>> [route.cost for route in k_shortest_paths(g, "a", "c")]
    [3.0, 5.0]
    """
    core_of(graph)
    routes = _routes(graph, source, target)
    next(routes)  # runs up to the first route, so that a bad question raises here
    return routes  # type: ignore[return-value]


def _routes(graph: Graph, source: Place, target: Place) -> Iterator[Route | None]:
    core = core_of(graph)
    with Lender(graph) as lend:
        with core.reading:
            trip = Trip(graph, source, target)
            core.refuse_negative("k_shortest_paths")
            version: int | None = core.store.version
            deviations = Deviations(trip, TreeGuide(lend(Search), trip.network, trip.target), lend)
            first = trip.route(deviations.next_path())
        yield None
        yield first
        while True:
            with core.reading:
                if version not in (None, core.store.version):
                    network = trip.network_as_of(version)
                    if network is None:
                        raise BywayError("too many edits since the last route; start again")
                    deviations.move_to(network)
                    version = None
                path = deviations.next_path()
            if path is None:
                return
            yield trip.route(path)
