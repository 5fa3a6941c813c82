"""Turning the places that users give into sites on the network.

The caller of every function here holds the graph's read lock.
"""

import math
from collections.abc import Hashable, Iterable, Set
from dataclasses import dataclass
from typing import TYPE_CHECKING, cast

import numpy as np

from byway.errors import InputError
from byway.graph.core import Core
from byway.graph.geometry import Geometry
from byway.graph.graph import Graph, core_of
from byway.graph.point import AnyOf, EdgeCuts, Point, PointWithBearing, Snap, point_text
from byway.graph.quantities import length_unit, quantity, some_of
from byway.graph.snapping._sites import Sites
from byway.graph.snapping.spatial_index import EdgeIndex, edge_index
from byway.remarks import warn

if TYPE_CHECKING:
    import shapely

Place = Hashable | Point | AnyOf

MOST_NAMED = 5  # how many skipped points a warning describes
MOST_MEASURED = 100  # Finding how far off a point is takes long, so later ones are not told that.


class UnplacedError(InputError):
    """A point is too far from every edge."""


@dataclass(frozen=True)
class LocatedPlace:
    """A place that is snapped already: at the slot `node`, or if that is -1 at `cuts`.

    It holds for any graph with the same slots and edge ids. Unless `arrival` is -1, a route can be
    there only by that arrival, which is a node of the edge-based graph.
    """

    snap: Snap | None
    node: int
    cuts: EdgeCuts = ()
    arrival: int = -1

    @property
    def key(self) -> object:
        """A value that is equal for places at the same position."""
        return self.node, self.cuts


NOWHERE = LocatedPlace(None, -1)  # It stands for what could not be read, and has no route.


def locate_all(
    graph: Graph,
    places: Iterable[Place] | None,
    unplaced: str = "raise",
    avoid: Set[int] = frozenset(),
) -> Sites:
    """Find the sites of nodes, `Point`s, `AnyOf`s and results of `find`. None means every node.

    A point that is too far from every edge is an error. If `unplaced` is "skip", its site is on no
    edge instead, and the reason is in the result's `errors`. Edges to `avoid` count as closed.
    Each point is on its own road so far: `query/trip_ends.py` decides which must pass on.
    """
    core, sites = core_of(graph), Sites()
    if places is None:
        sites.add_nodes(core.labels.slots())
        return sites
    labels, places_given = core.labels, sites.places_given
    index: EdgeIndex | None = None  # It is built only if there is a point.
    geometry = core.attributes.geometry
    for place in places:
        if (
            type(place) is Point
            and place.lat is not None
            and geometry.geographic
            and (index or geometry)
        ):
            index = index or edge_index(graph)  # This usual case is as below, but quicker.
            sites.add_point(place.lon, place.lat, _max_distance(index, place))
            places_given.append(place)
            sites.end_place()
            continue
        for member in place.places if type(place) is AnyOf else (place,):
            if type(member) is LocatedPlace:
                sites.add_snapped(member.node, member.cuts, member.arrival)
            elif point := as_point(core, member):
                member = point
                x, y = geometry.locate(point)
                index = index or edge_index(graph)
                sites.add_point(x, y, _max_distance(index, point))
                if type(point) is PointWithBearing:
                    sites.require_heading(*point.bearing)
            else:
                sites.add_node(labels.slot(member))
            places_given.append(member)
        sites.end_place()
    if index is not None:
        for site in sites.snap(index.snapper(core), sorted(avoid)):
            point = cast(Point, places_given[site])
            if len(sites.errors) >= MOST_MEASURED:
                sites.errors[site] = f"{point_text(point)} is too far from the nearest road"
                continue
            error = _too_far_error(graph, point)
            if unplaced == "raise":
                raise error
            sites.errors[site] = str(error)
    return sites


def locate_argument(
    graph: Graph, places: Iterable[Place] | Sites | None, what: str, unplaced: str = "raise"
) -> Sites:
    """Check and locate a user's list of sources or targets, which `what` names in messages.

    Points that are skipped get a warning. Otherwise this is `locate_all`.
    """
    if unplaced not in ("raise", "skip"):
        raise InputError(f"unplaced must be 'raise' or 'skip', not {unplaced!r}")
    if isinstance(places, Sites):
        return places
    if hasattr(places, "columns"):
        raise InputError(f"{what} must be a list; byway.travel_matrix takes a table of places")
    if places is not None and (isinstance(places, str | bytes) or not isinstance(places, Iterable)):
        raise InputError(f"{what} must be a list of nodes or Points; for one, write [{places!r}]")
    sites = locate_all(graph, places, unplaced)
    if reasons := list(sites.errors.values()):
        warn(f"{what} that have no route: {some_of(reasons[:MOST_NAMED], len(reasons))}")
    return sites


def as_point(core: Core, place: object) -> Point | None:
    """Return the `Point` that a place is, or stands for as Shapely's or as a result of `find`.

    A node gives None. Numbers that cannot be degrees are in the input's own system, if it has one.
    """
    if isinstance(place, Point):
        return place
    if type(place) is int or type(place) is str or core.labels.find(place) >= 0:
        return None
    if type(place).__name__ != "Point" or not hasattr(place, "geom_type"):
        point = getattr(place, "point", None)
        return point if isinstance(point, Point) else None
    return point_of_shape(cast("shapely.Point", place), core.attributes.geometry)


