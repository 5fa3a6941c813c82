"""`route_table`: the route of each of many trips, as rows with lines."""

from collections.abc import Mapping
from datetime import tzinfo
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from byway.geocoding.gazetteer import Found
from byway.graph.graph import Graph, core_of
from byway.graph.mappable import Colouring, Mappable, Network, Shapes
from byway.graph.point import AnyOf, Point
from byway.graph.quantities import counted
from byway.io.place_tables import kept_columns
from byway.io.tables.times import time_zone
from byway.planning.bulk_snapping import place_name
from byway.planning.departures import grouped, read_departures
from byway.planning.place_columns import match_columns, some_rows
from byway.planning.routed_trips import ENDS, RoutedTrips
from byway.planning.travel_columns import figure_columns
from byway.planning.trip_table import TripTable, read_trip_table
from byway.planning.trips import TripsInput
from byway.remarks import warn
from byway.stages import Progress
from byway.tabular import Columns
from byway.threads import check_progress

if TYPE_CHECKING:
    import pandas


class RouteTable(Mappable):
    """The result of `route_table`, with a row for each trip in the order given.

    `costs`, `durations` and `lengths` are arrays with `inf` where there is no route. The last two
    are None if the graph cannot give them. `problems` says why, by the number of each such row.
    """

    def __init__(
        self,
        graph: Graph,
        trips: TripTable,
        routed: RoutedTrips,
        added: Mapping[str, NDArray[np.generic]],
        index: "pandas.Index | None",
    ) -> None:
        """`added` has further columns, and `index` is that of a user's data frame."""
        figures, problems = routed.figures(), dict(sorted(routed.problems.items()))
        self.costs, self.durations, self.lengths = figures[:3]
        self.problems, self._lines, self._index = problems, routed.lines, index
        self._network = Network.of(core_of(graph))
        self._edge_ends = core_of(graph).store.columns().ends
        found: dict[str, NDArray[np.generic]] = {**figure_columns(figures, graph.unit), **added}
        for end, places in zip(ENDS, (trips.origins, trips.destinations), strict=True):
            if matches := places.matches_by_row():
                found |= match_columns(list(map(matches.get, range(len(self)))), f"{end}_")
        found["problem"] = np.full(len(self), None)
        found["problem"][list(problems)] = list(problems.values())
        own = kept_columns(trips.table, found)
        self._table = {name: _with_names(graph, cells) for name, cells in own.items()} | found

    def __len__(self) -> int:
        return len(self.costs)

    @cached_property
    def lines(self) -> NDArray[np.object_]:
        """A Shapely `LineString` for each trip, or None if it has no route or no coordinates."""
        import shapely

        shapes = np.full(len(self), None)
        for rows, lines in self._lines:
            for row, line in zip(rows.tolist(), lines.lines(*self._edge_ends), strict=True):
                if line is not None:
                    shapes[row] = shapely.linestrings(line)
        return shapes

    def _columns(self) -> Columns:
        return self._table

    def _shapes(self) -> Shapes:
        return Shapes(self._network, "lines", self.lines)

    def _colouring(self) -> Colouring:
        return Colouring("cost", self.costs, infinite="no route")

    def to_dataframe(self) -> "pandas.DataFrame":
        """Return the rows as a pandas data frame. That of the trips passes on its index."""
        frame = super().to_dataframe()
        return frame if self._index is None else frame.set_axis(self._index)

    def __repr__(self) -> str:
        failed = f", {len(self.problems):,} with no route" if self.problems else ""
        return f"<byway.RouteTable: {counted(len(self), 'trip')}{failed}>"


def _with_names(graph: Graph, cells: NDArray[np.generic]) -> NDArray[np.generic]:
    """Replace the points in a user's column by text, which any file can hold."""
    if cells.dtype != object or set(map(type, cells)) <= {str, int, type(None)}:
        return cells
    labels = core_of(graph).labels
    names = (
        place_name(labels, cell) if isinstance(cell, Point | AnyOf | Found) else cell
        for cell in cells
    )
    return np.fromiter(names, object, len(cells))


def route_table(
    graph: Graph,
    trips: TripsInput,
    *,
    timezone: str | tzinfo | None = None,
    progress: Progress | None = None,
) -> RouteTable:
    """Route many origin-destination pairs, and return a row and a line for each.

    `trips` is a file, a data frame, or a list of (origin, destination) or (origin, destination,
    departure). The ends are nodes, points, names or addresses, or are in columns such as
    `origin_lat`. A trip with a departure is costed as by `graph.with_costs(at=departure)`. If
    that needs over 100 graphs, departures are rounded to the middle of their quarter, half or whole
    hour, which the column `costed_at` shows. Those with an offset are converted to `timezone`.

    The rows have the table's own columns, the duration and length, and how far each end was moved.
    A bad row stops no other: its `problem` says what is wrong, and a warning counts such rows. The
    work runs on all CPUs, and calls `progress(done, total)` as it goes.

    >>> g = Graph.from_edges([("a", "b", 2), ("b", "c", 1)])
    >>> route_table(g, [("a", "c"), ("b", "c")]).costs.tolist()
    [3.0, 1.0]
    """
    check_progress(progress)
    zone, core = time_zone(timezone), core_of(graph)
    with core.reading:
        table = read_trip_table(graph, trips)
        routed, added = RoutedTrips(table), dict[str, NDArray[np.datetime64]]()
        if departures := read_departures(table.table, zone):
            moments, unreadable = departures
            added["costed_at"], groups = grouped(core, moments)
            routed.give_up(unreadable)
            routed.add_groups(graph, groups, added["costed_at"], progress)
        else:
            routed.add(graph, np.arange(len(table.table)), progress)
        index = getattr(trips, "index", None) if hasattr(trips, "set_axis") else None
        is_kept = index is not None and not any(index.names)  # A named one has become a column.
        result = RouteTable(graph, table, routed, added, index if is_kept else None)
    routed.warn_of_conditions()
    if problems := result.problems:
        listed = some_rows(table.table, list(problems), problems.__getitem__)
        warn(
            f"{table.table.name}: no route for {len(problems):,} of {len(result):,} trips: {listed}"
        )
    return result
