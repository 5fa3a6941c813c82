"""`PathData`: a route as the arrays that kernels give, and all that is derived from them."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from byway.geo._lines import segment_lengths
from byway.geo.sphere import Coordinates
from byway.graph._store import Store
from byway.graph.arrays import Attributes, Timing
from byway.graph.geometry import Geometry
from byway.graph.labels import Labels
from byway.graph.point import Snap
from byway.graph.store_with_new_edge import real_store
from byway.graph.turns.turn_table import TurnTable
from byway.graph.units import SECONDS_IN
from byway.query._path_steps import (
    any_marked,
    draw,
    heaviest,
    running_totals,
    steps_from,
    sum_in_order,
    total_along,
)

# These are the nodes, the edge ids and the weights of a path, as kernels give them.
PathArrays = tuple[NDArray[np.int32], NDArray[np.int32], NDArray[np.float64]]

MOST_STREETS = 3


class EdgePart(NamedTuple):
    """The part of an edge between two shares of its length, counted from its source."""

    edge: int
    start: float
    end: float
    tail: int  # the node at `start`, which may be a virtual one


@dataclass(slots=True)
class RouteContext:
    """All that is needed to interpret a kernel's path, at any later time.

    Node numbers from `slot_count` up are virtual nodes at the query's points. Edge numbers from
    `id_count` up stand for `edge_parts`, the parts of the edges that those points split. If the
    kernel searched a graph with other numbers than these, the `decoder` translates them.
    """

    labels: Labels
    attributes: Attributes
    store: Store  # This serves for the ends of edges, which never change. Pickling drops it.
    slot_count: int
    id_count: int
    unit: str
    turns: TurnTable
    edge_parts: tuple[EdgePart, ...] = ()
    start: Snap | None = None
    end: Snap | None = None
    decoder: "PathDecoder | None" = None
    timing: Timing | None = None  # if the weights are not the times
    credit: str = ""  # for a map of the route

    def decode(self, path: PathArrays) -> "PathData":
        """Turn a path of the searched graph into one of the user's graph."""
        return self.decoder.decode(self, path) if self.decoder else PathData(self, *path)

    def at(
        self, edge_parts: tuple[EdgePart, ...], start: Snap | None, end: Snap | None
    ) -> "RouteContext":
        """Return a context for a path with other ends. This is quicker than `replace`."""
        return RouteContext(
            self.labels,
            self.attributes,
            self.store,
            self.slot_count,
            self.id_count,
            self.unit,
            self.turns,
            edge_parts,
            start,
            end,
            None,
            self.timing,
            self.credit,
        )


class PathDecoder(Protocol):
    """It translates the paths of a query graph that has virtual arcs at its ends."""

    def decode(self, context: RouteContext, path: PathArrays) -> "PathData": ...

    def place(self, arc: int) -> Hashable:
        """Return the member of the source or target that this first or last arc stands for."""


