"""`LiveTree`: the shortest routes from one place, kept right while the graph is edited."""

import math
import threading
from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from byway.errors import InputError, NodeNotFoundError
from byway.graph._network import Network
from byway.graph.course import Course, RouteContext
from byway.graph.graph import Graph, core_of
from byway.graph.labels import Nodes
from byway.graph.point import Point
from byway.graph.route import Route
from byway.graph.trip import Place, Trip, no_route, route_context
from byway.live._ownership import OwnershipRepair
from byway.live._repair import SubtreeRepair
from byway.search.tree import PathTree

METHODS = {"auto": SubtreeRepair, "ownership": OwnershipRepair}


class LiveTree:
    """The shortest routes from a place to every node, or to it if `reverse`, after any edits.

    It reads like a `PathTree`. Each question first takes the edits made since the last as one
    batch, at a cost that follows the part of the tree that they change. `method="ownership"` is
    for graphs whose hubs change distance while most of their neighbours do not.

    While a weight is negative or the source is removed, questions raise an error, and they work
    again once that is mended. Many threads may read one tree.

    >>> g = Graph.from_edges([("a", "b", 2), ("b", "c", 1), ("a", "c", 5)])
    >>> live = LiveTree(g, "a")
    >>> live.distance("c")
    3.0
    >>> g.close(1)
    >>> live.distance("c")
    5.0
    """

    def __init__(
        self, graph: Graph, source: Place, method: str = "auto", reverse: bool = False
    ) -> None:
        core = core_of(graph)
        if not isinstance(method, str) or method not in METHODS:
            raise InputError(f"unknown method {method!r}; choose from {', '.join(METHODS)}")
        self._graph, self._store, self._source = graph, core.store, source
        self._method, self._reverse = method, bool(reverse)
        self._kernel = METHODS[method](self._reverse)
        self._turn = threading.Lock()  # taken after the graph's read lock, to alter the kernel
        self._version = -1  # of the store, or -1 until the tree has caught up
        self._copy: PathTree | None = None
        # For a `Point`: how it was last snapped, and the numbers that the kernel knows it by.
        self._snapped: RouteContext | None = None
        self._spot: object = None
        with core.reading:
            self._root = -1 if isinstance(source, Point) else core.labels.slot(source)
            self._catch_up()
            self._kernel.take_changes(Network(self._store))

    @property
    def source(self) -> Place:
        """The node or `Point` as it was given. A point is snapped again after edits."""
        return self._source

    @property
    def reverse(self) -> bool:
        """Whether the routes lead to the source."""
        return self._reverse

    @property
    def nodes(self) -> Nodes:
        """The graph's nodes as they are now. `distances` and `parent_edges` follow them."""
        return self._graph.nodes

    @property
    def distances(self) -> NDArray[np.float64]:
        """The cost between the source and each node; `inf` if out of reach.

        A read-only copy, made in O(n) on the first use after an edit.
        """
        return self._snapshot().distances

    @property
    def parent_edges(self) -> NDArray[np.int32]:
        """The edge that joins each node to the tree; -1 at the source and out of reach.

        A copy, like `distances`. Of routes that tie, the tree keeps the one that it has.
        """
        return self._snapshot().parent_edges

    def distance(self, node: Hashable) -> float:
        """The cost between the source and a node; `inf` if out of reach. O(1) once caught up."""
        with core_of(self._graph).reading:
            self._catch_up()
            return self._kernel.distance(self._slot(node))  # type: ignore[no-any-return]

    def route(self, node: Hashable) -> Route:
        """The route from the source to a node, or from the node to the source if `reverse`.

        It is a snapshot, and costs time in proportion to its edges.
        """
        with core_of(self._graph).reading:
            if self.distance(node) == math.inf:
                raise no_route(node, self.source) if self.reverse else no_route(self.source, node)
            return Route(Course(self._context(), *self._kernel.path(self._slot(node), self._root)))

    def changes(self) -> dict[Any, tuple[float, float]]:
        """`{node: (old distance, new distance)}` since the last call, or since the tree was made.

        Only net changes are listed, in the order of the nodes, at a cost that follows them. A
        node that is not in the graph counts as out of reach.

        >>> g = Graph.from_edges([("a", "b", 2), ("b", "c", 1)])
        >>> live = LiveTree(g, "a")
        >>> g.set_weight(1, 4)
        >>> live.changes()
        {'c': (3.0, 6.0)}
        >>> live.changes()
        {}
        """
        with core_of(self._graph).reading:
            self._catch_up()
            network = self._trip().network if self._snapped else Network(self._store)
            with self._turn:
                slots, old, new = self._kernel.take_changes(network)
            pairs = zip(old.tolist(), new.tolist(), strict=True)
            return dict(zip(core_of(self._graph).labels.take(slots), pairs, strict=True))

    def _snapshot(self) -> PathTree:
        """The tree as it is now, which later edits leave alone."""
        with core_of(self._graph).reading:
            self._catch_up()
            if self._copy is None:
                context = self._context()
                count = max(context.slot_count, self._root + 1)
                labels = self._kernel.space.export(count, math.inf)
                self._copy = PathTree(context, self.nodes, self.source, self.reverse, labels)
            return self._copy

    def _is_current(self) -> bool:
        # Moving a node is not in the edit log, but it can move the spot nearest to a point.
        return self._version == self._store.version and (
            self._snapped is None
            or self._snapped.attributes.geometry is core_of(self._graph).attributes.geometry
        )

    def _catch_up(self) -> None:
        """Hold the read lock: the tree then stays current until it is released."""
        if self._is_current():
            return
        with self._turn:
            if self._is_current():
                return
            self._version, self._copy = -1, None
            core_of(self._graph).refuse_negative("a LiveTree")
            if isinstance(self._source, Point):
                self._follow_point()
            elif self._root in core_of(self._graph).labels.removed:
                raise NodeNotFoundError(self._source, "it is this tree's source, so add it again")
            else:
                self._kernel.catch_up(Network(self._store), self._root, False)
            self._version = self._store.version

    def _follow_point(self) -> None:
        """Repair while the point keeps its place and its pieces of edge, else rebuild."""
        trip = self._trip()
        context = trip.context
        pieces = [
            (number, piece, self._store.weight(piece.edge))
            for number, piece in enumerate(context.pieces, context.id_count)
        ]
        moved, self._spot = self._spot != (trip.source, pieces), None
        self._root = trip.source
        self._kernel.catch_up(trip.network, trip.source, moved)
        self._spot = trip.source, pieces
        self._snapped = replace(context, start=None) if self.reverse else replace(context, end=None)

    def _trip(self) -> Trip:
        return Trip(self._graph, self._source, self._source)

    def _context(self) -> RouteContext:
        return self._snapped or route_context(self._graph)

    def _slot(self, node: Hashable) -> int:
        if isinstance(node, Point):
            raise InputError("a tree holds routes to nodes; for a Point, use shortest_path()")
        return core_of(self._graph).labels.slot(node)

    def __repr__(self) -> str:
        return (
            f"<byway.LiveTree {'to' if self.reverse else 'from'} {self.source!r}: "
            f"method {self._method!r}, following {self._graph.node_count:,} nodes>"
        )
