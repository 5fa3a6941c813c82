"""The job behind `compare`: each trip's route before a change and after it.

A *link* is an edge of either graph. Those of the first graph keep their ids, and those that only
the second has are numbered after them. A *road* is a block of the second graph: what lies between
two junctions, in both directions.
"""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from byway.cluster.jobs import run_job
from byway.graph.graph import Graph, core_of
from byway.graph.quantities import counted
from byway.graph.snapping._sites import Sites
from byway.index.engine import QueryEngine
from byway.index.many_to_many import index_is_worthwhile
from byway.index.route_batch import RouteBatch
from byway.planning.carried_places import are_on_network, are_pushed, carry_over
from byway.planning.differences import Differences
from byway.planning.snapshot import snapshot
from byway.planning.trips import ROUNDING, OdPairs, Trips
from byway.query.trip_ends import pair_sites
from byway.remarks import CollectedRemarks, warn
from byway.stages import Progress
from byway.threads import cpu_count

if TYPE_CHECKING:
    from distributed import Client

Floats = NDArray[np.float64]
Numbers = NDArray[np.integer]

# A task's size follows the input alone, so that sums are added alike wherever the job runs.
MOST_PER_TASK = 2000  # pairs
FEWEST_TASKS = 16

# This many routes by plain search cost as much as one whole tree.
ROUTES_PER_TREE = 4


class Outcome(NamedTuple):
    """Each array has two rows: before the change, and after it."""

    costs: Floats  # by pair
    link_flows: Floats
    road_flows: Floats


class _Load(NamedTuple):
    """The demand on those links or roads that have any."""

    numbers: Numbers
    demand: Floats

    @classmethod
    def summed(cls, numbers: Numbers, demand: Floats) -> "_Load":
        sums = np.bincount(numbers, demand).astype(float)
        used = np.flatnonzero(sums)
        return cls(used, sums[used])


class _Assignment(NamedTuple):
    """One task's pairs on one of the two graphs."""

    costs: Floats
    links: _Load
    roads: _Load


@dataclass
class _Scenario:
    """A snapshot of one of the two graphs, with the trips' places on it."""

    graph: Graph
    sites: Sites
    indexed: bool

    def __post_init__(self) -> None:
        self.engine = QueryEngine(self.graph, warn=False, indexed=self.indexed)

    def __reduce__(self) -> tuple[object, ...]:
        return _Scenario, (self.graph, self.sites, self.indexed)

    def routes(self, pairs: OdPairs) -> RouteBatch:
        with core_of(self.graph).reading:
            return self.engine.routes(self.sites, pairs.origins, pairs.destinations, parallel=False)


