"""A question's two places as nodes of the network that kernels see."""

from collections.abc import Hashable, Set
from itertools import pairwise
from typing import Any

from byway.errors import NoRouteError
from byway.graph._network import Network
from byway.graph.course import Course, PathArrays, Piece, RouteContext
from byway.graph.graph import Graph, core_of
from byway.graph.point import Point, Snap
from byway.graph.route import Route

Place = Hashable | Point
_Arcs = dict[int, list[tuple[int, int, float]]]


def locate(graph: Graph, place: Place, avoid: Set[int] = frozenset()) -> tuple[int, Snap | None]:
    """The place's node slot, or -1 in mid-edge, and its snap if it is a point."""
    if not isinstance(place, Point):
        return core_of(graph).labels.slot(place), None
    from byway.graph.snapping import snap  # Shapely is slow to import

    found = snap(graph, place, avoid)
    return found._node, found


def route_context(
    graph: Graph,
    pieces: tuple[Piece, ...] = (),
    start: Snap | None = None,
    end: Snap | None = None,
) -> RouteContext:
    core = core_of(graph)
    store = core.store
    return RouteContext(
        core.labels,
        core.attributes,
        store,
        store.node_count,
        store.id_count,
        core.about.unit,
        core.turns,
        pieces,
        start,
        end,
    )


class Trip:
    """`source` and `target` as nodes of `network`. Use it only while holding the read lock.

    A point in mid-edge becomes an extra node, and the edges through it are replaced by pieces
    that share out their weight by length. Edges to `avoid` are left out. `context` stays valid
    after the lock is released.
    """

    def __init__(
        self, graph: Graph, source: Place, target: Place, avoid: Set[int] = frozenset()
    ) -> None:
        self.graph, self.places = graph, (source, target)
        self.source, start = locate(graph, source, avoid)
        self.target, end = (
            (self.source, start) if target is source else locate(graph, target, avoid)
        )
        store = core_of(graph).store
        spots: list[Snap] = []
        if start and self.source < 0:
            self.source = store.node_count
            spots.append(start)
        if end and self.target < 0:
            if not (spots and spots[0]._cuts == end._cuts):
                spots.append(end)
            self.target = store.node_count + len(spots) - 1
        pieces: list[Piece] = []
        self._patches = self._patch(spots, avoid, pieces) if spots or avoid else ()
        self.network = Network(store, *self._patches)
        self.context = route_context(graph, tuple(pieces), start, end)

    def _patch(self, spots: list[Snap], avoid: Set[int], pieces: list[Piece]) -> tuple[Any, ...]:
        """The arguments, after the store, of a network with these spots and without these edges."""
        store = core_of(self.graph).store
        stops: dict[int, list[tuple[float, int]]] = {}
        for node, spot in enumerate(spots, store.node_count):
            for edge, share in spot._cuts:
                stops.setdefault(edge, []).append((share, node))
        dropped = stops.keys() | avoid
        forward: _Arcs = {store.node_count + extra: [] for extra in range(len(spots))}
        backward: _Arcs = {node: [] for node in forward} if store.directed else forward

        def arcs_of(node: int, reverse: bool) -> list[tuple[int, int, float]]:
            side = backward if reverse else forward
            if node not in side:
                side[node] = [arc for arc in store.arcs(node, reverse) if arc[1] not in dropped]
            return side[node]

        for edge in avoid:
            source, target, _, _ = store.row(edge)
            arcs_of(source, False)
            arcs_of(target, True)
        for edge, inner in stops.items():
            source, target, weight, _ = store.row(edge)
            for (low, tail), (high, head) in pairwise(
                [(0.0, source), *sorted(inner), (1.0, target)]
            ):
                number, share = store.id_count + len(pieces), weight * (high - low)
                pieces.append(Piece(edge, low, high, tail))
                arcs_of(tail, False).append((head, number, share))
                arcs_of(head, True).append((tail, number, share))
        return len(spots), len(pieces), forward, backward

    def network_as_of(self, version: int) -> Network | None:
        """A private copy of `network`, which was made at this version of a graph that has been
        edited since. None if the edit log no longer reaches that far."""
        store = core_of(self.graph).store.as_of(
            version, self.context.slot_count, self.context.id_count
        )
        return store and Network(store, *self._patches)

    def route(self, path: PathArrays | None) -> Route:
        if path is None:
            raise no_route(*self.places)
        return Route(Course(self.context, *path))


def no_route(source: Place, target: Place) -> NoRouteError:
    return NoRouteError(f"no route leads from {source!r} to {target!r}")
