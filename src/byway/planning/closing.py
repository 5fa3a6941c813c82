"""The job behind `closure_impact`: each trip's cost without each edge or road of its route."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from byway.cluster.jobs import results_of
from byway.graph._sites import Sites
from byway.graph.graph import Graph, core_of
from byway.planning.placing import fixed_place
from byway.planning.trips import Pairs, Trips
from byway.search.threads import Progress, core_count
from byway.sensitivity.closures import closures

# A task's size follows the input alone, so that sums are added alike wherever the job runs.
WORK_PER_TASK, MOST_PER_TASK, FEWEST_TASKS = 16_000_000, 512, 64
ROUNDING = 1e-12  # a detour dearer by this share or less is a tie


@dataclass
class Tally:
    """`sums` has a row for each edge id or group: the extra cost, the trips that are delayed, the
    trips and the demand that are cut off, and the flow."""

    sums: NDArray[np.float64]
    unplaced: int
    total_cost: float = 0.0
    served: float = 0.0  # the demand that has a route
    unreachable: int = 0


def tally_closures(
    frozen: Graph,
    trips: Trips,
    group_of: NDArray[np.int32] | None,
    client: Any,
    progress: Progress | None,
) -> Tally:
    placed = trips.placed
    pairs = trips.pairs(placed & (trips.demand > 0))[0]
    count, fitting = len(pairs.demand), WORK_PER_TASK // (1 + frozen.node_count + frozen.edge_count)
    size = max(min(fitting, MOST_PER_TASK, count // FEWEST_TASKS), 1)
    job = Closures(frozen, trips.sites, pairs, group_of, size)
    tally = Tally(np.zeros((core_of(frozen).store.id_count, 5)), int((~placed).sum()))
    with results_of(job, range(math.ceil(count / size)), client, core_count()) as parts:
        for done, part in enumerate(parts, 1):
            tally.sums[part.closed] += part.sums
            tally.total_cost += part.total_cost
            tally.served += part.served
            tally.unreachable += part.unreachable
            if progress:
                progress(min(done * size, count), count)
    return tally


class Part(NamedTuple):
    closed: NDArray[np.int32]  # distinct edges or groups
    sums: NDArray[np.float64]
    total_cost: float
    served: float
    unreachable: int


@dataclass
class Closures:
    """The job. A task is the next `size` pairs."""

    graph: Graph
    sites: Sites
    pairs: Pairs
    group_of: NDArray[np.int32] | None
    size: int

    def __call__(self, task: int) -> Part:
        origins, destinations, trips, demand = self.pairs.part(task, self.size)
        solved = map(self.solve, origins.tolist(), destinations.tolist())
        costs, routes, detoured = zip(*solved, strict=True)
        cost = np.array(costs)
        served = cost < math.inf
        total = math.fsum(cost[served] * demand[served])
        totals = total, math.fsum(demand[served]), int(trips[~served].sum())

        # From here on there is a row for each edge or group of each route.
        owner = np.repeat(np.arange(len(cost)), [len(route) for route in routes])
        cost, trips, demand = cost[owner], trips[owner], demand[owner]
        extra = np.concatenate(detoured) - cost
        cut = extra == math.inf
        extra[cut | (extra <= ROUNDING * cost)] = 0
        closed, row = np.unique(np.concatenate(routes), return_inverse=True)
        columns = extra * demand, (extra > 0) * trips, cut * trips, cut * demand, demand
        return Part(closed, np.column_stack([np.bincount(row, c) for c in columns]), *totals)

    def solve(self, origin: int, destination: int) -> tuple[float, Any, Any]:
        """The cost, the distinct edges or groups of the route, and the cost without each."""
        ends = (fixed_place(self.graph, self.sites, place) for place in (origin, destination))
        cost, _, closed, without = closures(self.graph, *ends, self.group_of)
        if self.group_of is not None and len(cut := np.flatnonzero(without == math.inf)):
            own = self.group_of[self.doorstep(origin) + self.doorstep(destination)].tolist()
            without[[at for at in cut.tolist() if closed[at] in own]] = cost
        return cost, closed, without

    def doorstep(self, place: int) -> list[int]:
        """The edges that a place lies on or at. Their roads are not counted as cutting it off."""
        store, edges = core_of(self.graph).store, list[int]()
        for node, *_, cuts in map(self.sites.site, self.sites.of_place(place)):
            edges += [edge for edge, _ in cuts]
            if node >= 0:
                edges += [arc[1] for arc in store.arcs(node) + store.arcs(node, True)]
        return edges
