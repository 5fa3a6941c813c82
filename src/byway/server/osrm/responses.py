"""Routes and snaps as the JSON objects of OSRM's HTTP API. Coordinates must be in degrees."""

import math
from collections.abc import Hashable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from byway.directions.steps import Step, steps_of
from byway.errors import BywayError
from byway.geo._polyline import encode, rounded, thinned
from byway.geo.sphere import Coordinates
from byway.graph.graph import Graph, core_of
from byway.graph.point import Snap
from byway.graph.quantities import is_time, parse_cost
from byway.graph.snapping.spatial_index import edge_index
from byway.query._path_steps import running_totals
from byway.query.path_data import PathData
from byway.query.route import Route, path_data_of
from byway.server.json_encoding import Document

ANNOTATIONS = frozenset(("nodes", "distance", "duration", "datasources", "weight", "speed"))
UNITS_PER_DEGREE = {"polyline": 1e5, "polyline6": 1e6}
# A simplified overview may stray by this share of a leg's extent, about a pixel on a full screen.
OVERVIEW_TOLERANCE = 1 / 1_000
SAME_POSITION = 1e-7  # in degrees, or about a centimetre


class NoCoordinates(BywayError):
    """A route cannot be drawn or measured."""

    def __str__(self) -> str:
        return "the route passes a node that has no coordinates"


class RouteDetail(NamedTuple):
    """The options that say how each route is described."""

    geometries: str = "polyline"
    overview: str = "simplified"
    steps: bool = False
    annotations: frozenset[str] = frozenset()


def _geometry(line: Coordinates, geometries: str) -> object:
    """Return a line as GeoJSON or as an encoded polyline, as `geometries` asks."""
    if geometries == "geojson":
        return {"type": "LineString", "coordinates": line.round(6)}
    return encode(line, UNITS_PER_DEGREE[geometries])


def _line(path_data: PathData) -> Coordinates:
    line = path_data.line
    if line is None:
        raise NoCoordinates
    return line


def _gaps(legs: Sequence[PathData]) -> list[bool]:
    """Tell for each leg whether it starts elsewhere than the one before it ends.

    It can do so if the route may turn round at its stops, and one is on a road with no way out.
    """
    ends = pairwise(map(_line, legs))
    return [False, *(math.dist(one[-1], other[0]) > SAME_POSITION for one, other in ends)]


def _overview(legs: Sequence[PathData], overview: str) -> Coordinates:
    """Join the legs' lines, with one point at each stop, or two where there is a gap.

    The route's own line has no point at a stop that it runs through, so the legs' annotations
    would not line up with that.
    """
    lines = [_line(leg) for leg in legs]
    if overview == "simplified":
        lines = [thinned(line, OVERVIEW_TOLERANCE) for line in lines]
    if len(lines) == 1:
        return lines[0]
    parts = (line if gap else line[1:] for line, gap in zip(lines, _gaps(legs), strict=True))
    return np.concatenate([lines[0][:1], *parts])


