"""Isochrones around some places, and the streets and homes in them, before and after a change."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from byway.cli.analysis.settlements import Settlements, settlements_of
from byway.cli.inputs.change import Change
from byway.cli.inputs.place_lists import PlaceList, read_places
from byway.geo.sphere import METRES_PER_DEGREE, Coordinates, east_scale
from byway.graph.arrays import OPEN
from byway.graph.graph import Graph, core_of
from byway.graph.local_projection import projection_of
from byway.graph.point import AnyOf
from byway.graph.quantities import counted
from byway.graph.snapping._sites import Sites
from byway.graph.snapping.locate import locate_all
from byway.graph.snapping.spatial_index import edge_index
from byway.output.wording import listed
from byway.planning.bulk_snapping import are_placed, fixed_place, positions_of
from byway.planning.carried_places import are_pushed, carry_over
from byway.planning.coverage import Coverage
from byway.planning.differences import Differences
from byway.planning.isochrones import isochrones_on_one_grid
from byway.query.trip_ends import MatrixEnds, tree_roots
from byway.remarks import CollectedRemarks, warn
from byway.search.distance_matrix import distance_matrix
from byway.search.shortest import shortest_path_tree
from byway.stages import Progress

if TYPE_CHECKING:
    import shapely

PLACES_AT_ONCE = 32  # This bounds the size of the matrix from places to homes.


@dataclass
class Homes:
    places: PlaceList
    positions: Coordinates
    people: NDArray[np.float64]  # 1 each if the table has none; 0 for a home far from any road

    @property
    def noun(self) -> str:
        """The word for what `people` counts."""
        return "homes" if self.places.people is None else "people"


@dataclass
class Scenario:
    """What is reached on one network: the one before the change, or the one after it."""

    graph: Graph
    origin: AnyOf | None  # the places, or None if every one lies on a closed road
    coverage: Coverage | None
    street_lengths: list[float]  # by limit
    isochrones: "list[shapely.MultiPolygon]"  # by limit
    # By home. The cost is NaN for one far from any road, and the index counts only if it is finite.
    home_costs: NDArray[np.float64] = field(default_factory=lambda: np.empty(0))
    nearest_place: NDArray[np.intp] = field(default_factory=lambda: np.empty(0, np.intp))


class Reach:
    """What lies within each of the rising `limits` of the nearest of some places.

    `subject` is a phrase for those places, and travel goes to them if `inward`. `scenarios` has
    the network as it is, and then the edited one if there is a change.
    """

    def __init__(
        self,
        graph: Graph,
        places: PlaceList,
        subject: str,
        inward: bool,
        limits: list[float],
        change: Change | None,
    ) -> None:
        self.graph, self.subject, self.inward = graph, subject, inward
        self.limits, self.change = limits, change
        self.homes: Homes | None = None
        self._sites = places.snap(graph, subject, "Such places are left out")
        self.names = [places.display_name(graph, index) for index in range(len(places.places))]
        self.positions = positions_of(graph, self._sites)
        self._projection = projection_of(core_of(graph).attributes.geometry, core_of(graph).store)
        networks = [graph, change.edited] if change else [graph]
        self._sites_on, self._pushed = self._on_each_network(self._sites, "place")
        with core_of(graph).reading:
            roots = [tree_roots(graph, self._sites, inward)[0]]
        if change:
            with core_of(change.edited).reading, CollectedRemarks():
                roots.append(tree_roots(change.edited, self._sites_on[1], inward)[0])
        origins = list(map(self._origin, networks, roots))
        coverages = list(map(self._coverage, networks, origins))
        self.scenarios = [
            Scenario(network, origin, coverage, self._street_lengths(coverage), isochrones)
            for network, origin, coverage, isochrones in zip(
                networks, origins, coverages, isochrones_on_one_grid(coverages, limits), strict=True
            )
        ]

    def _on_each_network(self, sites: Sites, noun: str) -> tuple[list[Sites], NDArray[np.bool_]]:
        """Return the sites in each scenario, and for each place whether the change moves it."""
        if not self.change:
            return [sites], np.zeros(len(sites), bool)
        before, after = core_of(self.graph), core_of(self.change.edited)
        with before.reading, after.reading:
            carried = carry_over(self.change.edited, sites, Differences(before, after))
        places = np.arange(len(sites))
        pushed = are_pushed(sites, places, carried, places, same_ids=True)
        if pushed.any():
            warn(f"the change moves {counted(int(pushed.sum()), noun)} to the next street")
        return [sites, carried], pushed

    def _origin(self, network: Graph, roots: Sites) -> AnyOf | None:
        places = [fixed_place(network, roots, index) for index in range(len(roots))]
        closed = [
            name
            for name, place, was_placed in zip(
                self.names, places, are_placed(self._sites), strict=True
            )
            if was_placed and place is None
        ]
        if len(closed) > 4:
            closed[3:] = [f"{len(closed) - 3:,} more"]
        if closed:
            warn(f"the road at {listed(closed)} is closed, so nothing is reached from there")
        usable = [place for place in places if place is not None]
        return AnyOf(usable) if usable else None

    def _coverage(self, network: Graph, origin: AnyOf | None) -> Coverage | None:
        if origin is None:
            return None
        cutoff = self.limits[-1]
        tree = shortest_path_tree(network, origin, reverse=self.inward, cutoff=cutoff)
        return Coverage(tree, self._projection)

    # Streets and areas. Lengths are in metres, or on a plane in its own unit.

    def _street_lengths(self, coverage: Coverage | None) -> list[float]:
        if coverage is None:
            return [0.0] * len(self.limits)
        metre = self._projection.metre
        return [coverage.metres_within(limit).sum() * metre for limit in self.limits]

    @cached_property
    def total_street_length(self) -> float:
        coverage = self.scenarios[0].coverage
        return float(coverage.metres.sum() * self._projection.metre) if coverage else 0.0

    def lost_streets(self) -> dict[str, float]:
        """Return how much of each street the change puts beyond the largest limit, most first."""
        before, after = self.scenarios
        names = core_of(after.graph).attributes.names
        lost: dict[str, float] = {}
        for coverage, sign in ((before.coverage, 1), (after.coverage, -1)):
            if coverage is None:
                continue
            codes = names.codes.take(coverage.edges)
            lengths = coverage.metres_within(self.limits[-1])[codes.owners()]
            for code, length in enumerate(np.bincount(codes.values, lengths).tolist()):
                name = names.vocabulary[code]
                lost[name] = lost.get(name, 0) + sign * length * self._projection.metre
        worst = sorted(lost, key=lambda name: -lost[name])
        return {name: lost[name] for name in worst if lost[name] > 1e-6}

    def area(self, isochrone: "shapely.MultiPolygon") -> float:
        """Measure an isochrone in square kilometres, or on a plane in its own unit."""
        import shapely

        if core_of(self.graph).attributes.geometry.geographic:
            isochrone = shapely.transform(isochrone, _sinusoidal_kilometres)
        return float(isochrone.area)

    # Towns, villages and districts

    @cached_property
    def settlements(self) -> Settlements:
        return settlements_of(self.graph)

    @cached_property
    def settlement_costs(self) -> list[NDArray[np.float64]]:
        """The cost of each settlement in each scenario, or NaN for one far from any road."""
        sites = self.settlements.sites
        if not len(sites):
            return [np.empty(0) for _ in self.scenarios]
        with CollectedRemarks():  # The user did not give these points.
            sites_on, pushed = self._on_each_network(sites, "settlement")
            costs = list(map(self._least_costs, self.scenarios, sites_on))
        # A trip that is shorter since its end has moved is no saving.
        costs[-1][pushed] = np.maximum(costs[0], costs[-1])[pushed]
        return [np.where(are_placed(sites), row, math.nan) for row in costs]

    def _least_costs(self, scenario: Scenario, sites: Sites) -> NDArray[np.float64]:
        """Return each site's cost for its nearest place, with one search for all the places."""
        if scenario.origin is None:
            return np.full(len(sites), math.inf)
        with core_of(scenario.graph).reading:
            origin = locate_all(scenario.graph, [scenario.origin])
        return self._costs_to_homes(scenario.graph, origin, sites.part(0, len(sites))).ravel()

    # Homes

    def add_homes(self, file: Path, progress: Progress) -> None:
        """Read a table of homes, and find each one's nearest place in each scenario."""
        places = read_places(self.graph, file, with_people=True)
        sites = places.snap(self.graph, file.name, "Such homes are left out")
        placed = are_placed(sites)
        people = np.where(placed, 1.0 if places.people is None else places.people, 0.0)
        self.homes = Homes(places, positions_of(self.graph, sites), people)
        place_count = len(self._sites)
        homes_on, pushed = self._on_each_network(sites, "home")
        self._warn_of_moved_homes(sites)
        for finished, scenario in enumerate(self.scenarios):
            homes = homes_on[finished].part(0, len(sites))  # A part gives no more warnings.
            least, nearest = np.full(len(sites), math.inf), np.zeros(len(sites), np.intp)
            for first in range(0, place_count, PLACES_AT_ONCE):
                batch = self._sites_on[finished].part(first, first + PLACES_AT_ONCE)
                costs = self._costs_to_homes(scenario.graph, batch, homes)
                nearer = costs.min(axis=0) < least
                least[nearer] = costs.min(axis=0)[nearer]
                nearest[nearer] = first + costs.argmin(axis=0)[nearer]
                done = finished * place_count + first + len(costs)
                progress(done, place_count * len(self.scenarios))
            if finished:  # A trip that is shorter since an end has moved is no saving.
                moved = pushed | self._pushed[nearest]
                least[moved] = np.maximum(least, self.scenarios[0].home_costs)[moved]
            least[~placed] = math.nan
            scenario.home_costs, scenario.nearest_place = least, nearest

    def _warn_of_moved_homes(self, homes: Sites) -> None:
        places = self._sites.part(0, len(self._sites))  # These have had their warning.
        with core_of(self.graph).reading:
            MatrixEnds(self.graph, *((homes, places) if self.inward else (places, homes)))

    def _costs_to_homes(self, network: Graph, places: Sites, homes: Sites) -> NDArray[np.float64]:
        """Return a row of costs for each place, with each home's way to its road if that counts."""

        def door_to_door(sources: Sites, targets: Sites) -> NDArray[np.float64]:
            _, rows, _ = (sources if self.inward else targets).arrays()
            to_road = np.nan_to_num(rows["distance"]) * self.off_road_pace
            costs = distance_matrix(network, sources, targets)
            costs += to_road[:, None] if self.inward else to_road
            return costs

        with core_of(network).reading:
            if self.inward:
                return MatrixEnds(network, homes, places).solve(door_to_door).T
            return MatrixEnds(network, places, homes).solve(door_to_door)

    @cached_property
    def off_road_pace(self) -> float:
        """The cost of a metre off the road: on foot or by bike the median edge's, and else 0."""
        core = core_of(self.graph)
        if core.metadata.mode not in ("walking", "cycling"):
            return 0.0
        with core.reading:
            edges, lengths = core.store.columns(), edge_index(self.graph).all_lengths()
        measured = (edges.states == OPEN) & (lengths > 0)
        return (
            float(np.median(edges.weights[measured] / lengths[measured])) if measured.any() else 0.0
        )

    def people_within(self, scenario: Scenario, limit: float) -> float:
        return float(self.homes.people[scenario.home_costs <= limit].sum()) if self.homes else 0.0

    def nearest_name(self, scenario: Scenario, home: int) -> str | None:
        """Return the name of a home's nearest place, or None if it has no route to any."""
        if not math.isfinite(scenario.home_costs[home]):
            return None
        return self.names[int(scenario.nearest_place[home])]

    def rows_beyond(self, costs: list[NDArray[np.float64]]) -> list[int]:
        """Return the rows that end up beyond the largest limit, given their costs in each scenario.

        The farthest come first, and those that the change puts there before all others.
        """
        before, after = costs[0], costs[-1]
        beyond = np.flatnonzero(after > self.limits[-1])
        were_beyond = before[beyond] > self.limits[-1]
        rows: list[int] = beyond[np.lexsort((-after[beyond], were_beyond))].tolist()
        return rows


def _sinusoidal_kilometres(points: Coordinates) -> Coordinates:
    """Project so that areas are kept. An isochrone's longitudes do not jump at 180°."""
    east = (points[:, 0] - points[:1, 0]) * east_scale(points[:, 1])
    return np.column_stack((east, points[:, 1])) * METRES_PER_DEGREE / 1000
