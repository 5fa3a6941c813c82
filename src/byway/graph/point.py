"""Places other than nodes, `Point` and `AnyOf`, and `Snap`, which says where a point was put."""

import math
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from typing import Any

from byway.errors import InputError
from byway.graph.validation import as_number

# A position in mid-edge, as (edge, share) for each open edge through it, such as both directions
# of a street. The share is that of the edge's length which lies before the position.
EdgeCuts = tuple[tuple[int, float], ...]


@dataclass(frozen=True, repr=False, init=False)
class Point:
    """A place given by coordinates. It snaps to the nearest position on an edge.

    That position may be in mid-edge. If it gives no route, since the edge has no way out or in or
    is closed, the point may move on, and a warning tells of a long move.

    Give `lat` and `lon` in degrees, or `x` and `y` for a graph with planar coordinates. A point
    farther than `max_distance` from every edge is an error. The default is 1,000 metres, or on a
    plane a tenth of the network's diagonal.
    """

    lat: float | None = None
    lon: float | None = None
    x: float | None = field(default=None, kw_only=True)
    y: float | None = field(default=None, kw_only=True)
    max_distance: float | None = field(default=None, kw_only=True)

    def __init__(
        self,
        lat: float | None = None,
        lon: float | None = None,
        *,
        x: float | None = None,
        y: float | None = None,
        max_distance: float | None = None,
    ) -> None:
        # Points are made by the thousand, and a frozen class's own way takes three times as long.
        fields = self.__dict__
        fields["lat"], fields["lon"], fields["x"], fields["y"] = lat, lon, x, y
        fields["max_distance"] = max_distance
        if type(lat) is float and type(lon) is float and x is None and y is None:
            if (
                abs(lat) <= 90
                and abs(lon) <= 180
                and (max_distance is None or max_distance is math.inf)
            ):
                return
        self.__post_init__()

    def __post_init__(self) -> None:
        given = [name for name in ("lat", "lon", "x", "y") if getattr(self, name) is not None]
        if given not in (["lat", "lon"], ["x", "y"]):
            raise InputError("a Point needs lat and lon, or x and y")
        for name in given:
            value = as_number(getattr(self, name), name)
            if abs(value) > 1e100:
                raise InputError(f"{name} must be a finite coordinate, not {value:g}")
            object.__setattr__(self, name, value)
        if self.max_distance is not None and as_number(self.max_distance, "max_distance") < 0:
            raise InputError("max_distance must not be negative")
        lon, lat = self.position
        if self.lat is not None and (abs(lat) > 90 or abs(lon) > 180):
            swapped = "; are they swapped?" if abs(lon) <= 90 and abs(lat) <= 180 else ""
            raise InputError(f"latitude {lat:g}, longitude {lon:g} is not on the globe{swapped}")

    @property
    def position(self) -> tuple[float, float]:
        """The pair (longitude, latitude), or (x, y), as `Graph.position` gives it."""
        x, y = (self.x, self.y) if self.lat is None else (self.lon, self.lat)
        return (math.nan, math.nan) if x is None or y is None else (x, y)

    def __repr__(self) -> str:
        if self.lat is None:
            return f"Point(x={self.x}, y={self.y})"
        return f"Point(lat={self.lat}, lon={self.lon})"


@dataclass(frozen=True, repr=False)
class PointWithBearing(Point):
    """A point that snaps only to roads that run in about one direction."""

    # This is in degrees clockwise from north, with the most that a road's own may differ from it.
    bearing: tuple[float, float] = field(default=(0, 180), kw_only=True)


def point_text(point: Point) -> str:
    """Return a point as a user would type it."""
    return f"{point.x},{point.y}" if point.lat is None else f"{point.lat},{point.lon}"


class AnyOf:
    """A source or a target that stands for the nearest of several places.

    `places` are nodes, `Point`s or results of `find`.
    """

    places: tuple[Any, ...]

    def __init__(self, places: Iterable[Hashable]) -> None:
        if isinstance(places, str | bytes) or not isinstance(places, Iterable):
            raise InputError(f"AnyOf takes a list of nodes or Points; for one, write [{places!r}]")
        members: list[Hashable] = []
        for place in places:
            point = getattr(place, "point", None)
            place = point if isinstance(point, Point) else place
            members.extend(place.places if isinstance(place, AnyOf) else [place])
        if not members:
            raise InputError("AnyOf needs at least one place")
        self.places = tuple(members)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, AnyOf) and self.places == other.places

    def __hash__(self) -> int:
        return hash(self.places)

    def __repr__(self) -> str:
        more = f", ... {len(self.places):,} places" if len(self.places) > 3 else ""
        return f"AnyOf([{', '.join(map(repr, self.places[:3]))}{more}])"


@dataclass(frozen=True)
class Snap:
    """The result of snapping a `Point`: it moved by `distance` to `point`, which is on `edge`.

    The distance is in metres, or on a plane in the coordinates' unit.
    """

    point: Point
    edge: int
    distance: float
    # A snap is either at a node, whose slot is `_node`, or in mid-edge at `_cuts`.
    _node: int = field(default=-1, repr=False)
    _cuts: EdgeCuts = field(default=(), repr=False)
    _reason = 0  # This is its site's. It is no field, so that it does not make equal snaps differ.
