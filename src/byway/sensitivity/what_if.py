"""Senet: every weight of one edge at which a route changes, and the tree in between."""

import copy
import math
from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from byway.errors import InputError
from byway.graph._network import Network
from byway.graph.columns import Words
from byway.graph.course import Piece, RouteContext
from byway.graph.edges import Edge
from byway.graph.graph import Graph, core_of
from byway.graph.trip import Place, Trip
from byway.search._dijkstra import Search
from byway.search.pool import Borrowed
from byway.search.solvers import FullLabels, solve
from byway.sensitivity._what_if import go_on_from, switch_weights, without_edge
from byway.sensitivity.study import Switches, Use, WhatIf

__all__ = ["WhatIf", "what_if"]

# With fractional weights, critical values count as one within this share of the route's cost.
ROUNDING = 1e-13

_Ends = tuple[int, int]


def what_if(graph: Graph, source: Place, edge: int | tuple[Hashable, Hashable]) -> WhatIf:
    """How the routes from `source` depend on the weight of one edge.

    `edge` is an id, or a pair of nodes. A pair means the lightest edge that joins them, or a new
    one if none does. Negative weights work. It costs at most two searches and O(n) memory.

    >>> g = Graph.from_edges([("a", "b", 2), ("b", "c", 4), ("c", "d", 1), ("b", "d", 3)])
    >>> study = what_if(g, "a", ("a", "c"))
    >>> study.critical_values
    [4.0, 6.0]
    >>> [(span.low, span.high, span.users) for span in study.ranges]
    [(0.0, 4.0, ['c', 'd']), (4.0, 6.0, ['c']), (6.0, inf, [])]
    >>> study.tree_at(3).route("d").nodes
    ['a', 'c', 'd']
    """
    core = core_of(graph)
    with core.reading:
        record = _edge_meant(graph, edge)
        trip = Trip(graph, source, source)
        network, context, number = trip.network, replace(trip.context, end=None), record.id
        ends = core.labels.slot(record.source), core.labels.slot(record.target)
        if any(piece.edge == record.id for piece in context.pieces):
            raise InputError(
                f"the source lies on edge {record.id}, so its routes cover only a part of that "
                "edge; start from a node, or from a point on another road"
            )
        if record.id < context.id_count:
            network = without_edge(network, record.id)
        else:
            context, number = _with_new_edge(context, ends), network.edge_count

        search = _search_signed if core.store.negative_count else _search_from_zero_up
        (tail, head), around, through = search(graph, network, context, trip.source, ends)
        lowest = -math.inf if graph.directed and core.store.negative_count else 0.0
        switch = np.full(network.node_count, -math.inf)
        if around[0][tail] < math.inf:
            switch = switch_weights(around, through, tail)
            if lowest < 0:  # the edge and the way back from its head to its tail form a cycle
                lowest = float(around[0][tail] - through[0][tail])
        rounding = ROUNDING if core.store.fractional_count or trip.context.pieces else 0.0
        switches = Switches.group(switch, lowest, through[0], rounding)
        use = Use(tail, head, number, around, through)
        return WhatIf(context, graph.nodes, source, record, use, switches)


def _edge_meant(graph: Graph, edge: Any) -> Edge:
    core = core_of(graph)
    if not isinstance(edge, tuple | list):
        return graph.edge(edge)
    if len(edge) != 2:
        raise InputError(f"give an edge as its id or as a pair of nodes, not {edge!r}")
    if existing := graph.edges_between(*edge):
        return graph.edge(min(existing, key=core.store.weight))
    source, target = (core.labels.label(core.labels.slot(node)) for node in edge)
    return Edge(core.store.id_count, source, target, math.inf, frozenset())


def _search_from_zero_up(
    graph: Graph, network: Network, context: RouteContext, root: int, ends: _Ends
) -> tuple[_Ends, FullLabels, FullLabels]:
    """The direction that the edge is used in, and the labels around it and through it."""
    with Borrowed(graph, Search) as search:
        search.begin(network, False, network.bucket_width)
        search.grow(root, math.inf)
        around = search.space.export(network.node_count, math.inf, True)[1:]
        tail, head = _direction(graph, ends, around)
        if around[0][tail] >= around[0][head]:
            return (tail, head), around, around
        go_on_from(search, network.bucket_width, head, around[0][tail])
        through = search.space.export(network.node_count, math.inf, True)[1:]
    return (tail, head), around, through


def _search_signed(
    graph: Graph, network: Network, context: RouteContext, root: int, ends: _Ends
) -> tuple[_Ends, FullLabels, FullLabels]:
    """The same where the weight may fall below 0, so that any node may come to use the edge."""
    around = solve(graph, network, context, root, full=True)[1:]
    tail, head = _direction(graph, ends, around)
    if around[0][tail] == math.inf:
        return (tail, head), around, around
    _, onwards, links = solve(graph, network, context, head, full=True)
    return (tail, head), around, (around[0][tail] + onwards, links)


def _direction(graph: Graph, ends: _Ends, around: FullLabels) -> _Ends:
    """An undirected edge is of use only from its nearer end."""
    one, other = ends
    return ends if graph.directed or around[0][one] <= around[0][other] else (other, one)


@dataclass
class _WithNewEdge:
    """The ends of edges, as the store gives them, and of one more."""

    store: Any
    edge: int
    ends: _Ends

    def columns(self, edges: NDArray[np.int32]) -> NDArray[np.int32]:
        columns = np.repeat(np.array(self.ends, np.int32)[:, None], len(edges), axis=1)
        built = edges != self.edge
        columns[:, built] = self.store.columns(edges[built])[:2]
        return columns


def _with_new_edge(context: RouteContext, ends: _Ends) -> RouteContext:
    """Lets routes use a straight, nameless edge with the next id. The graph may give that id to
    another edge, so the columns are cut off at today's last row."""

    def as_today(words: Words) -> Words:
        twin = copy.copy(words)
        twin.codes = copy.copy(words.codes)
        return twin

    now, edge = context.attributes, context.id_count
    geometry = replace(now.geometry, bends=copy.copy(now.geometry.bends))
    return replace(
        context,
        attributes=replace(
            now, tags=as_today(now.tags), names=as_today(now.names), geometry=geometry
        ),
        ends_of=_WithNewEdge(context.ends_of, edge, ends),
        pieces=(*context.pieces, Piece(edge, 0.0, 1.0, ends[0])),
    )
