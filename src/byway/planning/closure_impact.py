"""What the closure of each edge, or of each road, would cost a set of trips."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, overload

import numpy as np
from numpy.typing import NDArray

from byway.cluster.jobs import check_options
from byway.errors import InputError
from byway.graph.arrays import REMOVED
from byway.graph.edge_rows import EdgeColumns
from byway.graph.graph import Graph, core_of
from byway.graph.mappable import Colouring, Mappable, Network, Shapes
from byway.planning.assign import baseline_of
from byway.planning.assignment_result import Assignment
from byway.planning.closure_job import Tally, tally_closures
from byway.planning.congested_impact import tally_congested
from byway.planning.off_map import remark_on_off_map
from byway.planning.road_impact import RoadImpacts, RoadUnits
from byway.planning.screening import tally_worst
from byway.planning.snapshot import snapshot
from byway.planning.trips import TripsInput, trips_of
from byway.roads.map_exits import map_exits
from byway.stages import Progress
from byway.tabular import Columns

if TYPE_CHECKING:
    from distributed import Client

    from byway.planning.zones import ZonesInput

GROUPS = ("edge", "road", "stretch")


class EdgeImpact(NamedTuple):
    """One row of a `ClosureImpact`."""

    edge: int
    extra_cost: float
    trips_cut_off: int
    demand_cut_off: float
    flow: float


class ClosureImpact(Sequence[EdgeImpact], Mappable):
    """Every edge, ranked by falling demand cut off, then by falling extra cost, then by id.

    An item has these five values, and the arrays of the same names hold them in ranked order:

    - `edge` (the array is `edges`): its id.
    - `extra_cost`: demand times added cost, summed over the trips that still have a route.
    - `trips_cut_off`, `demand_cut_off`: the trips that have none, counted and by their demand.
    - `flow`: the demand that uses the edge today, with one route taken where several tie.

    On a clipped map, a trip that can still go round outside it is neither cut off nor delayed. The
    array `demand_off_map` counts those.

    `total_cost` is demand times cost, summed with nothing closed. `unreachable` counts the trips
    that have no route even then, and `unplaced` those that were skipped; all the rest leaves both
    out. `to_dataframe()` has a row for each edge, worst first, that also gives its two nodes.

    With congestion, `extra_cost` includes the delay to all other traffic, and is below 0 if that
    gains more than is lost. If `unsolved` is not 0, so many edges in use were not solved, and only
    the solved ones are listed. `settled` tells whether every extra cost is clear of noise.
    """

    def __init__(self, tally: Tally, network: Network, stored: EdgeColumns) -> None:
        effects, edges = tally.effects, np.flatnonzero(stored.states != REMOVED)
        if tally.unsolved:
            edges = np.flatnonzero(effects.flow)
        ranked = edges[np.lexsort((-effects.extra_cost[edges], -effects.demand_cut_off[edges]))]
        self.edges: NDArray[np.int64] = ranked
        self.extra_cost: NDArray[np.float64] = effects.extra_cost[ranked]
        self.trips_cut_off: NDArray[np.int64] = effects.trips_cut_off[ranked].astype(np.int64)
        self.demand_cut_off: NDArray[np.float64] = effects.demand_cut_off[ranked]
        self.demand_off_map: NDArray[np.float64] = effects.demand_off_map[ranked]
        self.flow: NDArray[np.float64] = effects.flow[ranked]
        self.total_cost = tally.total_cost
        self.unreachable, self.unplaced = tally.unreachable, tally.unplaced
        self.unsolved, self.settled = tally.unsolved, tally.settled
        self._network, self._sources, self._targets = network, stored.sources, stored.targets

    def __len__(self) -> int:
        return len(self.edges)

    @overload
    def __getitem__(self, index: int) -> EdgeImpact: ...
    @overload
    def __getitem__(self, index: slice) -> list[EdgeImpact]: ...
    def __getitem__(self, index: int | slice) -> EdgeImpact | list[EdgeImpact]:
        if isinstance(index, slice):
            return [self[position] for position in range(len(self))[index]]
        return EdgeImpact(
            self.edges.item(index),
            self.extra_cost.item(index),
            self.trips_cut_off.item(index),
            self.demand_cut_off.item(index),
            self.flow.item(index),
        )

    def columns(self) -> dict[str, Any]:
        """Return the columns of `to_dataframe` by name, without pandas."""
        return {
            "edge": self.edges,
            "source": self._network.labels.take(self._sources[self.edges]),
            "target": self._network.labels.take(self._targets[self.edges]),
            "extra_cost": self.extra_cost,
            "trips_cut_off": self.trips_cut_off,
            "demand_cut_off": self.demand_cut_off,
            "flow": self.flow,
        }

    def _columns(self) -> Columns:
        return self.columns()

    def _shapes(self) -> Shapes:
        return Shapes(self._network, "edges", self.edges)

    def _colouring(self) -> Colouring:
        costs = np.where(self.extra_cost > 0, self.extra_cost, np.nan)
        costs[self.demand_cut_off > 0] = np.inf
        return Colouring("cost that a closure adds", costs, infinite="closing it cuts trips off")

    def __repr__(self) -> str:
        cutting = self.trips_cut_off > 0
        return (
            f"<byway.ClosureImpact: of {len(self):,} edges, {cutting.sum():,} cut trips off and "
            f"{np.count_nonzero(self.extra_cost[~cutting] > 0):,} more add cost>"
        )


@overload
def closure_impact(
    graph: Graph,
    trips: TripsInput,
    *,
    group: Literal["edge"] = "edge",
    top: int | None = None,
    congestion: bool | Assignment = False,
    zones: "ZonesInput | None" = None,
    unplaced: str = "raise",
    client: "Client | None" = None,
    progress: Progress | None = None,
) -> ClosureImpact: ...
@overload
def closure_impact(
    graph: Graph,
    trips: TripsInput,
    *,
    group: Literal["road", "stretch"],
    top: int | None = None,
    congestion: bool | Assignment = False,
    zones: "ZonesInput | None" = None,
    unplaced: str = "raise",
    client: "Client | None" = None,
    progress: Progress | None = None,
) -> RoadImpacts: ...
def closure_impact(
    graph: Graph,
    trips: TripsInput,
    *,
    group: str = "edge",
    top: int | None = None,
    congestion: bool | Assignment = False,
    zones: "ZonesInput | None" = None,
    unplaced: str = "raise",
    client: "Client | None" = None,
    progress: Progress | None = None,
) -> ClosureImpact | RoadImpacts:
    """Rank every edge or road by what these trips would suffer if it alone were closed.

    `trips` lists `(origin, destination)` or `(origin, destination, demand)`, of nodes or `Point`s.
    It may also map pairs to demands, or be a data frame or the path of a table with such columns.
    Demand is 1 unless given. Each trip takes its cheapest route. A point far from any road is an
    error, unless `unplaced` is "skip". With `zones`, the ends of trips are the ids of polygons.

    With `group="stretch"`, what closes is a stretch of road with both its directions or
    carriageways. `group="road"` lists each street once, by its worst stretch, and each crossing
    once, without its approaches. `top` keeps only so many, and is far quicker for many trips: a
    sample of them picks the roads that are tried on all.

    Roads are empty unless `congestion` is true, or is what `assign` gave for this graph and these
    trips. Then the traffic is solved again for each closure that is likely to be among the `top`
    (20 by default, and edges may have it too), or for all on a small network. `progress` then
    counts closures.

    It costs a few searches for each distinct trip, and runs on all cores, or on the workers of a
    Dask `client`, with the same result. `progress(done, total)` counts those trips.

    >>> g = Graph.from_edges([("a", "b", 2), ("b", "c", 1), ("a", "c", 5), ("c", "d", 1)])
    >>> impact = closure_impact(g, [("a", "c", 10), ("a", "d", 3)])
    >>> impact.edges.tolist(), impact.extra_cost.tolist(), impact.demand_cut_off.tolist()
    ([3, 0, 1, 2], [0.0, 26.0, 26.0, 0.0], [3.0, 0.0, 0.0, 0.0])
    """
    core = core_of(graph)
    check_options(client, progress)
    if not isinstance(group, str) or group not in GROUPS:
        raise InputError(f"unknown group {group!r}; choose from {', '.join(GROUPS)}")
    takes_top = group != "edge" or isinstance(congestion, Assignment) or congestion is True
    if top is not None and not (takes_top and isinstance(top, int | np.integer) and top >= 1):
        raise InputError(
            f"top is a number of roads or stretches, from 1 up; {top!r} {group}s is not"
        )
    if zones is not None and not isinstance(congestion, Assignment):
        with core.reading:
            trips = trips_of(graph, trips, unplaced, zones=zones)
    baseline = baseline_of(graph, trips, congestion, unplaced, None)
    with core.reading:
        core.check_nonnegative("closure_impact")
        located = baseline.trips if baseline else trips_of(graph, trips, unplaced)
        frozen, network = snapshot(graph), Network.of(core)
        roads = None if group == "edge" else RoadUnits(core, each_street_once=group == "road")
        exits = map_exits(core)
    placed, report = located.placed, progress or (lambda done, total: None)
    pairs, _ = located.pairs(placed & (located.demand > 0))
    if baseline:
        tally = tally_congested(baseline, roads, exits, top, client, report)
    elif roads is None:
        tally = tally_closures(frozen, located.sites, pairs, None, exits, client, report)
    elif top is None:
        road_of = roads.stretches.of_edge
        tally = tally_closures(frozen, located.sites, pairs, road_of, exits, client, report)
    else:
        tally = tally_worst(frozen, located.sites, pairs, roads, exits, top, client, report)
    tally.unplaced = int((~placed).sum())
    remark_on_off_map(tally.effects.demand_off_map)
    if roads is None:
        return ClosureImpact(tally, network, core_of(frozen).store.columns())
    return RoadImpacts(roads, tally, top, network)
