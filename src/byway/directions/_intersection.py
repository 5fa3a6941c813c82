"""The roads that meet at a node: which way each leaves, and what kind of road it is.

This kernel keeps the GIL, so no edit moves the arcs under it. Closures make no difference to it.
"""

# mypy: disable-error-code="valid-type, untyped-decorator, attr-defined, has-type"

import math

import cython
import numpy as np
from cython.cimports.byway._runtime import ints, longs, prefetch, uint8s
from cython.cimports.byway.directions._intersection import Arm, Column, angle_between
from cython.cimports.byway.geo._lines import Coordinate, coordinates_in, east_scale, wrapped
from cython.cimports.byway.graph._adjacency import Adjacency, Arc
from cython.cimports.byway.graph._store import Store
from cython.cimports.libc.math import INFINITY, NAN, atan2, hypot, sqrt
from cython.cimports.libc.stdint import int64_t
from cython.cimports.libcpp.algorithm import binary_search
from cython.cimports.libcpp.span import span
from numpy.typing import NDArray

from byway.geo.sphere import METRES_PER_DEGREE
from byway.graph import map_attributes
from byway.graph.columns import StringLists
from byway.query.path_data import RouteContext

PI = cython.declare(cython.double, math.pi)
ROUNDABOUT = cython.declare(cython.int, map_attributes.ROUNDABOUT)

# A road's bearing is taken over this many metres, since its first few often splay.
BEARING_METRES = cython.declare(cython.double, 10)

# Where the input does not mark roundabouts, a one-way ring within these limits is taken for one.
LONGEST_RING = cython.declare(cython.double, 700)  # metres
MOST_RING_EDGES = cython.declare(cython.int, 24)
LEAST_ROUNDNESS = cython.declare(cython.double, 0.87)  # A circle has 1, and a square 0.79.


@cython.cfunc
def column_of(words: StringLists, arrays: list[object]) -> Column:
    """Return spans over the column, and add the arrays behind them to `arrays`."""
    codes, first = words.codes.values, words.codes.first
    arrays += codes, first
    return Column(ints(codes), ints(first))


@cython.cfunc
@cython.exceptval(check=False)
def code_at(column: Column, row: cython.size_t) -> cython.int:
    """Return the code of the row's first word, or -1."""
    has_word: cython.bint = (
        row + 1 < column.first.size() and column.first[row + 1] > column.first[row]
    )
    return column.codes[column.first[row]] if has_word else -1


def first_codes_of(words: StringLists, edges: NDArray[np.int32]) -> list[int]:
    """Return the code of the first word of each edge, or -1 for one without words."""
    arrays: list[object] = []
    column: Column = column_of(words, arrays)
    edge: span[cython.int] = ints(edges)
    return [code_at(column, one) for one in edge]


