"""`Course`: a route as the arrays that kernels give, and all that follows from them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from byway.graph._lines import join
from byway.graph.geometry import Coordinates, Geometry
from byway.graph.labels import Labels
from byway.graph.parts import Attributes
from byway.graph.point import Snap
from byway.graph.turns import Turns

# The node slots, the edge ids and the weights of a path, as kernels give them.
PathArrays = tuple[NDArray[np.int32], NDArray[np.int32], NDArray[np.float64]]

MOST_STREETS = 3


class Piece(NamedTuple):
    """The part of an edge between two shares of its length, counted from its source."""

    edge: int
    start: float
    end: float
    tail: int  # the node at `start`, which may be one that the trip added


@dataclass(frozen=True)
class RouteContext:
    """What gives meaning to a kernel's path, at any later time.

    Node numbers from `slot_count` up are the trip's points, and edge numbers from `id_count` up
    are `pieces` of the edges that those points cut.
    """

    labels: Labels
    attributes: Attributes
    ends_of: Any  # the store: an edge's ends never change. None once a course is unpickled.
    slot_count: int
    id_count: int
    unit: str
    turns: Turns
    pieces: tuple[Piece, ...] = ()
    start: Snap | None = None
    end: Snap | None = None


class Course:
    """`Route` is the user's view of it. Step i runs over `ids[i]` from `slots[i]` to the next.

    `weights` include the turn onto each edge, and `own_weights` do not. A route past stops has a
    course from each stop to the next in `legs`; any other has none.
    """

    legs: tuple["Course", ...] = ()

    def __init__(
        self,
        context: RouteContext,
        slots: NDArray[np.int32],
        ids: NDArray[np.int32],
        weights: NDArray[np.float64],
        own_weights: NDArray[np.float64] | None = None,
    ) -> None:
        self.context, self.slots, self.ids, self.weights = context, slots, ids, weights
        self.own_weights = weights if own_weights is None else own_weights

    @cached_property
    def cost(self) -> float:
        return float(self.weights.cumsum()[-1]) if len(self.weights) else 0.0

    @cached_property
    def nodes(self) -> list[Any]:
        return self.context.labels.take(self.slots[self.slots < self.context.slot_count])

    @cached_property
    def edges(self) -> NDArray[np.int32]:
        """`ids`, with each piece's edge in its place."""
        edges = self.ids.copy() if self.context.pieces else self.ids
        for step, piece in self.pieces():
            edges[step] = piece.edge
        return edges

    def pieces(self) -> list[tuple[int, Piece]]:
        """The steps that cover only a part of their edge."""
        context = self.context
        steps = np.flatnonzero(self.ids >= context.id_count).tolist() if context.pieces else []
        return [(step, context.pieces[self.ids[step] - context.id_count]) for step in steps]

    @cached_property
    def tags(self) -> frozenset[str]:
        return self.context.attributes.tags.union(self.edges)

    @cached_property
    def line(self) -> Coordinates | None:
        context, geometry = self.context, self.context.attributes.geometry
        if not geometry:
            return None
        if not len(self.ids):
            snapped = context.start or context.end
            spot = np.array([snapped.point.position]) if snapped else geometry.at(self.slots)
            return None if np.isnan(spot).any() else np.repeat(spot, 2, axis=0)
        sources, targets = context.ends_of.columns(self.edges)[:2]
        lines = geometry.lines(self.edges, sources, targets)
        parts = {}
        for step, piece in self.pieces():
            sources[step], parts[step] = piece.tail, (piece.start, piece.end)
        backward = sources != self.slots[:-1]
        return join(lines.values, lines.first, backward, parts, geometry.geographic)  # type: ignore[no-any-return]

    @cached_property
    def length(self) -> float | None:
        line = self.line
        if line is None:
            return None
        return float(self.context.attributes.geometry.distances(line[:-1], line[1:]).sum())

    @cached_property
    def streets(self) -> list[str]:
        """The few named streets that weigh most, in the order travelled."""
        names = self.context.attributes.names
        named = names.codes.take(self.edges)
        weight_of: dict[int, float] = {}
        weights = self.weights[named.owners()].tolist()
        for code, weight in zip(named.values.tolist(), weights, strict=True):
            weight_of[code] = weight_of.get(code, 0.0) + weight
        heaviest = sorted(weight_of, key=weight_of.__getitem__, reverse=True)[:MOST_STREETS]
        return [names.vocabulary[code] for code in weight_of if code in heaviest]

    def nodes_text(self) -> str:
        shown = [repr(node) for node in self.nodes[:7]]
        if len(self.nodes) > 7:
            shown[3:] = ["...", repr(self.nodes[-1])]
        return " → ".join(shown)

    def __getstate__(self) -> dict[str, Any]:
        """All that needs the graph is worked out, so that the graph can stay behind."""
        known = {name: getattr(self, name) for name in ("nodes", "tags", "length", "streets")}
        geometry = Geometry(geographic=self.context.attributes.geometry.geographic)
        nothing = Attributes(geometry=geometry)
        bare = replace(
            self.context, labels=Labels(), attributes=nothing, ends_of=None, turns=Turns()
        )
        return {**self.__dict__, **known, "context": bare}
