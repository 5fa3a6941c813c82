"""The job behind `closure_impact`: each trip's cost without each edge or road of its route."""

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from byway.cluster.jobs import run_job
from byway.graph.columns import Ragged
from byway.graph.graph import Graph, core_of
from byway.graph.snapping._sites import Sites
from byway.planning.bulk_snapping import fixed_place
from byway.planning.off_map import Exits, joined_outside
from byway.planning.trips import ROUNDING, OdPairs
from byway.sensitivity.replacement_paths import TripClosures, closures
from byway.stages import Progress
from byway.threads import cpu_count

if TYPE_CHECKING:
    from distributed import Client

Floats = NDArray[np.float64]

# A task's size follows the input alone, so that sums are added alike wherever the job runs.
WORK_PER_TASK = 16_000_000  # pairs × (nodes + edges)
MOST_PER_TASK = 512  # pairs
FEWEST_TASKS = 64

# A trip that is cut off does as much harm as a delay of this many mean trips.
CUT_OFF_TRIPS = 2.0


class Effects(NamedTuple):
    """What closures do, as arrays of equal length. The flow is the demand that they displace."""

    extra_cost: Floats
    trips_delayed: Floats
    trips_cut_off: Floats
    demand_cut_off: Floats
    demand_off_map: Floats  # which has a way round only outside the map, and so is not cut off
    flow: Floats


@dataclass
class Tally:
    """The effects of each closure, summed over all trips, and the totals with nothing closed."""

    sums: Floats  # a row for each edge id or group, and a column for each field of `Effects`
    total_cost: float = 0.0
    served: float = 0.0  # the demand that has a route
    unreachable: int = 0
    unplaced: int = 0
    unsolved: int = 0  # the closures in use that were not solved with congestion, and have no flow
    settled: bool = True
    # For each group, this has the pairs that use it. For single edges it is empty.
    users: Ragged = field(default_factory=lambda: Ragged(np.empty(0, np.int32)))

    @classmethod
    def empty(cls, graph: Graph) -> "Tally":
        return cls(np.zeros((core_of(graph).store.id_count, len(Effects._fields))))

    @property
    def effects(self) -> Effects:
        return Effects(*self.sums.T)

    @property
    def cut_off_cost(self) -> float:
        """The harm of each unit of demand that is cut off."""
        return CUT_OFF_TRIPS * self.total_cost / (self.served or 1)

    @property
    def harm(self) -> Floats:
        return self.effects.extra_cost + self.cut_off_cost * self.effects.demand_cut_off

    @property
    def mostly_cuts_off(self) -> NDArray[np.bool_]:
        """For each closure, whether most of its harm is to trips that it cuts off."""
        return (self.harm > 2 * self.effects.extra_cost) & (self.effects.demand_cut_off > 0)

    def add_totals(self, pairs: OdPairs, costs: Floats) -> None:
        """Count these pairs, which have these costs with nothing closed, in the totals."""
        has_route = costs < math.inf
        self.total_cost += math.fsum(costs[has_route] * pairs.demand[has_route])
        self.served += math.fsum(pairs.demand[has_route])
        self.unreachable += int(pairs.trips[~has_route].sum())


