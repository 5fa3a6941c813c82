"""Why no route leads from one place to another, in one line."""

from byway.connectivity.separation import Cause, separation
from byway.graph.graph import Graph, core_of
from byway.graph.point import Point
from byway.graph.trip import Place
from byway.present.places import node_text

_CAUSES = {
    Cause.APART: "no edge joins them",
    Cause.ONE_WAY: "one-way edges allow no way from the first to the second",
    Cause.CLOSED: "closed edges cut them apart",
}


def explain(graph: Graph, source: Place, target: Place) -> str:
    """The whole message. It gives a cause only if the graph, as it is now, has no such route."""
    with core_of(graph).reading:
        found = separation(graph, source, target)
        message = f"no route leads from {_name(graph, source)} to {_name(graph, target)}"
    if found is None:
        return message
    kind = "strong components" if found.kind == "strong" else "components"
    first, second = found.sizes
    if first and second:
        sizes = f"{first:,} and {second:,} node{'s' * (second > 1)}"
        return f"{message}: they lie in different {kind} ({sizes}), and {_CAUSES[found.cause]}"
    return f"{message}: they lie in different {kind}, and {_CAUSES[found.cause]}"


def _name(graph: Graph, place: Place) -> str:
    if not isinstance(place, Point):
        return node_text(graph, place)
    return f"{place.x},{place.y}" if place.lat is None else f"{place.lat},{place.lon}"
