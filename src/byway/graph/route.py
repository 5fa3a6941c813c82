"""`Route`: a sequence of edges from one place to another."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from byway.graph._lines import join
from byway.graph.geometry import Coordinates
from byway.graph.labels import Labels
from byway.graph.parts import Attributes
from byway.graph.point import Snap

# The node slots, the edge ids and the weights of a path, as kernels give them.
PathArrays = tuple[NDArray[np.int32], NDArray[np.int32], NDArray[np.float64]]


class Piece(NamedTuple):
    """The part of an edge between two shares of its length, counted from its source."""

    edge: int
    start: float
    end: float
    tail: int  # the node at `start`, which may be one that the trip added


@dataclass(frozen=True)
class RouteContext:
    """What turns a kernel's path into a `Route`, at any later time.

    Node numbers from `slot_count` up are the trip's points, and edge numbers from `id_count` up
    are `pieces` of the edges that those points cut.
    """

    labels: Labels
    attributes: Attributes
    ends_of: Any  # the store: an edge's ends never change
    slot_count: int
    id_count: int
    unit: str = ""
    pieces: tuple[Piece, ...] = ()
    start: Snap | None = None
    end: Snap | None = None


class Route:
    """A snapshot of one route. Later edits to the graph do not change it.

    Two routes are equal if they pass the same nodes over the same edges at the same cost.
    """

    def __init__(self, context: RouteContext, path: PathArrays) -> None:
        self._context = context
        self._slots, self._ids, self._weights = path

    @cached_property
    def cost(self) -> float:
        """The weights added up in the order travelled."""
        return float(self._weights.cumsum()[-1]) if len(self._weights) else 0.0

    @cached_property
    def nodes(self) -> list[Any]:
        """The nodes passed, in order. An end in mid-edge is not a node."""
        context = self._context
        slots = self._slots[self._slots < context.slot_count] if context.pieces else self._slots
        return context.labels.take(slots)

    @cached_property
    def edges(self) -> list[int]:
        """The edge ids, in order. The first and the last may be travelled only in part."""
        return self._edges.tolist()  # type: ignore[no-any-return]

    @cached_property
    def weights(self) -> list[float]:
        """What each of `edges` adds to the cost."""
        return self._weights.tolist()  # type: ignore[no-any-return]

    @cached_property
    def tags(self) -> frozenset[str]:
        """The tags of all its edges."""
        return self._context.attributes.tags.union(self._edges)

    @property
    def start(self) -> Snap | None:
        """Where the source was snapped to, if it was a `Point`."""
        return self._context.start

    @property
    def end(self) -> Snap | None:
        """Where the target was snapped to, if it was a `Point`."""
        return self._context.end

    @cached_property
    def length(self) -> float | None:
        """In metres, or on a plane in the coordinates' unit. None without coordinates."""
        line = self._line
        if line is None:
            return None
        return float(self._context.attributes.geometry.distances(line[:-1], line[1:]).sum())

    @property
    def __geo_interface__(self) -> dict[str, Any]:
        """A GeoJSON LineString. Without coordinates the attribute is absent."""
        if self._line is None:
            raise AttributeError("this route has no geometry, as its nodes have no coordinates")
        return {"type": "LineString", "coordinates": self._line.tolist()}

    @cached_property
    def _edges(self) -> NDArray[np.int32]:
        edges = self._ids.copy() if self._context.pieces else self._ids
        for step, piece in self._pieces():
            edges[step] = piece.edge
        return edges

    def _pieces(self) -> list[tuple[int, Piece]]:
        """The steps that cover only a part of their edge."""
        context = self._context
        steps = np.flatnonzero(self._ids >= context.id_count).tolist() if context.pieces else []
        return [(step, context.pieces[self._ids[step] - context.id_count]) for step in steps]

    @cached_property
    def _line(self) -> Coordinates | None:
        context, geometry = self._context, self._context.attributes.geometry
        if not geometry:
            return None
        if not len(self._ids):
            snapped = context.start or context.end
            spot = np.array([snapped.point._xy]) if snapped else geometry.at(self._slots)
            return None if np.isnan(spot).any() else np.repeat(spot, 2, axis=0)
        sources, targets = context.ends_of.columns(self._edges)[:2]
        lines = geometry.lines(self._edges, sources, targets)
        parts = {}
        for step, piece in self._pieces():
            sources[step], parts[step] = piece.tail, (piece.start, piece.end)
        backward = sources != self._slots[:-1]
        return join(lines.values, lines.first, backward, parts, geometry.geographic)  # type: ignore[no-any-return]

    def _streets(self, most: int = 3) -> list[str]:
        """The named streets that weigh most, in the order travelled."""
        names = self._context.attributes.names
        named = names.codes.take(self._edges)
        weight_of: dict[int, float] = {}
        weights = self._weights[named.owners()].tolist()
        for code, weight in zip(named.values.tolist(), weights, strict=True):
            weight_of[code] = weight_of.get(code, 0.0) + weight
        heaviest = sorted(weight_of, key=weight_of.__getitem__, reverse=True)[:most]
        return [names.vocabulary[code] for code in weight_of if code in heaviest]

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Route):
            return NotImplemented
        return (self.cost, self.edges, self.nodes) == (other.cost, other.edges, other.nodes)

    def __hash__(self) -> int:
        return hash((self.cost, self._edges.tobytes()))

    def _repr_html_(self) -> str:
        from byway.graph.notebook import routes_html

        return routes_html([self], {})

    def _nodes_text(self) -> str:
        shown = [repr(node) for node in self.nodes[:7]]
        if len(self.nodes) > 7:
            shown[3:] = ["...", repr(self.nodes[-1])]
        return " → ".join(shown)

    def __repr__(self) -> str:
        return f"<byway.Route: cost {self.cost:g}, {len(self._ids)} edges, {self._nodes_text()}>"
