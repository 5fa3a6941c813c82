"""What a change to a network does to a set of trips."""

import math
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from byway.cluster.jobs import check_options
from byway.errors import InputError
from byway.graph.arrays import OPEN
from byway.graph.core import Core
from byway.graph.graph import Graph, core_of
from byway.graph.mappable import Colouring, Mappable, Network, Shapes
from byway.index.engine import QueryEngine
from byway.planning.assign import baseline_of
from byway.planning.assignment_result import Assignment
from byway.planning.comparison_job import ComparisonJob
from byway.planning.congested_comparison import Congestion, solve_both
from byway.planning.off_map import Exits, can_go_round, remark_on_off_map
from byway.planning.trips import TripsInput, trips_of
from byway.query.query_graph import Place
from byway.roads.grouping import blocks
from byway.roads.map_exits import map_exits
from byway.roads.road_classes import first_codes
from byway.stages import Progress
from byway.tabular import Columns

if TYPE_CHECKING:
    from distributed import Client

    from byway.planning.zones import ZonesInput

Floats = NDArray[np.float64]


class Totals(NamedTuple):
    """The sums of a `Comparison` over all its trips.

    Trips are counted by their demand. Costs are demand times cost, and are summed over the trips
    that have a route both before and after.
    """

    trips: float
    delayed: float
    faster: float
    cut_off: float  # without the trips that `Comparison.off_map` marks
    connected: float  # trips that have a route only after
    unreachable: float  # trips that have none, before or after
    unplaced: float
    cost_before: float
    cost_after: float
    delay: float  # in all, less what the faster trips save
    typical_delay: float  # the median among the delayed
    longest_delay: float
    typical_saving: float  # the median among the faster


@dataclass(frozen=True)
class Flows(Mappable):
    """The demand on each edge or road that has any, from the greatest gain to the greatest loss.

    `edges` has an id for each row, or for roads a list of ids. An id is the edited graph's,
    unless only the first graph has that edge. Where routes tie, a trip keeps the one that it had.
    """

    edges: Any
    names: list[str | None]
    before: Floats
    after: Floats
    _drawn: Shapes = field(kw_only=True, compare=False)

    @property
    def change(self) -> Floats:
        return self.after - self.before

    def __len__(self) -> int:
        return len(self.before)

    def columns(self) -> dict[str, Any]:
        """Return the columns of `to_dataframe` by name, without pandas."""
        return {
            "edges" if isinstance(self.edges, list) else "edge": self.edges,
            "name": self.names,
            "before": self.before,
            "after": self.after,
            "change": self.change,
        }

    def _columns(self) -> Columns:
        return self.columns()

    def _shapes(self) -> Shapes:
        return self._drawn

    def _colouring(self) -> Colouring:
        return Colouring("shift of traffic", np.where(self.change, self.change, np.nan), "shift")

    def __repr__(self) -> str:
        gain, loss = np.count_nonzero(self.change > 0), np.count_nonzero(self.change < 0)
        return f"<byway.Flows: {gain:,} gain traffic and {loss:,} lose it>"


