"""The assignment that a command's options ask for, and the roads that it fills."""

import math
from collections.abc import Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from byway.assignment.equilibrium import MOST_ITERATIONS
from byway.cli.inputs.trips import LoadedTrips
from byway.cli.terminal import progress
from byway.errors import InputError
from byway.geocoding.road_labels import title_and_area
from byway.graph.display_names import edge_text
from byway.graph.graph import Graph, core_of
from byway.output.result import Document
from byway.planning.assign import DEFAULT_GAP, assign, gap_at
from byway.planning.assignment_result import Assignment, assignment_data_of
from byway.roads.grouping import stretches
from byway.stages import Progress

SAMPLED_TRIPS = 10_000
SAMPLED_GAP = 1e-4
BUSY_HOUR_SLOWDOWN = 1.4
MOST_VEHICLES = 1e12


class TrafficOptions(NamedTuple):
    """Each field is named as its flag, and is None unless that was given."""

    vehicles: float | None
    gap: float | None
    max_iterations: int | None
    toll_factor: float | None
    distance_factor: float | None

    def check(self, congestion: bool) -> None:
        given = [name for name, value in self._asdict().items() if value is not None]
        if given and not congestion:
            flag = f"--{given[0].replace('_', '-')}"
            raise InputError(f"{flag} has no effect on empty roads; add --congestion")
        if self.vehicles is not None and not 0 < self.vehicles <= MOST_VEHICLES:
            raise InputError(f"--vehicles must be above 0, such as 20000, not {self.vehicles:g}")


@dataclass(frozen=True)
class Traffic:
    """An assignment, and its trips with the demand that they were scaled to."""

    assignment: Assignment
    loaded: LoadedTrips
    options: TrafficOptions

    @property
    def vehicles(self) -> float:
        trips = self.loaded.trips
        return math.fsum(trips.demand[trips.placed])

    def heading(self) -> Document:
        """Return what a JSON document says of the assignment."""
        solved = self.assignment
        return {
            "vehicles": self.vehicles,
            "unassigned": solved.unassigned,
            "gap": solved.gap,
            "iterations": solved.iterations,
            "converged": solved.converged,
        }


def gap_progress(description: str) -> AbstractContextManager[Progress]:
    """Return a progress bar that shows the gap of an assignment."""
    return progress(description, lambda steps: f"gap {gap_at(steps):.0e}")


def solve_traffic(graph: Graph, loaded: LoadedTrips, options: TrafficOptions) -> Traffic:
    trips, is_sampled = loaded.trips, loaded.file is None
    if options.vehicles is not None:
        total = math.fsum(trips.demand[trips.placed])
        if not total:
            raise InputError("the trips have no demand for --vehicles to scale")
        trips = replace(trips, demand=trips.demand * (options.vehicles / total))
    default_gap = SAMPLED_GAP if is_sampled else DEFAULT_GAP
    with gap_progress("Assigning the trips") as on_progress:
        assignment = assign(
            graph,
            trips,
            default_gap if options.gap is None else options.gap,
            toll_factor=options.toll_factor,
            distance_factor=options.distance_factor,
            slowdown=BUSY_HOUR_SLOWDOWN if is_sampled and options.vehicles is None else None,
            max_iterations=options.max_iterations or MOST_ITERATIONS,
            progress=on_progress,
        )
    return Traffic(assignment, replace(loaded, trips=assignment_data_of(assignment).trips), options)


class NamedEdge(NamedTuple):
    edge: int
    title: str
    area: str


def each_road_once(graph: Graph, edges: NDArray[np.intp]) -> Iterator[NamedEdge]:
    """Yield the first of these edges of each street, or every edge if streets have no names."""
    core = core_of(graph)
    if not core.attributes.names.vocabulary:
        yield from (NamedEdge(edge, edge_text(graph, edge), "") for edge in edges.tolist())
        return
    with core.reading:
        roads = stretches(core)
    _, firsts = np.unique(roads.of_edge[edges], return_index=True)
    seen: set[str | None] = set()
    for edge in edges[np.sort(firsts)].tolist():
        name = roads.names[roads.of_edge[edge]]
        if name is None or name not in seen:
            title, area = title_and_area(graph, name, roads.edges.row(roads.of_edge[edge]).tolist())
            if title not in seen:
                yield NamedEdge(edge, title, area)
            seen |= {name, title}
