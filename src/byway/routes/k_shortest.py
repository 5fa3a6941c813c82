"""The k shortest simple routes between two places, found one at a time."""

from collections.abc import Callable, Iterator
from typing import cast

from byway.errors import BywayError
from byway.graph.core import edge_based_graph_of
from byway.graph.graph import Graph, core_of
from byway.query.edge_based_query_graph import EdgeBasedQueryGraph, query_graph_of
from byway.query.path_data import PathArrays, PathData
from byway.query.query_graph import Place, QueryGraph, no_route
from byway.query.route import Route
from byway.routes._potential import TreePotential
from byway.routes._yen import YenSearch
from byway.search._dijkstra import DijkstraSearch
from byway.search.workspace_pool import WorkspacePool


def k_shortest_paths(graph: Graph, source: Place, target: Place) -> Iterator[Route]:
    """Iterate over the routes that pass no node twice, cheapest first.

    Each route is worked out when it is asked for. After one reverse search, a route costs little
    more than its own length. With turns the routes travel no edge twice, and may pass a node again.
    Parallel edges make different routes.

    If there is no route at all, the call raises `NoRouteError`. The routes are those of the graph
    at the time of the call, even if it is edited while you iterate.

    >>> g = Graph.from_edges([("a", "b", 2), ("b", "c", 1), ("a", "c", 5)])
    >>> [route.cost for route in k_shortest_paths(g, "a", "c")]
    [3.0, 5.0]
    """
    routes = _generate_routes(graph, source, target)
    next(routes)  # This finds the first route, so that a bad question raises here.
    return cast("Iterator[Route]", routes)


def _generate_routes(graph: Graph, source: Place, target: Place) -> Iterator[Route | None]:
    """Yield None once the first route is found, and then the routes.

    The read lock is not held between routes. After an edit, the search moves to a private copy of
    the graph as it was at the start.
    """
    core = core_of(graph)
    with WorkspacePool(graph) as pool:
        with core.reading:
            query_graph = query_graph_of(graph, source, target, simple=True)
            core.check_nonnegative("k_shortest_paths")
            searched_store = query_graph.overlay.store
            first_version = searched_store.version
            potential = TreePotential(
                pool(DijkstraSearch), query_graph.search_graph, query_graph.target
            )
            yen = YenSearch(query_graph, potential, pool)
            paths = (path_data for _, path_data in simple_paths(query_graph, yen.next_path))
            path_data = next(paths, None)
            if path_data is None:
                raise no_route(source, target)
        yield None
        is_on_copy = False
        while path_data is not None:
            yield Route(path_data)
            with core.reading:
                # Bring the edge-based graph up to date, or another thread might do so mid-search.
                edge_based_graph_of(core)
                if not is_on_copy and searched_store.version != first_version:
                    search_graph = query_graph.overlay.search_graph_as_of(first_version)
                    if search_graph is None:
                        raise BywayError("too many edits since the last route; start again")
                    yen.move_to(search_graph)
                    is_on_copy = True
                path_data = next(paths, None)


def simple_paths(
    query_graph: QueryGraph, next_path: Callable[[], PathArrays | None]
) -> Iterator[tuple[PathArrays, PathData]]:
    """Yield the shortest paths, and then those that travel no edge twice, each also decoded.

    `next_path` gives paths by rising cost. They pass no node of the query graph twice, but with
    turns one edge may have several such nodes.
    """
    shortest, has_turns = None, isinstance(query_graph, EdgeBasedQueryGraph)
    while path := next_path():
        path_data = query_graph.context.decode(path)
        if shortest is None:
            shortest = path_data.cost
        may_repeat = has_turns and path_data.cost > shortest
        if not may_repeat or len(set(path_data.ids.tolist())) == len(path_data.ids):
            yield path, path_data
