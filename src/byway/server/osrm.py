"""OSRM's route, table and nearest services, as calls of the library."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

import byway
from byway import Graph, InputError, NoRouteError, Point, Route, Router, Snap
from byway.present.osrm import NoCoordinates, Wording
from byway.server.osrm_query import Options, OsrmError, Query

Document = dict[str, Any]


def is_brief(query: Query) -> bool:
    """Whether an index answers it about as soon as a thread could be handed it."""
    few = len(query.coordinates) <= 2
    return few and query.service != "table" and not query.options.alternatives


def _points(query: Query) -> list[Point]:
    nothing = [None] * len(query.coordinates)
    radiuses, bearings = query.options.radiuses or nothing, query.options.bearings or nothing
    return [
        Point(lat, lon, max_distance=math.inf if radius is None else radius)
        for (lon, lat), radius, bearing in zip(query.coordinates, radiuses, bearings, strict=True)
    ]


class Services:
    """Hold the graph's read lock."""

    def __init__(self, graph: Graph, router: Router | None) -> None:
        self._wording = Wording(graph)
        self._route = router.route if router else partial(byway.shortest_path, graph)
        self._routes = router.alternatives if router else partial(byway.alternatives, graph)
        self._matrix = router.matrix if router else partial(byway.distance_matrix, graph)

    def answer(self, query: Query) -> Document:
        if not self._wording.on_globe:
            raise OsrmError("NoSegment", "this network has no longitudes and latitudes")
        service = {"route": self.route, "table": self.table, "nearest": self.nearest}[query.service]
        points = _points(query)
        try:
            document = service(points, query.options)
        except NoRouteError:
            raise OsrmError("NoRoute", "no open route leads past these coordinates") from None
        except NoCoordinates as error:
            raise OsrmError("NoRoute", str(error)) from None
        except InputError as error:
            self._snaps(points)  # which names the point, if one is the cause
            raise OsrmError("InvalidValue", str(error)) from None
        if self._wording.caveat and query.service != "nearest":
            document["message"] = self._wording.caveat
        return document

    def _snaps(self, points: Sequence[Point]) -> list[Snap]:
        snaps = []
        for index, point in enumerate(points):
            try:
                snaps.append(self._wording.snap(point))
            except InputError as error:
                message = f"Could not find a matching segment for coordinate {index}: {error}"
                raise OsrmError("NoSegment", message) from None
        return snaps

    def _waypoints(self, snaps: Sequence[Snap], options: Options) -> list[Document]:
        waypoints = [self._wording.waypoint(snap) for snap in snaps]
        if options.generate_hints:
            for waypoint in waypoints:
                waypoint["hint"] = ""
        return waypoints

    def route(self, points: list[Point], options: Options) -> Document:
        source, *via, target = points
        routes: Sequence[Route]
        if via:  # OSRM gives no alternatives past stops either
            routes = [self._route(source, target, via=via)]
        elif options.alternatives:
            routes = self._routes(source, target, 1 + options.alternatives)
        else:
            routes = [self._route(source, target)]
        wording = self._wording
        document = {"code": "Ok", "routes": [wording.route(one, options.detail) for one in routes]}
        if not options.skip_waypoints:
            document["waypoints"] = self._waypoints(wording.snaps(routes[0]), options)
        return document

    def table(self, points: list[Point], options: Options) -> Document:
        snaps, everything = self._snaps(points), range(len(points))
        rows, columns = options.sources or everything, options.destinations or everything
        ends = [points[row] for row in rows], [points[column] for column in columns]
        if "distance" in options.tables:
            costs, lengths = self._matrix(*ends, lengths=True)
        else:
            costs = self._matrix(*ends)
            lengths = np.empty_like(costs)
        costs *= self._wording.seconds
        document: Document = {"code": "Ok"}
        if options.fallback_speed:
            snapped = options.fallback_coordinate == "snapped"
            taken = [snap.point for snap in snaps] if snapped else points
            spots = np.array([point.position for point in taken])
            row, column = cells = np.nonzero(costs == math.inf)
            starts, stops = spots[np.array(rows)[row]], spots[np.array(columns)[column]]
            lengths[cells] = self._wording.crow_flies(starts, stops)
            costs[cells] = lengths[cells] / options.fallback_speed
            document["fallback_speed_cells"] = np.column_stack(cells).tolist()
        if "duration" in options.tables:
            document["durations"] = (costs * options.scale_factor).round(self._wording.digits)
        if "distance" in options.tables:
            document["distances"] = lengths.round(1)
        if not options.skip_waypoints:
            waypoints = self._waypoints(snaps, options)
            document["sources"] = [waypoints[row] for row in rows]
            document["destinations"] = [waypoints[column] for column in columns]
        return document

    def nearest(self, points: list[Point], options: Options) -> Document:
        snaps = self._wording.nearest(points[0], options.number)
        if options.skip_waypoints:
            return {"code": "Ok"}
        waypoints = self._waypoints(snaps, options)
        for waypoint, snap in zip(waypoints, snaps, strict=True):
            waypoint["nodes"] = self._wording.ends_of(snap)
        return {"code": "Ok", "waypoints": waypoints}