class ComparisonJob:
    """Each task routes the next `size` pairs. Making the job needs both graphs' read locks."""

    def __init__(
        self, graph: Graph, edited: Graph, trips: Trips, pairs: OdPairs, road_of: NDArray[np.int32]
    ) -> None:
        """`road_of` has a road for each edge id of `edited`, or -1."""
        differences, count = Differences(core_of(graph), core_of(edited)), len(pairs.demand)
        self.pairs, self.size = pairs, min(max(count // FEWEST_TASKS, 1), MOST_PER_TASK)
        self.touched = differences.touched
        self.only_worse = differences.only_worse
        self.same_ids = differences.same_ids

        indexed = index_is_worthwhile(graph, count // ROUTES_PER_TREE, count)
        self.before = _Scenario(snapshot(graph), trips.sites, indexed)
        ends = np.column_stack((pairs.origins, pairs.destinations))
        with CollectedRemarks():  # No point moves far, and the result tells which are cut off.
            carried = carry_over(edited, trips.sites, differences)
            sites_after, ends_after, _ = pair_sites(edited, carried, ends)
        self.after = _Scenario(snapshot(edited), sites_after, indexed)
        origins, destinations = np.ascontiguousarray(ends_after.T)
        self.pairs_after = pairs._replace(origins=origins, destinations=destinations)
        # These two are by pair: whether both ends still have a road, and whether one had to move.
        self.placed_after = np.logical_and(*are_on_network(sites_after)[ends_after.T])
        pushed = are_pushed(trips.sites, ends, sites_after, ends_after, differences.same_ids)
        self.pushed = np.logical_or(*pushed.T) & self.placed_after
        if moved := int(pairs.trips[self.pushed].sum()):
            warn(
                f"the change moves an end of {counted(moved, 'trip')} to the next street; "
                "such a trip never counts as faster"
            )

        edge_after = differences.edge_after
        matched = np.flatnonzero(edge_after >= 0)
        self.link_of = np.full(len(road_of), -1)  # by edge id of the second graph
        self.link_of[edge_after[matched]] = matched
        new = np.flatnonzero(self.link_of < 0)
        self.link_of[new] = len(edge_after) + np.arange(len(new))
        self.edge_after = np.append(edge_after, new)  # by link; -1 if the second graph lacks it
        self.road_of = np.append(road_of, -1)[self.edge_after]  # by link

    def run(self, client: "Client | None", progress: Progress | None) -> Outcome:
        count, report = len(self.pairs.demand), progress or (lambda done, total: None)
        report(0, count)
        # Ordering the nodes is the slow part of an index, so it is done here, once for both graphs.
        if self.before.engine.metric() is not None and self.same_ids:
            first, second = core_of(self.before.graph), core_of(self.after.graph)
            second.attributes.node_order = first.attributes.node_order
            second.attributes.arrival_order = first.attributes.arrival_order
        costs = np.empty((2, count))
        link_flows = np.zeros((2, len(self.road_of)))
        road_flows = np.zeros((2, self.road_of.max(initial=-1) + 1))
        with run_job(self, range(math.ceil(count / self.size)), client, cpu_count()) as results:
            for task, assignments in enumerate(results):
                start, stop = task * self.size, min((task + 1) * self.size, count)
                for row, assignment in enumerate(assignments):
                    costs[row, start:stop] = assignment.costs
                    link_flows[row, assignment.links.numbers] += assignment.links.demand
                    road_flows[row, assignment.roads.numbers] += assignment.roads.demand
                report(stop, count)
        return Outcome(costs, link_flows, road_flows)

    def __call__(self, task: int) -> tuple[_Assignment, _Assignment]:
        pairs = self.pairs.batch(task, self.size)
        rows = slice(task * self.size, (task + 1) * self.size)
        old, pushed = self.before.routes(pairs), self.pushed[rows]
        placed = self.placed_after[rows] & ~(pushed & (old.costs == math.inf))
        old_pair, old_links = old.edges.owners(), old.edges.values
        touched = np.bincount(old_pair, self.touched[old_links], len(old.costs)) > 0
        touched |= pushed

        # If nothing got better, a route that the change does not touch is still a cheapest one.
        rerouted = np.flatnonzero(placed & touched if self.only_worse else placed)
        new = self.after.routes(self.pairs_after.take(rows).take(rerouted))
        costs = np.where(placed, old.costs, math.inf)
        costs[rerouted] = new.costs
        costs[pushed] = np.maximum(costs, old.costs)[pushed]  # A shorter trip is no saving.
        same_cost = np.isclose(costs, old.costs, rtol=ROUNDING, atol=0)
        costs[same_cost] = old.costs[same_cost]

        # Any other trip keeps its route, whatever ties with it.
        moved = touched | ~same_cost
        new_pair = rerouted[new.edges.owners()]
        kept, taken = ~moved[old_pair], moved[new_pair]
        pair = np.append(old_pair[kept], new_pair[taken])
        links = np.append(old_links[kept], self.link_of[new.edges.values[taken]])
        return (
            self._assignment(old.costs, pairs.demand, old_pair, old_links),
            self._assignment(costs, pairs.demand, pair, links),
        )

    def _assignment(
        self, costs: Floats, demand: Floats, pair: Numbers, links: Numbers
    ) -> _Assignment:
        """Sum up routes that are given as a pair and a link for each step."""
        users, roads = distinct_roads(pair, self.road_of[links])
        link_load = _Load.summed(links, demand[pair])
        return _Assignment(costs, link_load, _Load.summed(roads, demand[users]))


def distinct_roads(routes: Numbers, roads: Numbers) -> tuple[Numbers, Numbers]:
    """Reduce a (route, road) row for each step to one for each road of each route.

    Steps with -1 for their road are dropped.
    """
    keys = (routes.astype(np.int64) << 32 | roads)[roads >= 0]
    keys = np.sort(keys[np.diff(keys, prepend=-1) != 0])  # Most repeats are consecutive steps.
    keys = keys[np.diff(keys, prepend=-1) != 0]
    return keys >> 32, keys.astype(np.int32)