@cython.final
@cython.cclass
class IntersectionReader:
    """Reads the edges around the nodes of a route, as they were when the route was found."""

    def __init__(
        self, context: RouteContext, importance_of_class: NDArray[np.int32], metre: float
    ) -> None:
        """`metre` is the length of a metre in the unit of planar coordinates."""
        attributes, turns = context.attributes, context.turns
        geometry, roads = attributes.geometry, attributes.roads
        self.store = cython.cast(Store, context.store, typecheck=True)
        self.id_count, self.geographic = context.id_count, geometry.geographic
        self.scale = METRES_PER_DEGREE if self.geographic else 1 / metre

        positions, edge_flags = geometry.positions, roads.flags
        bends, first_bend = geometry.bends.values, geometry.bends.first
        banned_keys = turns.banned_keys
        self.positions, self.edge_flags = coordinates_in(positions), uint8s(edge_flags)
        self.bends, self.first_bend = coordinates_in(bends), longs(first_bend)
        self.banned_keys = longs(banned_keys)
        self.importance_of_class = ints(importance_of_class)
        self.has_flags = self.edge_flags.size() > 0

        arrays: list[object] = [positions, edge_flags, bends, first_bend]
        arrays += banned_keys, importance_of_class
        self.names = column_of(attributes.names, arrays)
        self.refs = column_of(roads.refs, arrays)
        self.classes = column_of(roads.classes, arrays)
        self.arrays = arrays

    @cython.cfunc
    @cython.exceptval(check=False)
    def arcs(self, node: cython.int, entering: cython.bint) -> span[Arc]:
        """Return the arcs that leave or enter a node, including those newer than the route."""
        side: Adjacency = self.store.backward if entering else self.store.forward
        start: cython.int = side.blocks[node].first_out
        return span[Arc](side.arcs.data() + start, side.blocks[node].end_out - start)

    @cython.cfunc
    @cython.exceptval(check=False)
    def point_count(self, edge: cython.int) -> cython.int:
        if cython.cast(cython.size_t, edge) + 1 >= self.first_bend.size():
            return 2
        return 2 + self.first_bend[edge + 1] - self.first_bend[edge]

    @cython.cfunc
    @cython.exceptval(check=False)
    def point(self, edge: cython.int, backward: cython.bint, index: cython.int) -> Coordinate:
        """Return a point of the edge, counted from its source, or from its target if `backward`."""
        last: cython.int = self.point_count(edge) - 1
        if backward:
            index = last - index
        if 0 < index < last:
            return self.bends[self.first_bend[edge] + index - 1]
        node: cython.size_t = (
            self.store.rows[edge].target if index else self.store.rows[edge].source
        )
        return self.positions[node] if node < self.positions.size() else Coordinate(NAN, NAN)

    @cython.cfunc
    @cython.exceptval(check=False)
    def offset(self, start: Coordinate, end: Coordinate) -> Coordinate:
        """Return how many metres east and north of `start` the end lies."""
        east: cython.double = end.x - start.x
        if self.geographic:
            east = wrapped(east, True) * east_scale((start.y + end.y) / 2)
        return Coordinate(east * self.scale, (end.y - start.y) * self.scale)

    @cython.cfunc
    @cython.exceptval(check=False)
    def bearing(self, edge: cython.int, backward: cython.bint) -> cython.double:
        """Return the bearing from the edge's source, or its target. It is NaN without a length."""
        seen: Coordinate = Coordinate(0, 0)
        metres_left: cython.double = BEARING_METRES
        index: cython.int
        for index in range(1, self.point_count(edge)):
            leg: Coordinate = self.offset(
                self.point(edge, backward, index - 1), self.point(edge, backward, index)
            )
            length: cython.double = sqrt(leg.x * leg.x + leg.y * leg.y)
            share: cython.double = metres_left / length if length > metres_left else 1
            seen = Coordinate(seen.x + share * leg.x, seen.y + share * leg.y)
            metres_left -= length
            if not metres_left > 0:
                break
        return atan2(seen.x, seen.y) * 180 / PI if seen.x or seen.y else NAN

    @cython.cfunc
    @cython.exceptval(check=False)
    def prefetch_around(self, nodes: span[cython.int]) -> cython.void:
        """Fetch what the arms of these nodes need. Each step finds the addresses for the next."""
        step: cython.int
        index: cython.size_t
        at: cython.size_t
        for step in range(4):
            for index in range(2 * nodes.size()):
                node: cython.int = nodes[index // 2]
                if node < 0:
                    continue
                if step == 0:
                    prefetch(self.store.forward.blocks.data() + node)
                    prefetch(self.store.backward.blocks.data() + node)
                    continue
                arcs: span[Arc] = self.arcs(node, index % 2)
                prefetch(arcs.data())
                for at in range(arcs.size() if step > 1 else 0):
                    edge: cython.size_t = arcs[at].edge
                    if step == 2:
                        prefetch(self.store.rows.data() + edge)
                        prefetch(self.first_bend.data() + edge)
                        prefetch(self.classes.first.data() + edge)
                        prefetch(self.edge_flags.data() + edge)
                        prefetch(self.positions.data() + arcs[at].head)
                    elif edge + 1 < min(self.first_bend.size(), self.classes.first.size()):
                        prefetch(self.bends.data() + self.first_bend[edge + index % 2])
                        prefetch(self.classes.codes.data() + self.classes.first[edge])

    @cython.cfunc
    @cython.exceptval(check=False)
    def arm(self, edge: cython.int, backward: cython.bint, is_named: cython.bint) -> Arm:
        """Return an arm. Its name and its number are looked up only if it `is_named`."""
        road_class: cython.int = code_at(self.classes, edge)
        if road_class < 0:
            road_class = self.importance_of_class.size() - 1
        return Arm(
            edge,
            self.store.rows[edge].source if backward else self.store.rows[edge].target,
            self.bearing(edge, backward),
            code_at(self.names, edge) if is_named else -1,
            code_at(self.refs, edge) if is_named else -1,
            self.importance_of_class[road_class],
            self.edge_flags[edge]
            if cython.cast(cython.size_t, edge) < self.edge_flags.size()
            else 0,
        )

    @cython.cfunc
    @cython.exceptval(check=False)
    def is_banned(self, before: cython.int, after: cython.int) -> cython.bint:
        """Tell whether the input bans the turn. Later edits do not count."""
        key: int64_t = cython.cast(int64_t, before) << 32 | after
        return binary_search(self.banned_keys.begin(), self.banned_keys.end(), key)

    @cython.cfunc
    @cython.exceptval(check=False)
    def is_one_way(self, edge: cython.int) -> cython.bint:
        """Tell whether no edge leads back between the same nodes over the same first bend."""
        arcs: span[Arc] = self.arcs(self.store.rows[edge].target, False)
        first: Coordinate = self.point(edge, True, 1)
        at: cython.size_t
        for at in range(arcs.size()):
            if arcs[at].head == self.store.rows[edge].source and arcs[at].edge < self.id_count:
                other: Coordinate = self.point(arcs[at].edge, False, 1)
                if other.x == first.x and other.y == first.y:
                    return False
        return self.store.directed

    @cython.cfunc
    @cython.exceptval(check=False)
    def is_roundabout(self, edge: cython.int) -> cython.bint:
        if self.has_flags:
            return (
                cython.cast(cython.size_t, edge) < self.edge_flags.size()
                and self.edge_flags[edge] & ROUNDABOUT != 0
            )
        return self.is_one_way(edge) and (
            self.closes_a_circle(edge, -1) or self.closes_a_circle(edge, 1)
        )

    @cython.cfunc
    @cython.exceptval(check=False)
    def closes_a_circle(self, edge: cython.int, side: cython.int) -> cython.bint:
        """Tell whether keeping left (-1) or right (1) on one-way roads makes a small circle."""
        origin: Coordinate = self.point(edge, False, 0)
        last: Coordinate = Coordinate(0, 0)
        perimeter: cython.double = 0
        area: cython.double = 0  # twice the enclosed area, and positive if clockwise
        current: cython.int = edge
        index: cython.int
        at: cython.size_t
        for _ in range(MOST_RING_EDGES):
            for index in range(1, self.point_count(current)):
                point: Coordinate = self.offset(origin, self.point(current, False, index))
                perimeter += hypot(point.x - last.x, point.y - last.y)
                area += last.y * point.x - last.x * point.y
                last = point
            if not perimeter <= LONGEST_RING:
                return False
            heading: cython.double = self.bearing(current, True) + 180
            arcs: span[Arc] = self.arcs(self.store.rows[current].target, False)
            innermost: cython.double = -INFINITY
            for at in range(arcs.size()):
                if arcs[at].edge < self.id_count and self.is_one_way(arcs[at].edge):
                    inward: cython.double = side * angle_between(
                        heading, self.bearing(arcs[at].edge, False)
                    )
                    if inward > innermost:
                        innermost, current = inward, arcs[at].edge
            if innermost == -INFINITY:
                return False
            if current == edge:
                return 2 * PI * side * area > LEAST_ROUNDNESS * perimeter * perimeter
        return False
