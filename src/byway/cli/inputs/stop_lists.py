"""The places of a trip whose stops are typed, or read from a table."""

from collections.abc import Sequence
from pathlib import Path

from byway.errors import InputError
from byway.geocoding.place_resolver import resolve_stops
from byway.geocoding.waypoints import Waypoint
from byway.graph.graph import Graph
from byway.graph.snapping.locate import NOWHERE


def trip_waypoints(
    graph: Graph,
    source: Sequence[str],
    via: Sequence[str],
    file: Path | None,
    target: Sequence[str],
) -> list[Waypoint]:
    """Return the source, the typed stops, those of the file under their names, and the target."""
    listed: list[Waypoint] = []
    if file:
        # Reading tables needs PyArrow, which takes longer to import than a route takes to find.
        from byway.cli.inputs.place_lists import read_places

        table = read_places(graph, file)
        if not table.places:
            raise InputError(f"{file.name} has no stops in it, only a header")
        if NOWHERE in table.places:
            unknown = table.ids[table.places.index(NOWHERE)]
            raise InputError(f"the stop {unknown!r} of {file.name} has no place; mend or remove it")
        listed = [
            Waypoint.at(graph, place, table.display_name(graph, row), str(table.ids[row]))
            for row, place in enumerate(table.places)
        ]
    waypoints = resolve_stops(graph, source, *([stop] for stop in via), *listed)
    # A round trip ends where it began, even if a namesake is nearer to the last stop.
    is_round_trip = len(waypoints) > 1 and list(source) == list(target)
    return resolve_stops(graph, *waypoints, waypoints[0] if is_round_trip else target)
