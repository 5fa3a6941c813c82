"""What the closure of each edge would cost a set of trips."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, overload

import numpy as np
from numpy.typing import NDArray

from byway.cluster.jobs import check_options, results_of
from byway.extras import optional
from byway.graph.graph import Graph, core_of
from byway.graph.labels import Labels
from byway.graph.parts import REMOVED
from byway.graph.point import Point
from byway.graph.trip import Trip
from byway.planning.snapshot import snapshot
from byway.planning.trips import Journey, journeys_of
from byway.search.pool import Borrowed
from byway.search.threads import Progress, core_count
from byway.sensitivity._replacement import Detours

# A task's size follows the input alone, so that sums are added alike wherever the job runs.
WORK_PER_TASK, MOST_PER_TASK, FEWEST_TASKS = 16_000_000, 512, 64
ROUNDING = 1e-12  # a detour dearer by this share or less is a tie


class EdgeImpact(NamedTuple):
    edge: int
    extra_cost: float
    trips_cut_off: int
    demand_cut_off: float
    flow: float


class ClosureImpact(Sequence[EdgeImpact]):
    """Every edge, by falling demand cut off, then by falling extra cost, then by id.

    An item has these five values, and the arrays of the same names hold them in ranked order:

    - `edge` (the array is `edges`): its id.
    - `extra_cost`: demand times added cost, summed over the trips that still have a route.
    - `trips_cut_off`, `demand_cut_off`: the trips that have none, counted and by their demand.
    - `flow`: the demand that uses the edge today, with one route taken where several tie.

    `total_cost` is demand times cost, summed with nothing closed. `unreachable` counts the trips
    that have no route even then, and which all the rest leaves out.
    """

    def __init__(
        self,
        edges: NDArray[Any],
        sums: NDArray[np.float64],
        total_cost: float,
        unreachable: int,
        ends: tuple[Labels, NDArray[Any], NDArray[Any]],
    ) -> None:
        extra_cost, trips_cut_off, demand_cut_off, flow = sums[edges].T
        ranked = np.lexsort((-extra_cost, -demand_cut_off))
        self.edges: NDArray[np.int64] = edges[ranked]
        self.extra_cost: NDArray[np.float64] = extra_cost[ranked]
        self.trips_cut_off: NDArray[np.int64] = trips_cut_off[ranked].astype(np.int64)
        self.demand_cut_off: NDArray[np.float64] = demand_cut_off[ranked]
        self.flow: NDArray[np.float64] = flow[ranked]
        self.total_cost, self.unreachable, self._ends = total_cost, unreachable, ends

    def _columns(self) -> tuple[NDArray[Any], ...]:
        return self.edges, self.extra_cost, self.trips_cut_off, self.demand_cut_off, self.flow

    def __len__(self) -> int:
        return len(self.edges)

    @overload
    def __getitem__(self, index: int) -> EdgeImpact: ...
    @overload
    def __getitem__(self, index: slice) -> list[EdgeImpact]: ...
    def __getitem__(self, index: int | slice) -> EdgeImpact | list[EdgeImpact]:
        if isinstance(index, slice):
            return [self[position] for position in range(len(self))[index]]
        return EdgeImpact(*(column.item(index) for column in self._columns()))

    def _table(self) -> dict[str, Any]:
        labels, sources, targets = self._ends
        ends = {
            "source": labels.take(sources[self.edges]),
            "target": labels.take(targets[self.edges]),
        }
        return {"edge": self.edges, **ends} | dict(
            zip(EdgeImpact._fields, self._columns(), strict=True)
        )

    def to_dataframe(self) -> Any:
        """A pandas frame with a row for each edge, worst first, that also gives its two nodes."""
        return optional("pandas", "to_dataframe()").DataFrame(self._table())

    def _repr_html_(self) -> str:
        from byway.graph.notebook import columns_html

        return columns_html(self, self._table())

    def __repr__(self) -> str:
        cutting = self.trips_cut_off > 0
        return (
            f"<byway.ClosureImpact: of {len(self):,} edges, {cutting.sum():,} cut trips off and "
            f"{np.count_nonzero(self.extra_cost[~cutting]):,} more add cost>"
        )


def closure_impact(
    graph: Graph, trips: Any, *, client: Any = None, progress: Progress | None = None
) -> ClosureImpact:
    """Every edge, ranked by what these trips would suffer if it alone were closed.

    `trips` lists `(origin, destination)` or `(origin, destination, demand)`, of nodes or `Point`s.
    It may also map pairs to demands, or be a data frame or the path of a table with such columns.
    Demand is 1 unless given. Each trip takes its cheapest route; congestion is not modelled.

    It costs one `vital_edges` for each distinct trip, and runs on all cores, or on the workers of
    a Dask `client`, with the same result. `progress(done, total)` counts those trips.

    >>> g = Graph.from_edges([("a", "b", 2), ("b", "c", 1), ("a", "c", 5), ("c", "d", 1)])
    >>> impact = closure_impact(g, [("a", "c", 10), ("a", "d", 3)])
    >>> impact.edges.tolist(), impact.extra_cost.tolist(), impact.demand_cut_off.tolist()
    ([3, 0, 1, 2], [0.0, 26.0, 26.0, 0.0], [3.0, 0.0, 0.0, 0.0])
    """
    core = core_of(graph)
    check_options(client, progress)
    with core.reading:
        core.refuse_negative("closure_impact")
        journeys = journeys_of(graph, trips)
        has_points = any(isinstance(end, Point) for journey in journeys for end in journey[:2])
        frozen = snapshot(graph, with_geometry=has_points)
    fitting = WORK_PER_TASK // (1 + frozen.node_count + frozen.edge_count)
    size = max(min(fitting, MOST_PER_TASK, len(journeys) // FEWEST_TASKS), 1)
    tasks = range(math.ceil(len(journeys) / size))

    sources, targets, _, states = core_of(frozen).store.columns()
    sums, total_cost, unreachable = np.zeros((len(states), 4)), 0.0, 0
    with results_of(Closures(frozen, journeys, size), tasks, client, core_count()) as parts:
        for done, part in enumerate(parts, 1):
            sums[part.edges] += part.sums
            total_cost += part.total_cost
            unreachable += part.unreachable
            if progress:
                progress(min(done * size, len(journeys)), len(journeys))
    edges, ends = np.flatnonzero(states != REMOVED), (core.labels, sources, targets)
    return ClosureImpact(edges, sums, total_cost, unreachable, ends)


class Part(NamedTuple):
    edges: NDArray[np.int32]  # distinct
    sums: NDArray[np.float64]  # a row for each, in the order of `EdgeImpact`
    total_cost: float
    unreachable: int


@dataclass
class Closures:
    """The job. A task is the next `size` journeys."""

    graph: Graph
    journeys: list[Journey]
    size: int

    def __call__(self, task: int) -> Part:
        journeys = self.journeys[task * self.size : (task + 1) * self.size]
        with Borrowed(self.graph, Detours) as detours:
            costs, routes, detoured = zip(*(self.solve(detours, j) for j in journeys), strict=True)
        cost = np.array(costs)
        trips, demand = np.array([journey[2:] for journey in journeys]).T
        served = cost < math.inf
        totals = math.fsum(cost[served] * demand[served]), int(trips[~served].sum())

        # From here on there is a row for each edge of each route.
        owner = np.repeat(np.arange(len(journeys)), [len(route) for route in routes])
        cost, trips, demand = cost[owner], trips[owner], demand[owner]
        extra = np.concatenate(detoured) - cost
        cut = extra == math.inf
        extra[cut | (extra <= ROUNDING * cost)] = 0
        edges, group = np.unique(np.concatenate(routes), return_inverse=True)
        columns = extra * demand, cut * trips, cut * demand, demand
        return Part(edges, np.column_stack([np.bincount(group, c) for c in columns]), *totals)

    def solve(self, detours: Detours, journey: Journey) -> tuple[float, Any, Any]:
        """The journey's cost, the distinct edges of its route, and its cost without each."""
        trip = Trip(self.graph, journey.origin, journey.destination)
        cost, edges, without = detours.solve(trip.network, trip.source, trip.target)
        if pieces := trip.context.pieces:
            ids = trip.context.id_count
            edges[edges >= ids] = [pieces[number - ids].edge for number in edges[edges >= ids]]
            if len(edges) > 1 and edges[0] == edges[-1]:  # it ends behind its start
                without[0] = max(without[0], without[-1])
                edges, without = edges[:-1], without[:-1]
        return cost, edges, without