@dataclass(frozen=True)
class Comparison(Mappable):
    """What each trip costs before and after a change, and where the traffic goes.

    `origins`, `destinations`, `demand`, `before`, `after` and `delay` have a row for each trip, in
    the order given, and so has `to_dataframe()`. A cost is `inf` where there is no route, and NaN
    for a skipped trip. `off_map` marks the trips that lose their route on a clipped map, but can
    probably go round outside it.

    `totals` sums them up. `flows` has the traffic on each edge, and `road_flows` on each road
    from one junction to the next, with both its directions.
    """

    origins: list[Place]
    destinations: list[Place]
    demand: Floats
    before: Floats
    after: Floats
    flows: Flows
    road_flows: Flows
    off_map: NDArray[np.bool_]
    congestion: "Congestion | None" = None
    _places: list[Place] = field(kw_only=True, compare=False)
    _ends: NDArray[np.int32] = field(kw_only=True, compare=False)  # as positions in `_places`

    @cached_property
    def delay(self) -> Floats:
        """`after` less `before`: `inf` if a trip loses its route, and 0 if it never has one."""
        changed = self.after != self.before
        return np.subtract(self.after, self.before, out=np.zeros(len(changed)), where=changed)

    @cached_property
    def totals(self) -> Totals:
        demand, delay = self.demand, self.delay
        both = np.isfinite(self.before) & np.isfinite(self.after) & (demand > 0)
        delayed, faster = both & (delay > self._noise), both & (delay < -self._noise)
        never = (self.before == math.inf) & (self.after == math.inf)
        return Totals(
            trips=math.fsum(demand),
            delayed=math.fsum(demand[delayed]),
            faster=math.fsum(demand[faster]),
            cut_off=math.fsum(demand[(delay == math.inf) & ~self.off_map]),
            connected=math.fsum(demand[delay == -math.inf]),
            unreachable=math.fsum(demand[never]),
            unplaced=math.fsum(demand[np.isnan(delay)]),
            cost_before=math.fsum(self.before[both] * demand[both]),
            cost_after=math.fsum(self.after[both] * demand[both]),
            delay=math.fsum(delay[both] * demand[both]),
            typical_delay=weighted_median(delay[delayed], demand[delayed]),
            longest_delay=float(delay[delayed].max(initial=0)),
            typical_saving=weighted_median(-delay[faster], demand[faster]),
        )

    def columns(self) -> dict[str, Any]:
        """Return the columns of `to_dataframe` by name, without pandas."""
        return {
            "origin": self.origins,
            "destination": self.destinations,
            "demand": self.demand,
            "before": self.before,
            "after": self.after,
            "delay": self.delay,
        }

    def _columns(self) -> Columns:
        return self.columns()

    def _shapes(self) -> Shapes:
        trips = [(self._places[start], self._places[end]) for start, end in self._ends.tolist()]
        return replace(self.flows._shapes(), kind="trips", rows=trips)  # noqa: SLF001

    def _colouring(self) -> Colouring:
        """The map shows where the trips start whose cost changes."""
        changes = np.abs(self.delay) > self._noise
        return Colouring("trip is affected", np.where(changes, self.delay, np.nan), "delay")

    @property
    def _noise(self) -> Floats:
        """How far each trip's cost may move and still count as the same."""
        resolution = self.congestion.resolution if self.congestion else 0
        return np.where(np.isfinite(self.before), self.before, 0) * resolution

    def __repr__(self) -> str:
        totals = self.totals
        outside = self.demand @ self.off_map
        off_map = f"; {outside:,.10g} go round outside the map" if outside else ""
        return (
            f"<byway.Comparison: of {totals.trips:,.10g} trips, "
            f"{totals.delayed:,.10g} are delayed, {totals.faster:,.10g} faster and "
            f"{totals.cut_off:,.10g} cut off{off_map}>"
        )


def weighted_median(values: Floats, weights: Floats) -> float:
    """Return the value that has half the weight on each side, or 0 if there are no values."""
    if not len(values):
        return 0.0
    order = np.argsort(values)
    passed = weights[order].cumsum()
    middle = [passed[:-1].searchsorted(passed[-1] / 2, side) for side in ("left", "right")]
    return float(values[order[middle]].mean())


def compare(
    graph: Graph,
    edited: Graph,
    trips: TripsInput,
    *,
    congestion: "bool | Assignment" = False,
    zones: "ZonesInput | None" = None,
    unplaced: str = "raise",
    client: "Client | None" = None,
    progress: Progress | None = None,
) -> Comparison:
    """Find what each trip costs on `graph` and on `edited`, and where the traffic goes.

    `edited` is usually a copy with edits; any other graph is matched by its nodes' labels. `trips`,
    `zones`, `unplaced`, `client` and `progress` are as in `closure_impact`. A `Point` stays where
    it meets `graph`. If that road closes, it moves at most 100 m further off, or is cut off.

    Roads are empty unless `congestion` is true. Then both graphs are solved as by `assign`, in this
    process, and the result has a `congestion`. To choose the gap or other options, pass in its
    place what `assign` gave for `graph` and `trips`.

    >>> g = Graph.from_edges([("a", "b", 2), ("b", "c", 1), ("a", "c", 5), ("c", "d", 1)])
    >>> edited = g.copy()
    >>> edited.close(1)
    >>> change = compare(g, edited, [("a", "d", 10), ("b", "c", 3), ("a", "b", 1)])
    >>> change.before.tolist(), change.after.tolist(), change.totals.delay
    ([4.0, 1.0, 2.0], [6.0, inf, 2.0], 20.0)
    """
    first, second = core_of(graph), core_of(edited)
    check_options(client, progress)
    if graph is edited:
        raise InputError("both graphs are the same object; edit a `graph.copy()` and pass that")
    if zones is not None:
        with first.reading:
            trips = trips_of(graph, trips, unplaced, zones=zones)
    baseline = baseline_of(graph, trips, congestion, unplaced, progress)
    with ExitStack() as locks:
        for core in sorted(
            (first, second), key=lambda core: id(core.base)
        ):  # A fixed order of locks prevents deadlock.
            locks.enter_context(core.reading)
            core.check_nonnegative("compare")
        if graph.unit and edited.unit and graph.unit != edited.unit:
            raise InputError(f"one graph's costs are in {graph.unit}, the other's in {edited.unit}")
        if baseline is None:
            located = trips_of(graph, trips, unplaced)
            pairs, pair_of_trip = located.pairs(located.placed)
        else:
            located, pairs, pair_of_trip = baseline.trips, baseline.pairs, baseline.pair_of_trip
            edited = edited.copy()
        placed = located.placed
        road_of, exits = blocks(second), _exits_after(first, second)
        job = ComparisonJob(graph, edited, located, pairs, road_of)
        closed = {"closed": _newly_closed(first, second, job)}
        drawn = Shapes(Network.of(second), "edges", (), marked=closed)
    if baseline is None:
        outcome, congested = job.run(client, progress), None
    else:
        outcome, congested = solve_both(baseline, edited, job, progress)
    before, after = np.full((2, len(located)), math.nan)
    before[placed], after[placed] = outcome.costs[:, pair_of_trip]
    off_map = np.zeros(len(located), bool)
    off_map[placed] = _off_map(job, exits, outcome.costs)[pair_of_trip]
    remark_on_off_map(located.demand[off_map])
    return Comparison(
        origins=located.end_names(0),
        destinations=located.end_names(1),
        demand=located.demand,
        before=before,
        after=after,
        flows=_edge_flows(first, second, job, outcome.link_flows, drawn),
        road_flows=_road_flows(second, road_of, outcome.road_flows, drawn),
        off_map=off_map,
        congestion=congested,
        _places=located.places,
        _ends=located.ends,
    )