def tally_closures(
    graph: Graph,
    sites: Sites,
    pairs: OdPairs,
    group_of: NDArray[np.int32] | None,
    exits: Exits,
    client: "Client | None",
    progress: Progress,
) -> Tally:
    """Close each edge of each pair's route in turn, or each group if `group_of` gives edges one.

    `graph` is a snapshot, which nothing else edits.
    """
    count = len(pairs.demand)
    affordable = WORK_PER_TASK // (1 + graph.node_count + graph.edge_count)
    size = max(min(affordable, MOST_PER_TASK, count // FEWEST_TASKS), 1)
    tally, uses = Tally.empty(graph), [np.empty((2, 0), np.int32)]
    joined = joined_outside(graph, exits) if len(exits) else None
    if joined is not None and group_of is not None:
        group_of = np.pad(
            group_of, (0, core_of(joined).store.id_count - len(group_of)), constant_values=-1
        )
    job = ClosureJob(graph, joined, sites, pairs, group_of, size)
    with run_job(job, range(math.ceil(count / size)), client, cpu_count()) as results:
        for task, result in enumerate(results):
            tally.sums[result.closed] += result.sums
            tally.add_totals(pairs.batch(task, size), result.costs)
            uses.append(result.uses)
            progress(min((task + 1) * size, count), count)
    tally.users = users_by_group(uses)
    return tally


def users_by_group(uses: list[NDArray[np.int32]]) -> Ragged:
    """Return the pairs that use each group, from arrays with a row of pairs and one of groups."""
    users, groups = np.hstack(uses)
    return Ragged.from_lengths(users[np.argsort(groups, kind="stable")], np.bincount(groups))


def effects_on(
    pairs: OdPairs, costs: Floats, costs_without: Floats, off_map: NDArray[np.bool_]
) -> Effects:
    """Return what closures do to some pairs, from their costs before and after."""
    extra = costs_without - costs
    cut_off = (extra == math.inf) & ~off_map
    extra[(extra == math.inf) | (extra <= ROUNDING * costs)] = 0
    counts, demand = pairs.trips.astype(float), pairs.demand
    return Effects(
        extra_cost=extra * demand,
        trips_delayed=(extra > 0) * counts,
        trips_cut_off=cut_off * counts,
        demand_cut_off=cut_off * demand,
        demand_off_map=off_map * demand,
        flow=demand,
    )


def access_edges(graph: Graph, sites: Sites, origin: int, destination: int) -> list[int]:
    """Return the edges at a trip's two ends. Their roads do not count as cutting it off."""
    store = core_of(graph).store
    edges: list[int] = []
    for site in (*sites.of_place(origin), *sites.of_place(destination)):
        node, *_, cuts = sites.site(site)
        edges += [edge for edge, _ in cuts]
        if node >= 0:
            edges += [edge for _, edge, _ in store.arcs(node) + store.arcs(node, True)]
    return edges


def end_on(
    graph: Graph, sites: Sites, pairs: OdPairs, edges: NDArray[np.int32]
) -> NDArray[np.bool_]:
    """Tell which pairs start or end on any of these edges."""
    road, ends = set(edges.tolist()), zip(pairs.origins, pairs.destinations, strict=True)
    return np.array([not road.isdisjoint(access_edges(graph, sites, *end)) for end in ends], bool)


class TaskResult(NamedTuple):
    costs: Floats  # by pair, with nothing closed
    closed: NDArray[np.int32]  # distinct edges or groups
    sums: Floats  # their rows for `Tally.sums`
    uses: NDArray[np.int32]  # a row of pairs, and a row of the groups that they use


@dataclass
class ClosureJob:
    """Each task finds the replacement paths of the next `size` pairs."""

    graph: Graph
    joined: Graph | None  # the graph with its exits joined outside, if it has any
    sites: Sites
    pairs: OdPairs
    group_of: NDArray[np.int32] | None
    size: int

    def __call__(self, task: int) -> TaskResult:
        pairs = self.pairs.batch(task, self.size)
        ends = pairs.origins.tolist(), pairs.destinations.tolist()
        solved = list(map(self._solve, *ends))
        costs = np.array([trip.cost for trip in solved])

        # From here on there is a row for each edge or group of each route.
        pair = np.repeat(np.arange(len(solved)), [len(trip.closed) for trip in solved])
        closed = np.concatenate([trip.closed for trip in solved])
        costs_without = np.concatenate([trip.costs_without for trip in solved])
        off_map = np.concatenate(list(map(self._off_map, *ends, solved)))
        effects = effects_on(pairs.take(pair), costs[pair], costs_without, off_map)
        distinct, row = np.unique(closed, return_inverse=True)
        sums = np.column_stack([np.bincount(row, effect) for effect in effects]).astype(float)
        uses = np.array([pair + task * self.size, closed], np.int32)
        return TaskResult(costs, distinct, sums, uses[:, :0] if self.group_of is None else uses)

    def _closures(self, graph: Graph, origin: int, destination: int) -> TripClosures:
        source, target = (fixed_place(graph, self.sites, end) for end in (origin, destination))
        if source is None or target is None:  # An end is cut off already.
            return TripClosures(math.inf, np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0))
        return closures(graph, source, target, self.group_of)

    def _off_map(self, origin: int, destination: int, trip: TripClosures) -> NDArray[np.bool_]:
        """Tell which of a trip's closures leave it a way round only outside the map."""
        off_map: NDArray[np.bool_] = trip.costs_without == math.inf
        if self.joined is None or not off_map.any():
            return np.zeros_like(off_map)
        outside = self._closures(self.joined, origin, destination)
        return off_map & ~np.isin(trip.closed, outside.closed[outside.costs_without == math.inf])

    def _solve(self, origin: int, destination: int) -> TripClosures:
        trip = self._closures(self.graph, origin, destination)
        if self.group_of is None:
            return trip
        cutting = np.flatnonzero(trip.costs_without == math.inf).tolist()
        if cutting:
            edges = access_edges(self.graph, self.sites, origin, destination)
            access_groups = self.group_of[edges].tolist()
            for row in cutting:
                if trip.closed[row] in access_groups:
                    trip.costs_without[row] = trip.cost
        return trip
