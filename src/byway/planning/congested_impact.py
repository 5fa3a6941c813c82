"""What closures cost in traffic: the likely worst are picked, and each gets its own equilibrium.

A *closure* is an edge or a stretch, by its number.
"""

import math
import threading
from concurrent.futures import CancelledError
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from byway.assignment.equilibrium import Demand, Equilibrium
from byway.assignment.network import network_of
from byway.assignment.volume_delay import VolumeDelay
from byway.cluster.jobs import run_job
from byway.graph.columns import Ragged
from byway.graph.graph import Graph, core_of
from byway.graph.quantities import counted
from byway.graph.snapping._sites import Sites
from byway.index.engine import QueryEngine
from byway.planning.assignment_result import Assignment, AssignmentData
from byway.planning.closure_job import Tally, effects_on, end_on, tally_closures
from byway.planning.congested_comparison import (
    LEAST_GAP,
    TOTAL_ERROR,
    TRIP_ERROR,
    WANTED_PRECISION,
    total_delay,
)
from byway.planning.off_map import Exits, can_go_round
from byway.planning.road_impact import MOST_OFF_MAP, RoadUnits
from byway.planning.sampling import DEFAULT_TOP
from byway.planning.screening import SAMPLE_SIZE, even_sample
from byway.planning.snapshot import snapshot
from byway.planning.trips import OdPairs
from byway.remarks import remark, warn
from byway.stages import Progress
from byway.threads import cpu_count

if TYPE_CHECKING:
    from distributed import Client

Floats = NDArray[np.float64]

FEW_CLOSURES = 100  # If trips use no more edges or stretches than this, all are solved.
MARGIN = 1.5  # So many times `top` are picked for their likely harm.


def tally_congested(
    baseline: AssignmentData,
    roads: RoadUnits | None,
    exits: Exits,
    top: int | None,
    client: "Client | None",
    progress: Progress,
) -> Tally:
    """Solve again without each of the likely worst edges or stretches. Other rows stay at 0."""
    solved, trips = baseline.equilibrium, baseline.trips
    counts = np.bincount(baseline.pair_of_trip, trips.demand[trips.placed] > 0)
    pairs = baseline.pairs._replace(trips=counts.astype(np.int64))
    ids = np.arange(len(solved.flows), dtype=np.int32)
    edges = roads.stretches.edges if roads else Ragged.from_lengths(ids, np.ones_like(ids))
    flow = solved.paths.group_flows(roads.stretches.of_edge if roads else ids, len(ids))

    tally, used = Tally.empty(baseline.graph), np.flatnonzero(flow)
    tally.add_totals(pairs, solved.pair_costs)
    screened, chosen = _screen(baseline, pairs, roads, exits, client), used
    lengths = np.diff(screened.users.first)  # Where routes tie, the traffic uses more stretches.
    tally.users = screened.users = Ragged.from_lengths(
        screened.users.values, np.pad(lengths, (0, len(ids) - len(lengths)))
    )
    if len(used) > max(FEW_CLOSURES, top or 0):
        chosen = _likely_worst(screened, flow, roads, top or DEFAULT_TOP)

    with core_of(baseline.graph).reading:
        frozen = snapshot(baseline.graph)
    job = EquilibriumJob(
        Scenario(frozen, solved.functions, trips.sites, pairs, exits),
        edges.take(chosen),
        keeps_access=roads is not None,
        cut_off_cost=tally.cut_off_cost,
        gap=baseline.wanted_gap,
        max_iterations=baseline.max_iterations,
    )
    unsettled = 0
    progress(0, len(chosen))
    with run_job(job, range(len(chosen)), client, cpu_count()) as results:
        try:
            for task, (sums, settled) in enumerate(results):
                tally.sums[chosen[task]] = sums
                unsettled += not settled
                progress(task + 1, len(chosen))
        finally:
            job.abandoned.set()
    tally.effects.flow[chosen] = flow[chosen]
    tally.unsolved, tally.settled = len(used) - len(chosen), not unsettled
    if tally.unsolved:
        remark(f"only the {len(chosen):,} likely worst of {len(used):,} closures are solved")
    if unsettled:
        warn(
            f"the extra cost of {counted(unsettled, 'closure')} may be off by more than "
            f"{WANTED_PRECISION:.0%}; allow more with max_iterations= (--max-iterations)"
        )
    return tally


