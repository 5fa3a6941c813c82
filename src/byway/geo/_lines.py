"""Measuring, cutting and joining lines, which are arrays of (x, y) rows.

A route or a snap has a few hundred points, and for so few NumPy's cost per call would exceed that
of the search. Many lines are passed as two arrays: line i is `points[first[i]:first[i + 1]]`. An
edge's *bends* are the points between its source and its target.
"""

# mypy: disable-error-code="valid-type, untyped-decorator, attr-defined, has-type"

import math
from typing import Any

import cython
import numpy as np
from cython.cimports.byway._runtime import (
    PyObject_GC_UnTrack,
    floats,
    ints,
    longs,
    prefetch,
)
from cython.cimports.byway.geo._lines import Coordinate, Shapes, Traversal, coordinates_in, wrapped
from cython.cimports.libc.math import NAN, asin, cos, hypot, isnan, sin, sqrt
from cython.cimports.libc.stdint import int64_t
from cython.cimports.libcpp.span import span
from cython.cimports.libcpp.vector import vector
from numpy.typing import NDArray

EARTH_RADIUS = 6_371_008.8
DIAMETER = cython.declare(cython.double, 2 * EARTH_RADIUS)
RADIAN = cython.declare(cython.double, math.pi / 180)


def distance(start: Coordinate, end: Coordinate, geographic: cython.bint) -> cython.double:
    """Return metres along a great circle, or on a plane the distance in the plane's unit."""
    if not geographic:
        return hypot(end.x - start.x, end.y - start.y)
    east: cython.double = sin((end.x - start.x) * RADIAN / 2)
    north: cython.double = sin((end.y - start.y) * RADIAN / 2)
    haversine: cython.double = (
        north * north + cos(start.y * RADIAN) * cos(end.y * RADIAN) * east * east
    )
    return DIAMETER * asin(sqrt(1.0 if haversine > 1 else haversine))


def length_of(line: span[Coordinate], geographic: cython.bint) -> cython.double:
    length: cython.double = 0
    step: cython.size_t
    for step in range(1, line.size()):
        length += distance(line[step - 1], line[step], geographic)
    return length


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def line_at(points: span[Coordinate], first: span[int64_t], row: cython.size_t) -> span[Coordinate]:
    return points.subspan(first[row], first[row + 1] - first[row])


def shapes_in(positions: object, bends: object, firsts: object, geographic: cython.bint) -> Shapes:
    """View the arrays of a `Geometry` as spans."""
    return Shapes(coordinates_in(positions), coordinates_in(bends), longs(firsts), geographic)


def bends_of(shapes: cython.pointer[Shapes], edge: cython.size_t) -> span[Coordinate]:
    if edge + 1 < shapes.first_bend.size():
        return line_at(shapes.bends, shapes.first_bend, edge)
    return shapes.bends.first(0)  # Edges past the last stored row are straight.


def load_edge_line(
    shapes: cython.pointer[Shapes],
    edge: cython.int,
    source: cython.int,
    target: cython.int,
    line: cython.pointer[vector[Coordinate]],
) -> cython.int:
    """Fill `line` with an edge's source, bends and target. Tell whether all of them are known."""
    bends: span[Coordinate] = bends_of(shapes, edge)
    line.resize(bends.size() + 2)
    line[0][0] = position_of(shapes.positions, source)
    line[0][bends.size() + 1] = position_of(shapes.positions, target)
    is_known: cython.bint = not (isnan(line.front().x) or isnan(line.back().x))
    step: cython.size_t
    for step in range(bends.size()):
        line[0][step + 1] = bends[step]
        is_known &= not (isnan(bends[step].x) or isnan(bends[step].y))
    return is_known


@cython.cfunc
def as_rows(line: span[Coordinate]) -> NDArray[np.float64]:
    rows = np.empty((line.size(), 2))
    row: span[Coordinate] = coordinates_in(rows)
    step: cython.size_t
    for step in range(line.size()):
        row[step] = line[step]
    return rows


