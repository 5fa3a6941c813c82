"""The two equilibria of a comparison with congestion, solved until their difference is no noise."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from byway.assignment.equilibrium import Demand, Equilibrium
from byway.assignment.network import network_of
from byway.assignment.volume_delay import VolumeDelay, volume_delay_of
from byway.graph.graph import Graph, core_of
from byway.planning.assign import gap_reporter
from byway.planning.assignment_result import Assignment, AssignmentData
from byway.planning.comparison_job import ComparisonJob, Outcome
from byway.remarks import warn
from byway.stages import Progress

Floats = NDArray[np.float64]

# On the public planning models, the error of a total cost is usually below so many times the gap,
# and that of most trips' costs below so many times, both as shares of that cost.
TOTAL_ERROR, TRIP_ERROR = 10.0, 100.0
WANTED_PRECISION = 0.1  # The error of the total delay should be at most this share of it.
LEAST_GAP = 1e-10
LEAST_RESOLUTION = 0.003  # Nobody notices a second in five minutes.


@dataclass(frozen=True)
class Congestion:
    """What only a comparison with congestion knows.

    `diverted` is how much of each trip's demand leaves the changed edges, or moves onto them. The
    rest of a delayed trip is only held up by other traffic. `over_capacity` has the ids of the
    edges that the change pushes over their capacity, the fullest first.

    The total delay may be off by `error`, and `settled` tells whether that is small beside it. A
    trip whose cost moves by less than the share `resolution` is taken to cost the same.
    """

    before: Assignment
    after: Assignment
    diverted: Floats
    over_capacity: NDArray[np.intp]
    error: float
    settled: bool
    resolution: float


def solve_both(
    before: AssignmentData, edited: Graph, job: ComparisonJob, progress: Progress | None
) -> tuple[Outcome, Congestion]:
    """Solve for a copy of the edited graph from a warm start, and tighten both as far as needed."""
    first, second = before.equilibrium, _warm_start(before, edited, job)
    gap, limit = before.wanted_gap, before.max_iterations
    while True:
        if first.gap > gap and gap < before.wanted_gap:
            first = first.copy() if first is before.equilibrium else first
            first.solve(gap, limit, gap_reporter(progress, gap))
        second.solve(gap, limit, gap_reporter(progress, gap))
        delay, reached = abs(total_delay(first, second)), max(first.gap, second.gap)
        error = TOTAL_ERROR * (first.gap * first.total_cost + second.gap * second.total_cost)
        settled = error <= WANTED_PRECISION * delay or reached <= LEAST_GAP
        if settled or reached > gap:
            break
        needed = reached * WANTED_PRECISION * delay / error / 2
        gap = max(needed, reached / 100, LEAST_GAP)
    if not settled:
        warn(
            f"the two assignments only reached a gap of {reached:.1e}, so the total delay may be "
            f"off by {error:,.3g}; allow more with max_iterations= (--max-iterations)"
        )
    old = replace(before, equilibrium=first)
    new = replace(before, graph=edited, equilibrium=second)
    results = Assignment(old), Assignment(new)
    congestion = Congestion(
        *results,
        diverted=old.shared_out(_diverted(first, second, job)),
        over_capacity=_pushed_over_capacity(*results, job),
        error=error,
        settled=settled,
        resolution=max(TRIP_ERROR * reached, LEAST_RESOLUTION),
    )
    return _outcome(first, second, job), congestion


def total_delay(before: Equilibrium, after: Equilibrium) -> float:
    """Return demand times added cost, over the pairs that have a route both before and after."""
    both = (before.pair_costs < math.inf) & (after.pair_costs < math.inf)
    return float((after.pair_costs[both] - before.pair_costs[both]) @ before.demand.amounts[both])


def _warm_start(before: AssignmentData, edited: Graph, job: ComparisonJob) -> Equilibrium:
    """Keep the paths that are still legal, with the turn costs that they had."""
    first, pairs = before.equilibrium, job.pairs_after
    preload = np.zeros(core_of(edited).store.id_count)
    kept = np.flatnonzero(job.edge_after[: len(first.flows)] >= 0)
    preload[job.edge_after[kept]] = first.functions.preload[kept]
    functions = volume_delay_of(edited, replace(before.options, preload=preload))
    demand = Demand(job.after.sites, pairs.origins, pairs.destinations, first.demand.amounts)
    network = network_of(edited, first.network)
    if not (job.same_ids and len(functions.base) >= len(first.flows)):
        return Equilibrium(network, functions, demand)
    paths = first.paths.copy()
    moved = (pairs.origins != job.pairs.origins) | (pairs.destinations != job.pairs.destinations)
    paths.drop(job.touched, moved | job.pushed | ~job.placed_after)
    return Equilibrium(network, functions, demand, paths)


def _by_link(values: Floats, job: ComparisonJob, *, after: bool) -> Floats:
    """Put values by edge id of one of the two graphs in the order of the job's links."""
    if after:
        return np.append(values, 0.0)[job.edge_after]
    return np.append(values, np.zeros(len(job.edge_after) - len(values)))


def _diverted(first: Equilibrium, second: Equilibrium, job: ComparisonJob) -> Floats:
    """Return by how much each pair's use of the changed edges differs."""

    def parameters(functions: VolumeDelay, after: bool) -> Floats:
        columns = functions.base, functions.factor, functions.capacity, functions.power
        return np.array([_by_link(column, job, after=after) for column in columns])

    changed = (parameters(first.functions, False) != parameters(second.functions, True)).any(axis=0)
    changed[: len(job.touched)] |= job.touched
    used_before, _ = first.paths.select(changed[: len(first.flows)])
    used_after, _ = second.paths.select(changed[job.link_of])
    diverted: Floats = np.abs(used_after - used_before)
    diverted[(first.pair_costs == math.inf) | (second.pair_costs == math.inf)] = 0
    return diverted


def _pushed_over_capacity(
    before: Assignment, after: Assignment, job: ComparisonJob
) -> NDArray[np.intp]:
    was = _by_link(before.volume_over_capacity, job, after=False)[job.link_of]
    now = after.volume_over_capacity
    edges = np.flatnonzero((now > 1) & (was <= 1))
    return edges[np.argsort(-now[edges], kind="stable")]


def _outcome(first: Equilibrium, second: Equilibrium, job: ComparisonJob) -> Outcome:
    road_of, count = job.road_of.astype(np.int32), int(job.road_of.max(initial=-1)) + 1
    link_flows = _by_link(first.flows, job, after=False), _by_link(second.flows, job, after=True)
    road_flows = (
        first.paths.group_flows(road_of[: len(first.flows)], count),
        second.paths.group_flows(road_of[job.link_of], count),
    )
    # As on empty roads, a trip does not gain by the move of one of its ends.
    after = second.pair_costs.copy()
    after[job.pushed] = np.maximum(after, first.pair_costs)[job.pushed]
    return Outcome(np.array([first.pair_costs, after]), np.array(link_flows), np.array(road_flows))