def _screen(
    baseline: AssignmentData,
    pairs: OdPairs,
    roads: RoadUnits | None,
    exits: Exits,
    client: "Client | None",
) -> Tally:
    """Try every closure on a sample of the trips, with each edge's congested cost held fixed."""
    congested = Assignment(baseline).graph
    with core_of(congested).reading:
        frozen = snapshot(congested)
    travelling = (pairs.demand > 0) & (baseline.equilibrium.pair_costs > 0)
    pairs = pairs.take(np.flatnonzero(travelling))
    sample = even_sample(pairs) if len(pairs.demand) > SAMPLE_SIZE else pairs
    road_of, sites = roads.stretches.of_edge if roads else None, baseline.trips.sites
    return tally_closures(frozen, sites, sample, road_of, exits, client, lambda done, total: None)


def _likely_worst(
    screened: Tally, flow: Floats, roads: RoadUnits | None, top: int
) -> NDArray[np.intp]:
    """Return the closures that are worst at fixed costs, and the busiest.

    At fixed costs a busy road seems harmless if its detour ties with it, as is usual at
    equilibrium. It does its harm by filling that detour.
    """

    def first(scores: Floats, count: int) -> NDArray[np.intp]:
        scores = np.where(flow > 0, scores, 0)
        ranked = np.argsort(-scores, kind="stable")[: np.count_nonzero(scores)]
        return roads.listed(screened, ranked, count) if roads else ranked[:count]

    effects, with_margin = screened.effects, math.ceil(MARGIN * top)
    picks = [first(flow, top), first(effects.demand_off_map, MOST_OFF_MAP)]
    if roads:
        picks.append(first(screened.harm, with_margin))
    else:
        picks += [first(effects.extra_cost, with_margin), first(effects.demand_cut_off, top)]
    return np.unique(np.concatenate(picks))


@dataclass(frozen=True)
class Scenario:
    """A snapshot with nothing more closed, and all that an equilibrium on it needs."""

    graph: Graph
    functions: VolumeDelay
    sites: Sites
    pairs: OdPairs  # sorted by origin
    exits: Exits