def as_lists(rows: NDArray[np.float64]) -> list[list[float]]:
    """Return `rows.tolist()`, but faster: the garbage collector is told not to visit the pairs."""
    row: span[Coordinate] = coordinates_in(rows)
    pairs: list[Any] = [None] * len(rows)
    step: cython.size_t
    for step in range(row.size()):
        pairs[step] = pair = [row[step].x, row[step].y]
        PyObject_GC_UnTrack(cython.cast(cython.p_void, pair))
    return pairs


def distances(
    starts: NDArray[np.float64], ends: NDArray[np.float64], geographic: cython.bint
) -> NDArray[np.float64]:
    """Return the distance from each row of `starts` to the same row of `ends`."""
    start: span[Coordinate] = coordinates_in(starts)
    end: span[Coordinate] = coordinates_in(ends)
    lengths = np.empty(min(start.size(), end.size()))
    length: span[cython.double] = floats(lengths)
    row: cython.size_t
    for row in range(length.size()):
        length[row] = distance(start[row], end[row], geographic)
    return lengths


def line_lengths(
    points: NDArray[np.float64], firsts: NDArray[np.int64], geographic: cython.bint
) -> NDArray[np.float64]:
    point: span[Coordinate] = coordinates_in(points)
    first: span[int64_t] = longs(firsts)
    lengths = np.empty(first.size() - 1)
    length: span[cython.double] = floats(lengths)
    row: cython.size_t
    with cython.nogil:
        for row in range(length.size()):
            length[row] = length_of(line_at(point, first, row), geographic)
    return lengths


def edge_lines(
    positions: NDArray[np.float64],
    bends: NDArray[np.float64],
    bend_firsts: NDArray[np.int64],
    edges: NDArray[np.int64],
    sources: NDArray[np.int64],
    targets: NDArray[np.int64],
) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
    """Return `points` and `first` for the line of each edge: its source, bends and target."""
    position: span[Coordinate] = coordinates_in(positions)
    bend: span[Coordinate] = coordinates_in(bends)
    bend_first: span[int64_t] = longs(bend_firsts)
    edge: span[int64_t] = longs(edges)
    source: span[int64_t] = longs(sources)
    target: span[int64_t] = longs(targets)
    stored_rows: cython.size_t = bend_first.size() - 1  # Edges from this id up are straight.
    firsts = np.zeros(edge.size() + 1, np.int64)
    first: span[int64_t] = longs(firsts)
    row: cython.size_t
    for row in range(edge.size()):
        first[row + 1] = first[row] + 2
        if cython.cast(cython.size_t, edge[row]) < stored_rows:
            first[row + 1] += line_at(bend, bend_first, edge[row]).size()
    points = np.empty((first[edge.size()], 2))
    point: span[Coordinate] = coordinates_in(points)
    step: cython.size_t
    for row in range(edge.size()):
        line: span[Coordinate] = line_at(point, first, row)
        line[0] = position_of(position, source[row])
        for step in range(line.size() - 2):
            line[step + 1] = bend[bend_first[edge[row]] + step]
        line[line.size() - 1] = position_of(position, target[row])
    return points, firsts


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def position_of(position: span[Coordinate], slot: cython.size_t) -> Coordinate:
    return position[slot] if slot < position.size() else Coordinate(NAN, NAN)


def cut(
    line: span[Coordinate],
    start: cython.double,
    end: cython.double,
    geographic: cython.bint,
    kept: cython.pointer[vector[Coordinate]],
) -> cython.int:
    """Fill `kept` with the part of a line between two shares of its length."""
    total: cython.double = length_of(line, geographic)
    low: cython.double = start * total
    high: cython.double = end * total
    last_point: Coordinate = line[line.size() - 1]
    kept.assign(1, last_point)
    before: cython.double = 0
    step: cython.size_t
    for step in range(1, line.size()):
        after: cython.double = before + distance(line[step - 1], line[step], geographic)
        if before <= low < after:
            kept[0][0] = interpolate(line, step, (low - before) / (after - before), geographic)
        if before <= high < after:
            last_point = interpolate(line, step, (high - before) / (after - before), geographic)
        if low < after < high:
            kept.push_back(line[step])
        before = after
    kept.push_back(last_point)
    return 0


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def interpolate(
    line: span[Coordinate], step: cython.size_t, share: cython.double, geographic: cython.bint
) -> Coordinate:
    """Return the point at a share of the segment that ends at `line[step]`."""
    start: Coordinate = line[step - 1]
    x: cython.double = start.x + share * wrapped(line[step].x - start.x, geographic)
    return Coordinate(wrapped(x, geographic), start.y + share * (line[step].y - start.y))


