"""The A* potential of every search in this package: the exact distance to the target."""

# mypy: disable-error-code="valid-type, untyped-decorator, attr-defined, has-type"

import cython
from cython.cimports.byway.graph._search_graph import SearchGraph
from cython.cimports.byway.search._buckets import lower_bound
from cython.cimports.byway.search._dijkstra import DijkstraSearch
from cython.cimports.libc.math import INFINITY


class Potential:
    """A source of distances to one target. The Router's index supplies a faster subclass."""

    def distance(self, node: cython.int, limit: cython.double) -> cython.double:
        """Return the distance from a node of the query graph to the target.

        It is infinite if there is no route. If it is above `limit`, any lower bound that is also
        above `limit` may be returned.
        """
        with cython.gil:
            raise NotImplementedError

    def propose(self, selector: object) -> None:
        """Propose a route to the selector of alternatives, if one is known at little cost.

        Only an index knows such routes.
        """

    def select(self, selector: object, count: int, max_stretch: float) -> None:
        """Have the selector accept up to so many routes, for as long as `propose` finds one."""


class TreePotential(Potential):
    """Distances from a reverse Dijkstra search, which is resumed only as far as each call needs."""

    def __init__(
        self, search: DijkstraSearch, search_graph: SearchGraph, target: cython.int
    ) -> None:
        self.search = search
        search.begin(search_graph, True, search_graph.bucket_width)
        search.seed(target, 0.0)

    def distance(self, node: cython.int, limit: cython.double) -> cython.double:
        while self.search.space.distance[node] > self.final_up_to:
            if self.final_up_to > limit:
                return self.final_up_to
            self.search.run(INFINITY, 64)
            self.final_up_to = lower_bound(cython.address(self.search.queue))
        return self.search.space.distance[node]

    def move_to(self, search_graph: SearchGraph) -> None:
        """Continue on another copy of the same search graph."""
        self.search.arcs = search_graph.backward