@dataclass
class EquilibriumJob:
    """Each task solves for one closure, and gives its row of a `Tally` and whether that is settled.

    Every process solves the baseline itself, so the results are the same wherever the job runs.
    """

    scenario: Scenario
    edges: Ragged  # by task
    keeps_access: bool  # whether a trip is spared by the closure of the road at its own end
    cut_off_cost: float
    gap: float
    max_iterations: int

    def __post_init__(self) -> None:
        self.abandoned, self._lock = threading.Event(), threading.Lock()
        self._baselines: list[Equilibrium] = []

    def __reduce__(self) -> tuple[object, ...]:
        settings = self.keeps_access, self.cut_off_cost, self.gap, self.max_iterations
        return EquilibriumJob, (self.scenario, self.edges, *settings)

    def __call__(self, task: int) -> tuple[Floats, bool]:
        edges, pairs, before = self.edges.row(task), self.scenario.pairs, self._baseline(0)
        after, spared = self._warm_start(before, edges)
        stranded = (before.pair_costs < math.inf) & (after.pair_costs == math.inf) & ~spared
        off_map = self._off_map(edges, stranded)
        cut_off_harm = self.cut_off_cost * float(pairs.demand @ (stranded & ~off_map))
        level = 0
        while True:  # Both are solved more tightly, until their difference is no noise.
            before, gap = self._baseline(level), self._gap_at(level)
            after.solve(gap, self.max_iterations, self._check_wanted, parallel=False)
            delay, reached = total_delay(before, after), max(before.gap, after.gap)
            error = TOTAL_ERROR * (before.gap * before.total_cost + after.gap * after.total_cost)
            settled = error <= WANTED_PRECISION * (abs(delay) + cut_off_harm)
            settled = settled or reached <= LEAST_GAP
            if settled or reached > gap:
                break
            level += 1

        rows = np.flatnonzero((before.pair_costs < math.inf) & ~spared)
        costs, without = before.pair_costs[rows], after.pair_costs[rows]
        without[np.abs(without - costs) <= max(TRIP_ERROR * reached, 1e-9) * costs] = 0
        effects = effects_on(pairs.take(rows), costs, without, off_map[rows])
        is_noise = settled and abs(delay) <= max(error, LEAST_GAP * before.total_cost)
        effects = effects._replace(extra_cost=np.array([0.0 if is_noise else delay]))
        return np.array([effect.sum() for effect in effects]), settled

    def _gap_at(self, level: int) -> float:
        return max(self.gap / 10.0**level, min(self.gap, LEAST_GAP))

    def _check_wanted(self, gap: float) -> None:
        if self.abandoned.is_set():
            raise CancelledError

    def _baseline(self, level: int) -> Equilibrium:
        """Return the equilibrium with nothing closed. Each level has a tenth of the last's gap."""
        with self._lock:
            while len(self._baselines) <= level:
                solving = self._baselines[-1].copy() if self._baselines else self._cold_start()
                gap = self._gap_at(len(self._baselines))
                solving.solve(gap, self.max_iterations, self._check_wanted)
                self._baselines.append(solving)
            return self._baselines[level]

    def _cold_start(self) -> Equilibrium:
        scenario, pairs = self.scenario, self.scenario.pairs
        demand = Demand(scenario.sites, pairs.origins, pairs.destinations, pairs.demand)
        return Equilibrium(network_of(scenario.graph), scenario.functions, demand)

    def _warm_start(
        self, before: Equilibrium, edges: NDArray[np.int32]
    ) -> tuple[Equilibrium, NDArray[np.bool_]]:
        """Reroute the users of these edges once. Also tell which pairs are spared.

        A spared trip stays on the other roads as a fixed load. If it vanished, the closure would
        seem to relieve them.
        """
        scenario = self.scenario
        closed = np.zeros(len(before.flows), bool)
        closed[edges] = True
        spared = np.zeros(len(before.pair_costs), bool)
        paths, functions = before.paths.copy(), before.functions.closing(closed)
        paths.drop(closed, spared)
        after = Equilibrium(before.network, functions, before.demand, paths)
        after.solve(self.gap, 1, self._check_wanted, parallel=False)
        if self.keeps_access:
            rows = np.flatnonzero((before.pair_costs < math.inf) & (after.pair_costs == math.inf))
            spared[rows] = end_on(scenario.graph, scenario.sites, scenario.pairs.take(rows), edges)
        if spared.any():
            theirs = before.paths.copy()
            theirs.drop(np.zeros_like(closed), ~spared)
            preload = functions.preload + theirs.load(functions.preload)
            pair_costs, functions = after.pair_costs, replace(functions, preload=preload)
            after = Equilibrium(before.network, functions, before.demand, paths)
            after.pair_costs = pair_costs
        return after, spared

    def _off_map(self, edges: NDArray[np.int32], stranded: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Tell which pairs lose their route, but have a way round outside the map."""
        scenario, off_map = self.scenario, np.zeros_like(stranded)
        if stranded.any() and len(scenario.exits):
            closed = scenario.graph.copy()
            closed.set_weights(edges, math.inf)
            pairs, engine = (
                scenario.pairs.take(np.flatnonzero(stranded)),
                QueryEngine(closed, indexed=False),
            )
            off_map[stranded] = can_go_round(engine, scenario.sites, pairs, scenario.exits)
        return off_map