def part_of_line(
    line: NDArray[np.float64], start: float, end: float, geographic: cython.bint
) -> NDArray[np.float64]:
    """Return the part of a line between two shares of its length. The line must not be empty."""
    kept = vector[Coordinate]()
    cut(coordinates_in(line), start, end, geographic, cython.address(kept))
    part: NDArray[np.float64] = as_rows(span[Coordinate](kept))
    return part


def join_edges(
    positions: NDArray[np.float64],
    bends: NDArray[np.float64],
    bend_firsts: NDArray[np.int64],
    geographic: cython.bint,
    edges: NDArray[np.int32],
    sources: NDArray[np.int32],
    targets: NDArray[np.int32],
    start: cython.double,
    end: cython.double,
) -> tuple[NDArray[np.float64], NDArray[np.int32]] | None:
    """Do `join_lines` for one or more edges that are travelled forwards.

    The path starts at a share of the first edge's length, and ends at a share of the last one's.
    """
    shapes: Shapes = shapes_in(positions, bends, bend_firsts, geographic)
    edge: span[cython.int] = ints(edges)
    source: span[cython.int] = ints(sources)
    target: span[cython.int] = ints(targets)
    path = vector[Traversal]()
    row: cython.size_t
    for row in range(edge.size()):
        path.push_back(Traversal(edge[row], source[row], target[row], False, 0, 1))
    path[0].start, path[path.size() - 1].end = start, end
    return join_lines(cython.address(shapes), span[Traversal](path))  # type: ignore[no-any-return]


def join_lines(shapes: cython.pointer[Shapes], path: span[Traversal]) -> Any:
    """Join the lines of a path's edges into one. Return None if a position is unknown.

    The result is the line, and the index of the point at which each edge begins, followed by that
    of the last point. No point repeats the one before, except that there are at least two.
    """
    starts = np.empty(path.size() + 1, np.int32)
    start: span[cython.int] = ints(starts)
    joined, whole, piece = vector[Coordinate](), vector[Coordinate](), vector[Coordinate]()
    line: span[Coordinate]
    row: cython.size_t
    step: cython.size_t
    for row in range(path.size()):  # Fetching all at once overlaps the cache misses.
        prefetch(shapes.first_bend.data() + path[row].edge)
        prefetch(shapes.positions.data() + path[row].target)
    point_count: cython.size_t = 2
    for row in range(path.size()):
        line = bends_of(shapes, path[row].edge)
        point_count += line.size() + 1
        for step in range(0, line.size() + 3, 4):
            prefetch(line.data() + step)
    joined.reserve(point_count)
    start[0] = 0
    for row in range(path.size()):
        over: Traversal = path[row]
        if not load_edge_line(shapes, over.edge, over.source, over.target, cython.address(whole)):
            return None
        line = span[Coordinate](whole)
        if over.end - over.start < 1:
            cut(line, over.start, over.end, shapes.geographic, cython.address(piece))
            line = span[Coordinate](piece)
        for step in range(line.size()):
            point: Coordinate = line[line.size() - 1 - step if over.backward else step]
            if joined.empty() or point.x != joined.back().x or point.y != joined.back().y:
                joined.push_back(point)
        start[row + 1] = joined.size() - 1
    if joined.size() == 1:
        joined.push_back(point)
        start[path.size()] = 1
    return as_rows(span[Coordinate](joined)), starts


def segment_lengths(points: NDArray[np.float64], geographic: cython.bint) -> NDArray[np.float64]:
    """Return the distance from each point of a line to the next."""
    line: span[Coordinate] = coordinates_in(points)
    lengths = np.empty(line.size() - 1)
    length: span[cython.double] = floats(lengths)
    step: cython.size_t
    for step in range(length.size()):
        length[step] = distance(line[step], line[step + 1], geographic)
    return lengths
