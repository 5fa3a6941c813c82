"""Routing the rows of a table of trips, group by group, each on the graph for its departure."""

import math

import numpy as np
from numpy.typing import NDArray

from byway.graph.graph import Graph, core_of
from byway.graph.quantities import counted
from byway.graph.snapping._sites import Sites
from byway.graph.snapping.locate import MOST_NAMED, NOWHERE, locate_all
from byway.index.route_batch import RouteBatch
from byway.planning.bulk_snapping import are_placed, positions_of
from byway.planning.travel_columns import Figures, engine_for, route_figures
from byway.planning.trip_lines import TripLines
from byway.planning.trip_table import TripTable
from byway.query.trip_ends import pair_sites
from byway.remarks import CollectedRemarks, warn
from byway.stages import Progress

ENDS = "origin", "destination"
CELLS_ACROSS = 8
Rows = NDArray[np.intp]


class RoutedTrips:
    """What is known of the trips so far. The caller holds the graph's read lock.

    Each of `lines` comes with the rows that it is for, and `problems` go by row.
    """

    def __init__(self, trips: TripTable) -> None:
        origins, destinations = trips.origins, trips.destinations
        self._table, self._places = trips.table, [*origins.places, *destinations.places, NOWHERE]
        self._ends = np.column_stack((origins.codes, destinations.codes + len(origins.places)))
        self._figures: list[Figures] = []
        self._restricted: list[int] = []  # the rows whose routes are not allowed at all times
        self.lines: list[tuple[Rows, TripLines]] = []
        self.problems: dict[int, str] = {}
        for end, column in zip(ENDS, (origins, destinations), strict=True):
            for row, error in column.problems_by_row().items():
                self.problems.setdefault(row, f"{end}: {error}")

    def give_up(self, departures: dict[int, str]) -> None:
        """Give no route to the rows that have these texts for a departure."""
        self._ends[list(departures)] = len(self._places) - 1
        for row, text in departures.items():
            self.problems.setdefault(row, f"departure: {text!r} is no date with a time of day")

    def add(self, graph: Graph, rows: Rows, progress: Progress | None = None) -> None:
        """Route these rows on a graph."""
        used, codes = np.unique(self._ends[rows], return_inverse=True)
        own_pairs = codes.reshape(-1, 2).astype(np.int32)
        located = locate_all(graph, [self._places[place] for place in used.tolist()], "skip")
        sites, pairs, _ = pair_sites(graph, located, own_pairs)
        order = _by_neighbourhood(graph, sites, pairs)
        rows, own_pairs, pairs = rows[order], own_pairs[order], pairs[order]
        engine = engine_for(graph, len(rows))
        figures, routes = route_figures(engine, sites, pairs, progress)
        self._figures.append(figures)
        self.lines.append((rows, TripLines(engine, sites, pairs, routes)))
        self._restricted += rows[_restricted_routes(graph, routes)].tolist()
        failed = routes.costs == math.inf
        for row, reason in zip(rows[failed], _reasons(located, own_pairs[failed]), strict=True):
            self.problems.setdefault(int(row), reason)

    def add_groups(
        self, graph: Graph, groups: Rows, moments: NDArray[np.datetime64], progress: Progress | None
    ) -> None:
        """Route each group at the moment of its first row, and group -1 on the graph as it is."""
        order, done = np.argsort(groups, kind="stable"), 0
        with CollectedRemarks() as said:  # Many groups would say the same.
            for rows in np.split(order, np.flatnonzero(np.diff(groups[order])) + 1):
                moment = moments[rows[0]].item()
                view = graph.with_costs(at=moment) if moment else graph
                self.add(view, rows)
                if view is not graph:
                    core_of(view).cache.clear()  # Its index would wait for the garbage collector.
                done += len(rows)
                if progress:
                    progress(done, len(order))
        texts = list(dict.fromkeys(said))
        for text in texts[:MOST_NAMED]:
            warn(text)
        if len(texts) > MOST_NAMED:
            warn(
                f"{len(texts) - MOST_NAMED:,} more warnings are left out; see the moves in the rows"
            )

    def figures(self) -> Figures:
        """Return the figures of all the rows, in their order."""
        rows = np.concatenate([rows for rows, _ in self.lines])
        return Figures.joined(self._figures).take(np.argsort(rows, kind="stable"))

    def warn_of_conditions(self) -> None:
        if rows := self._restricted:
            warn(
                f"{self._table.name}: roads or turns that are not allowed at all times are used by "
                f"{counted(len(rows), 'route')}, first that of {self._table.row_title(min(rows))}; "
                "give the trips a departure"
            )


def _by_neighbourhood(graph: Graph, sites: Sites, pairs: NDArray[np.int32]) -> Rows:
    """Order pairs by the cells of a grid that their ends lie in.

    Consecutive queries then read the same parts of the index, which the processor has cached.
    """
    ranks = positions_of(graph, sites).argsort(axis=0).argsort(axis=0)
    cells = (ranks * CELLS_ACROSS // max(len(ranks), 1)).astype(np.uint8)
    return np.lexsort(cells[pairs].reshape(-1, 4).T)


def _reasons(located: Sites, pairs: NDArray[np.int32]) -> list[str]:
    """Say why each of these pairs has no route."""
    reasons, is_placed = ["no route"] * len(pairs), are_placed(located)
    for side in (1, 0):  # The origin has the last word.
        for trip in np.flatnonzero(~is_placed[pairs[:, side]]).tolist():
            if reason := located.errors.get(located.of_place(pairs[trip, side])[0]):
                reasons[trip] = f"{ENDS[side]}: {reason}"
    return reasons


def _restricted_routes(graph: Graph, routes: RouteBatch) -> list[int]:
    """Return the routes that a rule by time forbids at some times, if the graph has no time."""
    core = core_of(graph)
    conditions, edges = core.attributes.conditions, routes.edges
    if not conditions or not conditions.cases or core.metadata.departure:
        return []
    has_rule = np.zeros(core.store.id_count, bool)
    has_rule[conditions.edge_rules["edge"]] = has_rule[conditions.paths.values] = True
    suspects = edges.first.searchsorted(np.flatnonzero(has_rule[edges.values]), "right") - 1
    return [
        route
        for route in np.unique(suspects).tolist()
        if conditions.first_restricted(edges.row(route)) is not None
    ]
