"""Routes as JSON documents. The command line and the server give the same ones."""

from typing import Any

import numpy as np

from byway.graph.graph import Graph, core_of
from byway.graph.point import Snap
from byway.graph.route import course_of
from byway.routes.result import Alternative, Alternatives
from byway.routes.similarity import measured, overlap


def _snap(snap: Snap | None) -> dict[str, Any] | None:
    if snap is None:
        return None
    return {"position": list(snap.point.position), "edge": snap.edge, "moved": snap.distance}


def _position(route: Alternative, edge: int) -> list[float] | None:
    """The middle of the part of an edge that the route travels."""
    context, geometry = course_of(route).context, course_of(route).context.attributes.geometry
    edges = np.array([edge], np.int32)
    line = geometry.lines(edges, *context.ends_of.columns(edges)[:2]).values
    if np.isnan(line).any():
        return None
    parts = [
        (piece.start + piece.end) / 2
        for _, piece in course_of(route).pieces()
        if piece.edge == edge
    ]
    middle = parts[0] if parts else 0.5
    return geometry.part(line, middle, middle)[0].tolist()  # type: ignore[no-any-return]


def _route(found: Alternatives, route: Alternative) -> dict[str, Any]:
    first, names = found[0], course_of(route).context.attributes.names
    shared, count = (route.cost, len(route.edges)) if route is first else overlap(first, route)
    heaviest, line = route.heaviest_edge, course_of(route).line
    return {
        "cost": route.cost,
        "nodes": route.nodes,
        "edges": route.edges,
        "length": route.length,
        "streets": course_of(route).streets,
        "overlap": shared / route.cost if route.cost else count / (len(route.edges) or 1),
        "similarity": 1.0
        if route is first
        else measured(found._measure, first, route, shared, count),
        "score": route.score,
        "tags_met": [
            {
                "tag": tag,
                "edge": edge,
                "street": names.word(edge),
                "position": _position(route, edge),
            }
            for tag, edge in route.tags_met.items()
        ],
        "heaviest_edge": None
        if heaviest is None
        else {
            "edge": heaviest,
            "weight": course_of(route).weights.max(),
            "street": names.word(heaviest),
        },
        "geometry": None if line is None else {"type": "LineString", "coordinates": line},
    }


def routes_document(graph: Graph, found: Alternatives) -> dict[str, Any]:
    """`overlap` is the share of a route's cost that lies on the first route, and `similarity` is
    to the first route by the chosen measure. Positions are [longitude, latitude] or [x, y]."""
    core = core_of(graph)
    return {
        "routes": [_route(found, route) for route in found],
        "proven": found.proven,
        "reason": found.reason,
        "unknown_tags": found.unknown_tags,
        "unit": core.about.unit or None,
        "start": _snap(found[0].start),
        "end": _snap(found[0].end),
        "credit": core.about.credit or None,
    }
