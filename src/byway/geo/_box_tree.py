"""A bounding volume hierarchy: a binary tree of the bounding boxes of edges.

Each branch splits its edges into two equal halves, along the longer side of its area. A branch owns
the items from `first` to `end`, so the tree needs no pointers.
"""

# mypy: disable-error-code="valid-type, untyped-decorator, attr-defined, has-type"

from __future__ import annotations

from collections.abc import Mapping

import cython
import numpy as np
from cython.cimports.byway._runtime import borrowed, ints, longs, reserve_scattered, uint8s
from cython.cimports.byway.geo._box_tree import LEAF_SIZE, Box, Item
from cython.cimports.byway.geo._lines import Coordinate, coordinates_in
from cython.cimports.libc.float import FLT_MAX
from cython.cimports.libc.math import INFINITY, isnan, nextafterf
from cython.cimports.libc.stdint import int64_t
from cython.cimports.libcpp.algorithm import nth_element, sort
from cython.cimports.libcpp.span import span
from cython.cimports.libcpp.vector import vector
from numpy.typing import NDArray


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def rounded_down(number: cython.double) -> cython.float:
    if number < -FLT_MAX:
        return -INFINITY
    nearest: cython.float = min(number, FLT_MAX)
    return nearest if nearest <= number else nextafterf(nearest, -INFINITY)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def box_around(low: Coordinate, high: Coordinate) -> Box:
    return Box(
        rounded_down(low.x), rounded_down(low.y), -rounded_down(-high.x), -rounded_down(-high.y)
    )


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def centre(low: cython.float, high: cython.float) -> cython.float:
    """Return the middle of two sides, which is a number even if they are infinite."""
    return max(low, -FLT_MAX) / 2 + min(high, FLT_MAX) / 2


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def branch_count(item_count: cython.size_t) -> cython.size_t:
    count: cython.size_t = 2
    while count * LEAF_SIZE < 2 * item_count:
        count *= 2
    return count


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def union_of(one: Box, other: Box) -> Box:
    return Box(
        min(one.west, other.west),
        min(one.south, other.south),
        max(one.east, other.east),
        max(one.north, other.north),
    )


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def intersects(one: Box, other: Box) -> cython.bint:
    return (
        one.west <= other.east
        and other.west <= one.east
        and one.south <= other.north
        and other.south <= one.north
    )


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def is_west_of(one: Item, other: Item) -> cython.bint:
    return centre(one.box.west, one.box.east) < centre(other.box.west, other.box.east)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def is_south_of(one: Item, other: Item) -> cython.bint:
    return centre(one.box.south, one.box.north) < centre(other.box.south, other.box.north)


class BoxTree:
    def __init__(
        self, points: NDArray[np.float64], firsts: NDArray[np.int64], geographic: cython.bint
    ) -> None:
        """Index each edge, whose line is `points[firsts[edge]:firsts[edge + 1]]`.

        An edge with an unknown position is left out.
        """
        point: span[Coordinate] = coordinates_in(points)
        first: span[int64_t] = longs(firsts)
        self.indexed = first.size() - 1
        whole: Box = Box(INFINITY, INFINITY, -INFINITY, -INFINITY)
        low: Coordinate
        high: Coordinate
        edge: cython.int
        step: int64_t
        with cython.nogil:
            reserve_scattered(self.items, self.indexed)
            for edge in range(self.indexed):
                low = high = point[first[edge]]
                for step in range(first[edge], first[edge + 1]):
                    if isnan(point[step].x) or isnan(point[step].y):
                        break
                    low = Coordinate(min(low.x, point[step].x), min(low.y, point[step].y))
                    high = Coordinate(max(high.x, point[step].x), max(high.y, point[step].y))
                else:
                    if geographic and high.x - low.x > 180:  # The edge crosses 180°.
                        low.x, high.x = -180, 180
                    self.items.push_back(Item(box_around(low, high), edge))
                    whole = union_of(whole, self.items[self.items.size() - 1].box)
            self.boxes.resize(branch_count(self.items.size()))
            self.split(1, 0, self.items.size(), whole)

    def to_saved(self) -> dict[str, memoryview]:
        """Return the tree's own memory, which is valid for as long as the tree is kept."""
        return {"items": borrowed(self.items.bytes()), "boxes": borrowed(self.boxes.bytes())}

    @staticmethod
    def from_saved(arrays: Mapping[str, NDArray[np.uint8]], edge_count: cython.int) -> BoxTree:
        """Return the tree of so many edges that views these arrays, or raise `ValueError`."""
        tree: BoxTree = BoxTree.__new__(BoxTree)
        tree.saved, tree.indexed = arrays, edge_count
        tree.items.view(uint8s(arrays["items"]))
        tree.boxes.view(uint8s(arrays["boxes"]))
        is_sound: cython.bint = tree.boxes.size() == branch_count(tree.items.size())
        index: cython.size_t
        for index in range(tree.items.size()):
            is_sound &= 0 <= tree.items[index].edge < edge_count
        if not is_sound:
            raise ValueError("its boxes are not those of its edges")
        return tree

    def split(
        self, branch: cython.size_t, first: cython.size_t, end: cython.size_t, bounds: Box
    ) -> Box:
        """Order a branch's items, whose centres lie within `bounds`, and return its box."""
        box: Box = Box(INFINITY, INFINITY, -INFINITY, -INFINITY)
        middle: cython.size_t = (first + end) // 2
        low: Box = bounds
        high: Box = bounds
        item = self.items.data()
        index: cython.size_t
        if end - first <= LEAF_SIZE:
            for index in range(first, end):
                box = union_of(box, item[index].box)
        else:
            if bounds.east - bounds.west > bounds.north - bounds.south:
                nth_element(item + first, item + middle, item + end, is_west_of)
                low.east = high.west = centre(item[middle].box.west, item[middle].box.east)
            else:
                nth_element(item + first, item + middle, item + end, is_south_of)
                low.north = high.south = centre(item[middle].box.south, item[middle].box.north)
            box = self.split(2 * branch, first, middle, low)
            box = union_of(box, self.split(2 * branch + 1, middle, end, high))
        self.boxes[branch] = box
        return box

    def collect(
        self,
        branch: cython.size_t,
        first: cython.size_t,
        end: cython.size_t,
        box: Box,
        found: cython.pointer[vector[cython.int]],
    ) -> cython.int:
        """Append to `found` the edges of a branch whose boxes intersect `box`."""
        index: cython.size_t
        if not intersects(box, self.boxes[branch]):
            return 0
        if end - first > LEAF_SIZE:
            self.collect(2 * branch, first, (first + end) // 2, box, found)
            return self.collect(2 * branch + 1, (first + end) // 2, end, box, found)
        for index in range(first, end):
            if intersects(box, self.items[index].box):
                found.push_back(self.items[index].edge)
        return 0

    def within(self, west: float, south: float, east: float, north: float) -> NDArray[np.int32]:
        """Return the ids of the edges whose boxes intersect this one, in rising order."""
        box: Box = box_around(Coordinate(west, south), Coordinate(east, north))
        found = vector[cython.int]()
        with cython.nogil:
            self.collect(1, 0, self.items.size(), box, cython.address(found))
            sort(found.begin(), found.end())
        edges = np.empty(found.size(), np.int32)
        edge: span[cython.int] = ints(edges)
        index: cython.size_t
        for index in range(found.size()):
            edge[index] = found[index]
        return edges