def _off_map(job: ComparisonJob, exits: Exits, costs: Floats) -> NDArray[np.bool_]:
    """Tell which of the job's pairs lose their route, but have a way round outside the map."""
    before, after = costs
    off_map: NDArray[np.bool_] = (before < math.inf) & (after == math.inf)
    engine = QueryEngine(job.after.graph, indexed=False)
    stranded = job.pairs.take(np.flatnonzero(off_map))
    off_map[off_map] = can_go_round(engine, job.after.sites, stranded, exits)
    return off_map


def _exits_after(first: Core, second: Core) -> Exits:
    """Return the first graph's exits as slots of the second, where a removed road makes none."""
    slots = np.array([*map(second.labels.find, first.labels.take(map_exits(first)))], np.intp)
    return np.compress(slots >= 0, slots)


def _newly_closed(first: Core, second: Core, job: ComparisonJob) -> NDArray[np.intp]:
    """Return the second graph's ids of the edges that only the first graph has open."""
    was_open = np.flatnonzero(first.store.columns().states == OPEN)
    edges = _ids_to_draw(second, job, was_open)
    edges = np.compress(edges >= 0, edges)
    return np.compress(second.store.columns().states[edges] != OPEN, edges)


def _ids_to_draw(second: Core, job: ComparisonJob, links: NDArray[np.intp]) -> NDArray[np.intp]:
    """Return the second graph's id for each link, or -1. A copy still knows its removed edges."""
    edges = job.edge_after[links]
    is_known = (edges < 0) & (links < second.store.id_count) & job.same_ids
    return np.where(is_known, links, edges)


def _edge_flows(
    first: Core, second: Core, job: ComparisonJob, flows: Floats, drawn: Shapes
) -> Flows:
    """Name the columns of `flows`, which start with the first graph's edges, by id and street."""
    used, edge_after = _by_falling_change(flows), job.edge_after
    kept = edge_after[used] >= 0
    edges = np.where(kept, edge_after[used], used)
    names = np.full(len(used), None)
    names[~kept] = _street_names(first, edges[~kept])
    names[kept] = _street_names(second, edges[kept])
    before, after = flows[:, used]
    drawn = replace(drawn, rows=_ids_to_draw(second, job, used))
    return Flows(edges, names.tolist(), before, after, _drawn=drawn)


def _road_flows(core: Core, road_of: NDArray[np.int32], flows: Floats, drawn: Shapes) -> Flows:
    used = _by_falling_change(flows)
    by_road = np.argsort(road_of, kind="stable")
    starts, stops = road_of[by_road].searchsorted([used, used + 1]).tolist()
    edge_list = by_road.tolist()
    edges = [edge_list[start:stop] for start, stop in zip(starts, stops, strict=True)]
    before, after = flows[:, used]
    names = _street_names(core, by_road[starts]).tolist()
    return Flows(edges, names, before, after, _drawn=replace(drawn, kind="roads", rows=edges))


def _street_names(core: Core, edges: NDArray[np.intp]) -> NDArray[np.object_]:
    names = core.attributes.names
    return np.array([*names.vocabulary, None], object)[first_codes(names, edges.astype(np.int32))]


def _by_falling_change(flows: Floats) -> NDArray[np.intp]:
    """Return the columns that have a flow before or after, from the greatest gain down."""
    before, after = flows
    used = np.flatnonzero(flows.any(axis=0))
    return used[np.argsort(before[used] - after[used], kind="stable")]