class ResponseBuilder:
    """Builds OSRM's Route, RouteLeg, RouteStep and Waypoint objects for one graph.

    If the weights are not times, a duration is the weight as it is, and `unit_warning` says so.
    Durations are rounded to `digits` decimals.
    """

    def __init__(self, graph: Graph) -> None:
        self._graph, self._core = graph, core_of(graph)
        geometry, metadata = self._core.attributes.geometry, self._core.metadata
        self.is_geographic = bool(geometry) and geometry.geographic
        if is_time(graph.unit):
            self.seconds_per_unit = parse_cost(f"1 {graph.unit}", "seconds", "a weight")
            self.digits, self._weight_name = 1, "duration"
            self.unit_warning = ""
        else:
            self.seconds_per_unit = 1.0
            self.digits, self._weight_name = 6, "weight"
            self.unit_warning = f"durations are weights, in {graph.unit or 'no known unit'}"
        self.mode = metadata.mode or "driving"
        self._driving_side = "left" if metadata.keeps_left else "right"

    def waypoint(self, snap: Snap) -> Document:
        longitude, latitude = snap.point.position
        return {
            "location": (rounded(longitude, 6), rounded(latitude, 6)),
            "name": self._core.attributes.names.word(snap.edge) or "",
            "distance": rounded(snap.distance, 2),
        }

    def end_nodes(self, edge: int) -> list[Hashable]:
        return list(map(self._core.labels.label, self._core.store.row(edge).ends))

    def crow_flies(self, starts: Coordinates, ends: Coordinates) -> NDArray[np.float64]:
        """Return the great-circle distance in metres from each start to its end."""
        metres: NDArray[np.float64] = self._core.attributes.geometry.distances(starts, ends)
        return metres

    def snaps(self, route: Route) -> list[Snap]:
        """Return the snaps of a route between points: its start, its stops and its end."""
        path_data = path_data_of(route)
        contexts = [leg.context for leg in path_data.legs or (path_data,)]
        snaps = [contexts[0].start, *(context.end for context in contexts)]
        return [snap for snap in snaps if snap]

    def route(self, route: Route, detail: RouteDetail) -> Document:
        path_data = path_data_of(route)
        legs = path_data.legs or (path_data,)
        document = self._totals(path_data.cost, self._length(path_data))
        if path_data.legs:
            gaps = _gaps(legs) if detail.overview == "full" else [False] * len(legs)
            document["legs"] = [
                self._totals(leg.cost, self._length(leg)) | self._leg(leg, detail, gap)
                for leg, gap in zip(legs, gaps, strict=True)
            ]
        else:  # The only leg has the route's own totals.
            document["legs"] = [document | self._leg(path_data, detail)]
        document["weight_name"] = self._weight_name
        if detail.overview in ("full", "simplified"):
            document["geometry"] = _geometry(_overview(legs, detail.overview), detail.geometries)
        return document

    def _length(self, path_data: PathData) -> float:
        """Add up the edges' known lengths, which is quicker than measuring the path's line."""
        length = path_data.total_of(edge_index(self._graph).lengths)
        if math.isnan(length):  # An edge may have been added after the spatial index was built.
            if path_data.line is None:
                raise NoCoordinates
            return path_data.length or 0.0
        return length

    def _totals(self, cost: float, length: float) -> Document:
        duration = rounded(cost * self.seconds_per_unit, self.digits)
        return {"distance": rounded(length, 1), "duration": duration, "weight": duration}

    def _leg(self, leg: PathData, detail: RouteDetail, after_gap: bool = False) -> Document:
        document: Document = {"steps": [], "summary": ""}
        if detail.steps:
            steps, line = steps_of(leg), _line(leg)
            document["steps"] = [self._step(step, line, detail.geometries) for step in steps]
            document["summary"] = _summary(steps)
        if detail.annotations:
            document["annotation"] = self._annotation(leg, detail.annotations, after_gap)
        if detail.overview == "by_legs":
            document["geometry"] = _geometry(_line(leg), detail.geometries)
        return document

    def _step(self, step: Step, line: Coordinates, geometries: str) -> Document:
        first, last = step.points
        location = rounded(step.position[0], 6), rounded(step.position[1], 6)
        maneuver: Document = {
            "type": step.type,
            "location": location,
            "bearing_before": step.bearing_before,
            "bearing_after": step.bearing_after,
        }
        if step.modifier:
            maneuver["modifier"] = step.modifier
        if step.exit:
            maneuver["exit"] = step.exit
        # A line has two positions at least, even that of the arrival.
        points = line[first : last + 1] if last > first else line.take((first, first), axis=0)
        duration = rounded(step.cost * self.seconds_per_unit, self.digits)
        document: Document = {
            "distance": rounded(step.length, 1),
            "duration": duration,
            "weight": duration,
            "geometry": _geometry(points, geometries),
            "name": step.name,
            "mode": step.mode or self.mode,
            "maneuver": maneuver,
            "driving_side": self._driving_side,
            "intersections": [_intersection(step, location)],
        }
        if step.ref:
            document["ref"] = step.ref
        if step.destinations:
            document["destinations"] = step.destinations
        if step.rotary:
            document["rotary_name"] = step.rotary
        return document

    def _annotation(self, leg: PathData, wanted: frozenset[str], after_gap: bool) -> Document:
        """Describe each segment of a leg's line.

        An edge's weight is shared among its segments by length, and turn costs are left out.
        A gap before the leg is a segment of the full line, but is not travelled and so counts 0.
        """
        metres, starts = leg.segment_lengths, leg.line_starts
        if metres is None or starts is None:
            raise NoCoordinates
        along = running_totals(metres)
        spent = running_totals(leg.edge_weights) * self.seconds_per_unit
        seconds = np.diff(np.append(0, np.interp(along[1:], along[starts], spent)))
        nodes: list[Hashable] = [0] * len(along)  # A point that is no node gets 0.
        for row, node in zip(starts[leg.slots < leg.context.slot_count], leg.nodes, strict=True):
            nodes[row] = node
        if after_gap:
            nodes, metres, seconds = [0, *nodes], np.append(0, metres), np.append(0, seconds)
        columns: Document = {
            "nodes": nodes,
            "distance": metres.round(3),
            "duration": seconds.round(3),
            "weight": seconds.round(3),
            "speed": np.divide(metres, seconds, np.zeros(len(metres)), where=seconds > 0).round(1),
            "datasources": [0] * len(metres),
        }
        document = {name: column for name, column in columns.items() if name in wanted}
        if "datasources" in wanted:
            document["metadata"] = {"datasource_names": ["byway"]}
        return document


def _summary(steps: Sequence[Step]) -> str:
    """Name the two roads that take longest, in the order travelled."""
    cost_of: dict[str, float] = {}
    for step in steps:
        if name := step.name or step.ref:
            cost_of[name] = cost_of.get(name, 0.0) + step.cost
    main = sorted(cost_of, key=cost_of.__getitem__, reverse=True)[:2]
    return ", ".join(name for name in cost_of if name in main)


def _intersection(step: Step, location: tuple[float, float]) -> Document:
    """Describe the intersection of a step's manoeuvre, with only the arms that the route takes."""
    incoming, outgoing = (step.bearing_before + 180) % 360, step.bearing_after
    if step.type == "depart":
        return {"location": location, "bearings": [outgoing], "entry": [True], "out": 0}
    if step.type == "arrive":
        return {"location": location, "bearings": [incoming], "entry": [True], "in": 0}
    if incoming <= outgoing:  # OSRM lists the arms by rising bearing.
        bearings, entry, way_in, way_out = [incoming, outgoing], [False, True], 0, 1
    else:
        bearings, entry, way_in, way_out = [outgoing, incoming], [True, False], 1, 0
    return {
        "location": location,
        "bearings": bearings,
        "entry": entry,
        "in": way_in,
        "out": way_out,
    }