class PathData:
    """One path, of which `Route` is the user's view.

    Step i runs over the edge `ids[i]`, from `slots[i]` to `slots[i + 1]`. Both may be virtual: see
    `RouteContext`. `weights` include the turn onto each edge, and `edge_weights` do not. A route
    via stops has the path from each stop to the next in `legs`; any other has no legs.
    """

    legs: tuple["PathData", ...] = ()
    order: tuple[int, ...] = ()  # of the stops as visited, if that was left free
    _partial_steps: list[tuple[int, EdgePart]] | None = None

    def __init__(
        self,
        context: RouteContext,
        slots: NDArray[np.int32],
        ids: NDArray[np.int32],
        weights: NDArray[np.float64],
        edge_weights: NDArray[np.float64] | None = None,
    ) -> None:
        """The arrays must be contiguous."""
        self.context, self.slots, self.ids, self.weights = context, slots, ids, weights
        self.edge_weights = weights if edge_weights is None else edge_weights

    @cached_property
    def cost(self) -> float:
        return sum_in_order(self.weights)

    @cached_property
    def nodes(self) -> list[Any]:
        return self.context.labels.take(self.slots[self.slots < self.context.slot_count])

    @cached_property
    def edges(self) -> NDArray[np.int32]:
        """The real edge of each step: `ids`, with each partial edge replaced by the whole one."""
        edges = self.ids.copy() if self.context.edge_parts else self.ids
        for step, part in self.partial_steps():
            edges[step] = part.edge
        return edges

    def partial_steps(self) -> list[tuple[int, EdgePart]]:
        """Return the number and the `EdgePart` of each step that covers only a part of its edge."""
        context = self.context
        if self._partial_steps is None:
            steps = steps_from(self.ids, context.id_count)
            self._partial_steps = [(step, context.edge_parts[part]) for step, part in steps]
        return self._partial_steps

    def total_of(self, by_edge: NDArray[np.float64]) -> float:
        """Add up an amount over what it travels of each edge. It is NaN if an edge has none."""
        return total_along(by_edge, self.ids, self.context.id_count, self.context.edge_parts)

    def passes_any(self, marks: NDArray[np.bool_]) -> bool:
        """Tell whether any of its edges is marked. Those past the end of the marks are not."""
        return any_marked(marks, self.ids, self.context.id_count, self.context.edge_parts)

    @cached_property
    def tags(self) -> frozenset[str]:
        return self.context.attributes.tags.union(self.edges)

    @cached_property
    def _drawn(self) -> tuple[Coordinates, NDArray[np.int32]] | tuple[None, None]:
        """The values of `line` and `line_starts`, which are worked out together."""
        context, geometry = self.context, self.context.attributes.geometry
        if not geometry:
            return None, None
        if not len(self.ids):
            snap = context.start or context.end
            position = np.array([geometry.locate(snap.point)]) if snap else geometry.at(self.slots)
            if np.isnan(position).any():
                return None, None
            return np.repeat(position, 2, axis=0), np.ones(1, np.int32)
        store, parts = real_store(context.store), context.edge_parts
        drawn = draw(store, geometry, self.slots, self.ids, context.id_count, parts)
        return drawn or (None, None)

    @property
    def line(self) -> Coordinates | None:
        """The path's points, or None if a position is unknown.

        No point repeats the one before, except that there are at least two.
        """
        line, _ = self._drawn
        return line

    @property
    def line_starts(self) -> NDArray[np.int32] | None:
        """The index in `line` at which each step begins, and then that of the last point."""
        _, starts = self._drawn
        return starts

    @cached_property
    def segment_lengths(self) -> NDArray[np.float64] | None:
        """The length from each point of `line` to the next."""
        line, geometry = self.line, self.context.attributes.geometry
        return None if line is None else segment_lengths(line, geometry.geographic)

    @cached_property
    def lengths(self) -> NDArray[np.float64] | None:
        """The length of each step."""
        if self.segment_lengths is None:
            return None
        return np.diff(running_totals(self.segment_lengths)[self.line_starts])

    @cached_property
    def length(self) -> float | None:
        return None if self.segment_lengths is None else float(self.segment_lengths.sum())

    @cached_property
    def seconds(self) -> tuple[NDArray[np.float64], NDArray[np.float64]] | None:
        """The times that match `weights` and `edge_weights`, or None if they are not known."""
        timing, edges = self.context.timing, self.edges
        if timing is None:
            scale = SECONDS_IN.get(self.context.unit)
            if scale == 1:
                return self.weights, self.edge_weights
            return (self.weights * scale, self.edge_weights * scale) if scale else None
        if edges.max(initial=-1) >= len(timing.seconds):
            return None
        on_edges, turning = timing.seconds[edges], np.zeros(len(edges))
        turning[1:] = timing.turns.costs_of(edges[:-1], edges[1:])
        for step, part in self.partial_steps():
            on_edges[step] *= part.end - part.start
            if part.start > 0:  # A step that starts in mid-edge takes no turn.
                turning[step] = 0
        turning[turning == math.inf] = 0  # A trip ends and starts anew where no turn is allowed.
        return (on_edges + turning, on_edges) if np.isfinite(on_edges).all() else None

    @cached_property
    def duration(self) -> float | None:
        return None if self.seconds is None else sum_in_order(self.seconds[0])

    @cached_property
    def streets(self) -> list[str]:
        """The few named streets that weigh most, in the order travelled."""
        names = self.context.attributes.names
        codes = heaviest(names.codes, self.edges, self.weights, MOST_STREETS)
        return [names.vocabulary[code] for code in codes]

    def nodes_text(self) -> str:
        """Return the nodes as text, with the middle of a long path left out."""
        shown = [repr(node) for node in self.nodes[:7]]
        if len(self.nodes) > 7:
            shown[3:] = ["...", repr(self.nodes[-1])]
        return " → ".join(shown)

    def __getstate__(self) -> dict[str, object]:
        """Work out all that needs the graph, so that the graph need not be pickled."""
        known = {
            name: getattr(self, name) for name in ("nodes", "tags", "length", "streets", "seconds")
        }
        geometry = Geometry(geographic=self.context.attributes.geometry.geographic)
        without_graph = replace(
            self.context,
            labels=Labels(),
            attributes=Attributes(geometry=geometry),
            store=None,  # type: ignore[arg-type]
            turns=TurnTable(),
            timing=None,
        )
        return {**self.__dict__, **known, "context": without_graph}
