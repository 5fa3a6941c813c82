"""`assign`: the traffic on every edge when each trip takes its cheapest route in that traffic."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from byway.assignment.equilibrium import MOST_ITERATIONS, Demand, Equilibrium
from byway.assignment.network import network_of
from byway.assignment.volume_delay import CostOptions, volume_delay_of
from byway.errors import InputError
from byway.graph.capacity import capacities_of
from byway.graph.graph import Graph, core_of
from byway.graph.quantities import some_of
from byway.graph.snapping.locate import MOST_NAMED
from byway.graph.validation import as_number
from byway.planning.assignment_result import Assignment, AssignmentData, assignment_data_of
from byway.planning.bulk_snapping import place_text
from byway.planning.differences import Differences
from byway.planning.trips import TripsInput, trips_of
from byway.remarks import remark, warn
from byway.stages import Progress
from byway.threads import check_progress

if TYPE_CHECKING:
    from byway.planning.zones import ZonesInput

DEFAULT_GAP = 1e-6
STEPS_PER_DIGIT = 100  # Progress counts this much for each tenfold fall of the gap.


def assign(
    graph: Graph,
    trips: TripsInput,
    gap: float = DEFAULT_GAP,
    *,
    toll_factor: float | None = None,
    distance_factor: float | None = None,
    preload: ArrayLike | None = None,
    slowdown: float | None = None,
    zones: "ZonesInput | None" = None,
    max_iterations: int = MOST_ITERATIONS,
    unplaced: str = "raise",
    progress: Progress | None = None,
) -> Assignment:
    """Assign trips to a congested network, until none has a cheaper route (user equilibrium).

    At flow x an edge costs `t0 * (1 + b * (x / capacity) ** power)`, plus `toll_factor` times its
    toll and `distance_factor` times its length. `t0` is its weight, or on a map with typical times
    the share of it that an empty road takes. `capacity`, `b` (or `alpha`), `power` (or `beta`),
    `toll` and `length` are columns of the network; `b` and `power` default to 0.15 and 4, and the
    factors to the file's own or 0. `preload` is further, fixed flow by edge id.

    `trips`, `zones` and `unplaced` are as in `closure_impact`, with demand in the unit of capacity.
    With `slowdown`, all demand is scaled until trips cost so many times as much as on empty roads.

    It stops at a relative `gap`, and warns if `max_iterations` do not get it there. It runs on all
    cores, with the same result on any number. `progress(done, total)` counts 100 for each tenfold
    fall of the gap.

    >>> g = Graph.from_edges([("a", "b", 10), ("a", "b", 11.5)])
    >>> g.set_capacity(0, 1000)
    >>> g.set_capacity(1, 1e9)
    >>> result = assign(g, [("a", "b", 1500)])
    >>> result.flows.round().tolist(), result.trip_costs.round(3).tolist()
    ([1000.0, 500.0], [11.5])
    """
    core = core_of(graph)
    check_progress(progress)
    gap = _checked_gap(gap)
    if not isinstance(max_iterations, int | np.integer) or max_iterations < 1:
        raise InputError(f"max_iterations must be a whole number from 1 up, not {max_iterations!r}")
    if slowdown is not None and not 1 < as_number(slowdown, "slowdown") <= 100:
        raise InputError(f"slowdown must be above 1 and at most 100, not {slowdown:g}")
    options = CostOptions(toll_factor, distance_factor, preload)
    with core.reading:
        core.check_nonnegative("assign")
        functions = volume_delay_of(graph, options)
        located, frozen = trips_of(graph, trips, unplaced, zones=zones), graph.copy()
    if (share := core.metadata.free_flow_share) != 1:
        remark(f"empty roads are taken to need {share:.0%} of the map's typical times")
    pairs, pair_of_trip = located.pairs(located.placed)
    by_origin = np.argsort(pairs.origins, kind="stable")
    pairs, pair_of_trip = pairs.take(by_origin), np.argsort(by_origin)[pair_of_trip]
    demand = Demand(located.sites, pairs.origins, pairs.destinations, pairs.demand)
    equilibrium = Equilibrium(network_of(frozen), functions, demand)
    if slowdown is not None:
        scale = equilibrium.scale_to_slowdown(float(slowdown), gap_reporter(progress, gap))
        located = replace(located, demand=located.demand * scale)
        pairs = pairs._replace(demand=equilibrium.demand.amounts)
    equilibrium.solve(gap, int(max_iterations), gap_reporter(progress, gap))
    data = AssignmentData(
        frozen, located, pairs, pair_of_trip, options, gap, int(max_iterations), equilibrium
    )
    result = Assignment(data)
    _warn_of_unassigned(result)
    if not result.converged:
        warn(
            f"the assignment did not converge: after {result.iterations:,} iterations the gap is "
            f"{result.gap:.1e}, not {gap:g}; allow more with max_iterations= (--max-iterations)"
        )
    return result


def baseline_of(
    graph: Graph, trips: TripsInput, congestion: object, unplaced: str, progress: Progress | None
) -> AssignmentData | None:
    """Return the assignment that a `congestion` argument stands for, or None for empty roads."""
    if isinstance(congestion, bool | np.bool_):
        if not congestion:
            return None
        return assignment_data_of(assign(graph, trips, unplaced=unplaced, progress=progress))
    if not isinstance(congestion, Assignment):
        raise InputError(
            f"congestion must be True, False or a result of assign, not {congestion!r}"
        )
    data = assignment_data_of(congestion)
    with core_of(graph).reading:
        differences = Differences(core_of(data.graph), core_of(graph))
        capacities = capacities_of(core_of(data.graph)), capacities_of(core_of(graph))
        same_capacities = np.array_equal(*capacities, equal_nan=True)
    if differences or not differences.same_ids or not same_capacities:
        raise InputError("the assignment is of another graph, or the graph has been edited since")
    return data


def gap_reporter(progress: Progress | None, final_gap: float) -> Callable[[float], object] | None:
    """Return the function that reports a gap as progress towards the final one."""
    if progress is None:
        return None
    total = _steps(final_gap)
    return lambda gap: progress(min(_steps(gap), total), total)


def gap_at(steps: int) -> float:
    """Return the gap that this much progress stands for."""
    return float(10 ** (-steps / STEPS_PER_DIGIT))


def _steps(gap: float) -> int:
    return round(-STEPS_PER_DIGIT * math.log10(min(max(gap, 1e-16), 1)))


def _checked_gap(value: object) -> float:
    gap = as_number(value, "gap")
    if not 0 < gap < 1:
        raise InputError(f"gap must be above 0 and below 1, such as 1e-6, not {gap:g}")
    return gap


def _warn_of_unassigned(result: Assignment) -> None:
    rows = np.flatnonzero((result.trip_costs == math.inf) & (result.demand > 0))
    if not len(rows):
        return
    largest = rows[np.argsort(-result.demand[rows], kind="stable")[:MOST_NAMED]].tolist()
    named = [
        f"{place_text(result.origins[row])} to {place_text(result.destinations[row])}"
        for row in largest
    ]
    warn(
        f"a demand of {result.demand[rows].sum():,.6g} has no route, and is not assigned: "
        + some_of(named, len(rows))
    )