def point_of_shape(place: "shapely.Point", geometry: Geometry) -> Point:
    x, y, *_ = place.bounds
    is_degrees = abs(x) <= 180 and abs(y) <= 90
    if geometry.geographic and is_degrees:
        return Point(y, x)
    if geometry and geometry.geographic and not geometry.crs:
        raise InputError(
            f"{place} is not (longitude, latitude) in degrees; convert it, as with to_crs(4326)"
        )
    return Point(x=x, y=y)


def _max_distance(index: EdgeIndex, point: Point) -> float:
    return index.default_max_distance if point.max_distance is None else point.max_distance


def snap_at(graph: Graph, sites: Sites, site: int, on_own_road: bool = False) -> Snap | None:
    """Return where a site's point was snapped to, or None for a node or a skipped point."""
    given = sites.places_given[site] if sites.places_given else None
    if not isinstance(given, Point):
        return given.snap if type(given) is LocatedPlace else None
    return sites.snap_of(site, core_of(graph).attributes.geometry, on_own_road)


def located_place(graph: Graph, sites: Sites, site: int) -> LocatedPlace:
    """Return one site as a place, which a later query need not snap again."""
    row = sites.site(site)
    return LocatedPlace(snap_at(graph, sites, site), row.node, row.cuts)


def located_whole(graph: Graph, sites: Sites, place: int) -> Place:
    """Return a place with all its sites, in a form that a later query need not snap again."""
    members = [located_place(graph, sites, site) for site in sites.of_place(place)]
    return members[0] if len(members) == 1 else AnyOf(members)


def snap(graph: Graph, point: Point) -> Snap:
    """Snap one point to its own road, closed or not, or raise if it is too far from every edge."""
    found = snap_at(graph, locate_all(graph, (point,)), 0, on_own_road=True)
    assert found
    return found


def nearest_junction(graph: Graph, point: Point) -> Hashable:
    """Return the nearer end of a point's own road, and warn if that is a long way off."""
    core, edge = core_of(graph), snap(graph, point).edge
    geometry, ends = core.attributes.geometry, core.store.row(edge).ends
    distances = geometry.distances(
        geometry.at(np.array(ends)), np.array([geometry.locate(point)] * 2)
    )
    if distances.min() > edge_index(graph).far_distance:
        move = quantity(float(distances.min()), length_unit(graph))
        road = graph.edge_name(edge) or "the nearest road"
        warn(f"moved {point_text(point)} a long way: {move} to a junction of {road}")
    node: Hashable = core.labels.label(ends[distances.argmin()])
    return node


def nearest(
    graph: Graph, point: Point, count: int = 1, heading: tuple[float, float] = (0, 180)
) -> list[Snap]:
    """Snap a point to each of up to `count` open roads within its `max_distance`, best first.

    `heading` is a bearing in degrees, and the most that an edge's own may differ from it.
    """
    core, index = core_of(graph), edge_index(graph)
    snaps: list[Snap] = []
    used_edges: set[int] = set()
    while len(snaps) < count:
        sites = Sites()
        sites.add_point(*core.attributes.geometry.locate(point), _max_distance(index, point))
        sites.require_heading(*heading)
        sites.places_given.append(point)
        sites.snap(index.snapper(core), sorted(used_edges), any_open_road=True)
        found = snap_at(graph, sites, 0)
        if found is None:
            break
        snaps.append(found)
        used_edges.add(found.edge)
        if found._cuts:
            used_edges.update(edge for edge, _ in found._cuts)
        else:  # At a node no cuts name the road's other direction.
            source, target = core.store.row(found.edge).ends
            used_edges.update(core.store.edges_between(target, source))
    return snaps


def _too_far_error(graph: Graph, point: Point) -> UnplacedError:
    """Say how far off a point is, and whether its latitude and longitude look swapped."""
    core, index = core_of(graph), edge_index(graph)
    x, y = core.attributes.geometry.locate(point)
    limit = _max_distance(index, point)

    def snap_distance(x: float, y: float, max_distance: float) -> float | None:
        sites = Sites()
        sites.add_point(x, y, max_distance)
        too_far = sites.snap(index.snapper(core), [])
        return None if too_far else sites.site(0, on_own_road=True).distance

    if type(point) is PointWithBearing and snap_distance(x, y, limit) is not None:
        return UnplacedError("no road within reach has that bearing")
    distance = snap_distance(x, y, 20 * index.default_max_distance) or index.rough_distance(x, y)
    if distance == math.inf:
        return UnplacedError(f"no edge has coordinates, so {point} cannot be placed")
    if not index.geometry.geographic:
        return UnplacedError(
            f"{point} is {distance:g} from the nearest edge; the limit is {limit:g}"
        )

    def metres(length: float) -> str:
        return f"{length:,.0f} m" if length < 10_000 else f"{length / 1000:,.0f} km"

    name = point if point.lat is None else f"{y},{x}"
    message = f"{name} is {metres(distance)} from the nearest road; the limit is {metres(limit)}"
    if point.lat is not None and abs(x) <= 90 and snap_distance(y, x, limit) is not None:
        message += f"; latitude and longitude look swapped, so try {x},{y}"
    return UnplacedError(message)
