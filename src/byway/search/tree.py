"""`PathTree`: the shortest routes between one place and every node."""

import math
from collections.abc import Hashable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from byway.errors import InputError
from byway.graph.course import Course, RouteContext
from byway.graph.labels import Nodes, roster_of
from byway.graph.point import Point
from byway.graph.route import Route
from byway.graph.trip import Place, no_route
from byway.search._workspace import follow_links


class PathTree:
    """A snapshot of the shortest routes from `source`, or to it if `reverse`.

    `distances` and `parent_edges` follow `nodes`, the graph's nodes when the tree was made.
    """

    def __init__(
        self,
        context: RouteContext,
        nodes: Nodes,
        source: Place,
        reverse: bool,
        labels: tuple[NDArray[np.int32] | None, NDArray[np.float64], NDArray[Any]],
    ) -> None:
        """`labels` is what `Workspace.export` gives."""
        self.nodes, self.source, self.reverse = nodes, source, reverse
        self._context = context
        self._reached, self._distances, self._links = labels

    @cached_property
    def distances(self) -> NDArray[np.float64]:
        """The cost between the source and each node; `inf` if out of reach. Read-only."""
        return self._by_node(self._distances, math.inf)

    @cached_property
    def parent_edges(self) -> NDArray[np.int32]:
        """The edge that joins each node to the tree; -1 at the source and out of reach."""
        edges = np.where(self._distances < math.inf, self._links["edge"], -1)
        for number, piece in enumerate(self._context.pieces, self._context.id_count):
            edges[edges == number] = piece.edge
        return self._by_node(edges, -1)

    def distance(self, node: Hashable) -> float:
        """The cost between the source and a node; `inf` if out of reach."""
        row = self._row(self._slot(node))
        return float(self._distances[row]) if row >= 0 else math.inf

    def route(self, node: Hashable) -> Route:
        """The route from the source to a node, or from the node to the source if `reverse`."""
        if self.distance(node) == math.inf:
            raise no_route(node, self.source) if self.reverse else no_route(self.source, node)
        path = follow_links(self._reached, self._links, self._slot(node), self.reverse)
        return Route(Course(self._context, *path))

    @cached_property
    def _parents(self) -> NDArray[np.int32]:
        """Each node's parent as a slot; -1 if it has none, or if that is a point in mid-edge."""
        parents = self._links["parent"]
        is_node = (self._distances < math.inf) & (parents < self._context.slot_count)
        return self._by_node(np.where(is_node, parents, -1), -1)

    def _slot(self, node: Hashable) -> int:
        if isinstance(node, Point):
            raise InputError("a tree holds routes to nodes; for a Point, use shortest_path()")
        return roster_of(self.nodes).slot(node)

    def _row(self, slot: int) -> int:
        if self._reached is None:
            return slot
        row = int(self._reached.searchsorted(slot))
        return row if row < len(self._reached) and self._reached[row] == slot else -1

    def _by_node(self, rows: NDArray[Any], missing: float) -> NDArray[Any]:
        if self._reached is not None:
            sparse, rows = rows, np.full(self._context.slot_count + 1, missing, rows.dtype)
            rows[self._reached] = sparse
        rows = roster_of(self.nodes).follow(rows)
        rows.flags.writeable = False
        return rows

    def _repr_html_(self) -> str:
        from byway.graph.notebook import columns_html

        columns = {"node": self.nodes, "distance": self.distances, "parent_edge": self.parent_edges}
        return columns_html(self, columns)

    def __repr__(self) -> str:
        reached = int(np.isfinite(self.distances).sum())
        return (
            f"<byway.PathTree {'to' if self.reverse else 'from'} {self.source!r}: "
            f"{reached:,} of {len(self.nodes):,} nodes>"
        )
