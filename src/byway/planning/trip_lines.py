"""The lines of many routes, kept as their edges until somebody asks for the points."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from byway.geo.sphere import Coordinates
from byway.graph.snapping._sites import Sites
from byway.graph.snapping.locate import located_whole
from byway.index.engine import QueryEngine
from byway.index.route_batch import RouteBatch


class TripLines:
    """The line of each route of a batch. Later edits to the graph do not change them.

    A batch does not say which way an undirected edge is travelled, nor where on its only edge a
    route lies. Such routes are drawn at once, so the caller holds the graph's read lock.
    """

    def __init__(
        self, engine: QueryEngine, sites: Sites, pairs: NDArray[np.int32], routes: RouteBatch
    ) -> None:
        graph, core = engine.graph, engine.core
        self._geometry, self._routes = core.attributes.geometry, routes
        self._drawn: dict[int, Coordinates | None] = {}
        if self._geometry:
            is_unclear = (np.diff(routes.edges.first) < 2) | (not graph.directed)
            for trip in np.flatnonzero(is_unclear & (routes.costs < math.inf)).tolist():
                ends = (located_whole(graph, sites, place) for place in pairs[trip].tolist())
                self._drawn[trip] = engine.path(*ends).line

    def lines(
        self, sources: NDArray[np.int32], targets: NDArray[np.int32]
    ) -> Iterator[Coordinates | None]:
        """Yield each route's points, or None if it has none. The arguments are the edges' ends."""
        for trip, (start, rest) in enumerate(self._routes.untravelled_shares.tolist()):
            edges = self._routes.edges.row(trip)
            if trip in self._drawn or not len(edges) or not self._geometry:
                yield self._drawn.get(trip)
                continue
            drawn = self._geometry.path_line(edges, sources[edges], targets[edges], start, 1 - rest)
            yield drawn[0] if drawn else None
