"""The positions of nodes, and the shape of each edge between them."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from byway.errors import InputError
from byway.geo import _lines
from byway.geo.crs import from_degrees, to_degrees
from byway.geo.sphere import Coordinates
from byway.graph.columns import Ragged, with_room
from byway.graph.point import Point


def as_coordinates(rows: ArrayLike, geographic: bool, what: str) -> Coordinates:
    """Check a user's (x, y) rows, and return them as a new array. `what` names them in errors.

    NaN stands for an unknown position.
    """
    try:
        points = np.array(rows, np.float64, order="C")
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{what} must be pairs of numbers") from None
    if points.size == 0:
        return points.reshape(0, 2)
    if points.ndim != 2 or points.shape[1] != 2 or (np.abs(points) > 1e100).any():
        raise InputError(f"{what} must be pairs of finite numbers")
    if geographic:
        off_the_globe = (np.abs(points) > (180, 90)).any(axis=1)
        if off_the_globe.any():
            x, y = points[off_the_globe][0]
            raise InputError(
                f"{what} must be (longitude, latitude) in degrees, and ({x:g}, {y:g}) is not; "
                "for coordinates on a plane, pass planar=True"
            )
    points[np.isnan(points).any(axis=1)] = np.nan
    return points


def _contiguous(points: Coordinates) -> Coordinates:
    return np.ascontiguousarray(points, np.float64)


@dataclass(eq=False)
class Geometry:
    """A graph's coordinates. It is false if there are none.

    `positions` has a row for each slot, with NaN where the position is unknown. Slots past its end
    are unknown too. `bends` holds each edge's points between its ends, from source to target.

    Where the input's coordinate system is known, both hold longitude and latitude. If the input
    used another system, `crs` names it, so that users can still give and get x and y in it.
    """

    positions: Coordinates = field(default_factory=lambda: np.empty((0, 2)))
    bends: Ragged = field(default_factory=lambda: Ragged(np.empty((0, 2))))
    geographic: bool = True
    crs: str = ""

    def __post_init__(self) -> None:
        self.positions = _contiguous(self.positions)

    def __bool__(self) -> bool:
        return len(self.positions) > 0

    def at(self, slots: NDArray[np.integer]) -> Coordinates:
        """Return the position of each slot, with NaN where it is unknown."""
        if not self:
            return np.full((len(slots), 2), np.nan)
        points: Coordinates = self.positions.take(slots, axis=0, mode="clip")
        points[slots >= len(self.positions)] = np.nan
        return points

    def locate(self, point: Point) -> tuple[float, float]:
        """Return a user's point as (x, y) in the coordinates of `positions`."""
        if not self:
            raise InputError(
                f"the graph has no coordinates, so {point} cannot be placed; give a node"
            )
        if self.geographic == (point.lat is not None):
            return point.position
        if not self.crs:
            wanted = "lat and lon" if self.geographic else "x and y: its coordinates are planar"
            raise InputError(f"a point on this graph needs {wanted}")
        x, y = to_degrees(np.array([point.position]), self.crs)[0].tolist()
        return x, y

    def point_at(self, x: float, y: float, like: Point | None = None) -> Point:
        """Make a user's point, as the inverse of `locate`.

        It is in the input's coordinate system if `like` is.
        """
        if self.crs and like is not None and like.lat is None:
            x, y = self.to_input_crs(np.array([(x, y)]))[0].tolist()
        elif self.geographic:
            return Point(lat=y, lon=x)
        return Point(x=x, y=y)

    def from_input_crs(self, rows: ArrayLike, what: str) -> Coordinates:
        """Check a user's (x, y) rows, and return them in the coordinates of `positions`.

        Rows that cannot be degrees are taken to be in the input's coordinate system.
        """
        if self.crs:
            points = as_coordinates(rows, False, what)
            if (np.abs(points) > (180, 90)).any():
                return to_degrees(points, self.crs)
        return as_coordinates(rows, self.geographic, what)

    def to_input_crs(self, points: Coordinates) -> Coordinates:
        """Return these points in the input's coordinate system. This undoes `from_input_crs`."""
        return from_degrees(points, self.crs).round(7) if self.crs else points

    def distances(self, start: Coordinates, end: Coordinates) -> NDArray[np.float64]:
        """Return the distance for each row: in metres on the globe, or in the plane's unit."""
        return _lines.distances(_contiguous(start), _contiguous(end), self.geographic)

    def lines(
        self, edges: NDArray[np.integer], sources: NDArray[np.integer], targets: NDArray[np.integer]
    ) -> Ragged:
        """Return all the points of each of these edges, ends included."""
        ids = (np.ascontiguousarray(column, np.int64) for column in (edges, sources, targets))
        return Ragged(*_lines.edge_lines(self.positions, self.bends.values, self.bends.first, *ids))

    def lengths(self, lines: Ragged) -> NDArray[np.float64]:
        """Return the length of each line, or NaN if one of its positions is unknown."""
        return _lines.line_lengths(lines.values, lines.first, self.geographic)

    def part(self, line: Coordinates, start: float, end: float) -> Coordinates:
        """Return the part of a line between two shares of its length, with `start <= end`."""
        return _lines.part_of_line(_contiguous(line), start, end, self.geographic)

    def path_line(
        self,
        edges: NDArray[np.int32],
        sources: NDArray[np.int32],
        targets: NDArray[np.int32],
        start: float,
        end: float,
    ) -> tuple[Coordinates, NDArray[np.int32]] | None:
        """Return one line over a path's edges, and the point at which each edge begins.

        The result is None if a position is unknown. `_lines.join_edges` has the details.
        """
        return _lines.join_edges(
            self.positions,
            self.bends.values,
            self.bends.first,
            self.geographic,
            edges,
            sources,
            targets,
            start,
            end,
        )

    def with_position(self, slot: int, position: Coordinates, is_new: bool) -> "Geometry":
        """Return the geometry with a node at this position.

        Routes that were already returned keep the geometry that they had, so moving an existing
        node makes a copy. A node that `is_new` is added in place.
        """
        if np.array_equal(self.at(np.array([slot]))[0], position, equal_nan=True):
            return self
        geometry = self if is_new else replace(self, positions=self.positions.copy())
        geometry.positions = with_room(geometry.positions, slot + 1, np.nan)
        geometry.positions[slot] = position
        return geometry
