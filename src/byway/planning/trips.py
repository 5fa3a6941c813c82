"""Trips as users give them: a list, a data frame or a file."""

import os
import warnings
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from byway.errors import BywayWarning, InputError
from byway.graph.graph import Graph, core_of
from byway.graph.limits import as_number
from byway.graph.point import Point
from byway.graph.trip import locate

if TYPE_CHECKING:
    from byway.io.tables import Table

End = int | Point  # a slot, or a point that is known to snap
Row = tuple[End, End, float]

DEMAND = ("demand", "trips", "flow", "volume", "count", "passengers", "weight")
MAX_DEMAND = 1e100


class Journey(NamedTuple):
    """All the trips between two places."""

    origin: End
    destination: End
    trips: int
    demand: float


def journeys_of(graph: Graph, trips: Any) -> list[Journey]:
    """In the order in which they first appear. Hold the read lock."""
    if isinstance(trips, str | os.PathLike):
        from byway.io.tables import read_table

        rows = _table_rows(graph, read_table(trips, DEMAND))
    elif hasattr(trips, "columns"):
        from byway.io.tables.typed import frame_table as _table

        rows = _table_rows(graph, _table(trips, "the trips"))
    elif isinstance(trips, Mapping):
        pairs = (pair if isinstance(pair, tuple) else (pair,) for pair in trips)
        rows = _listed_rows(
            graph, ((*pair, n) for pair, n in zip(pairs, trips.values(), strict=True))
        )
    elif isinstance(trips, Iterable):
        rows = _listed_rows(graph, trips)
    else:
        raise InputError(f"trips must be a list, a data frame or a file, not {trips!r}")
    merged: dict[tuple[End, End], tuple[int, float]] = {}
    for origin, destination, demand in rows:
        if demand:
            count, total = merged.get((origin, destination), (0, 0.0))
            merged[origin, destination] = count + 1, total + demand
    return [Journey(*ends, *amounts) for ends, amounts in merged.items()]


def _listed_rows(graph: Graph, trips: Iterable[Any]) -> Iterable[Row]:
    placed: set[Point] = set()

    def end(place: Any) -> End:
        if not isinstance(place, Point):
            return core_of(graph).labels.slot(place)
        if place not in placed:
            locate(graph, place)
            placed.add(place)
        return place

    for number, trip in enumerate(trips):
        if not isinstance(trip, tuple | list | np.ndarray) or len(trip) not in (2, 3):
            raise InputError(
                f"trip {number} must be (origin, destination) or (origin, destination, demand), "
                f"not {trip!r}"
            )
        demand = as_number(trip[2], f"the demand of trip {number}") if len(trip) == 3 else 1.0
        if not 0 <= demand <= MAX_DEMAND:
            raise InputError(
                f"the demand of trip {number} must be finite and from 0 up, not {demand:g}"
            )
        yield end(trip[0]), end(trip[1]), demand


def _table_rows(graph: Graph, table: "Table") -> Iterable[Row]:
    from byway.io.tables import node_slots
    from byway.io.tables.headings import find_ends
    from byway.io.tables.positions import axis_columns

    nodes = find_ends(table) if table.has_header else (0, 1)
    starts = axis_columns(table, ("origin", "from", "source", "start", "o"))
    ends = axis_columns(table, ("destination", "dest", "to", "target", "end", "d"))
    sides: list[list[Any]]
    if nodes and len(table.columns) > 1:
        used = [*nodes, *(starts or ()), *(ends or ())]
        sides = [node_slots(table, column, graph).tolist() for column in nodes]
    elif starts and ends:
        used = [*starts, *ends]
        sides = [points_in(graph, table, columns) for columns in (starts, ends)]
    else:
        raise table.error(
            "trips need the columns 'origin' and 'destination', or origin_lat, origin_lon, "
            f"destination_lat and destination_lon. The columns are {table.listing()}"
        )
    return zip(*sides, _demands(table, used), strict=True)


def points_in(graph: Graph, table: "Table", columns: tuple[int, int]) -> list[Point]:
    """The `Point` of each row, from the columns of x and y. Each is known to snap."""
    geographic = core_of(graph).attributes.geometry.geographic
    point_at: dict[tuple[float, float], Point] = {}
    spots = list(zip(*(table.numbers(column).tolist() for column in columns), strict=True))
    for row, (x, y) in enumerate(spots):
        if (x, y) not in point_at:
            try:
                point_at[x, y] = Point(lat=y, lon=x) if geographic else Point(x=x, y=y)
                locate(graph, point_at[x, y])
            except InputError as error:
                raise table.error(str(error), row) from None
    return [point_at[spot] for spot in spots]


def _demands(table: "Table", used: list[int]) -> Iterable[float]:
    from byway.io.tables.headings import EDGE

    column = table.find(DEMAND, position=2)
    if column is None:
        used = [*used, table.find((*EDGE, "trip", "trip_id")) or -1]
        others = [at for at in range(2, len(table.columns)) if at not in used]
        if numeric := [at for at in others if table.looks_numeric(at)]:
            warnings.warn(
                f"{table.name}: each trip counts as 1; if the demand is in "
                f"{table.listing(numeric)}, head that column 'demand'",
                BywayWarning,
                stacklevel=5,
            )
        return [1.0] * len(table)
    demands = table.numbers(column)
    for row in np.flatnonzero((demands < 0) | (demands > MAX_DEMAND))[:1]:
        raise table.error(f"a demand is finite and from 0 up, not {demands[row]:g}", row, column)
    return demands.tolist()  # type: ignore[no-any-return]
