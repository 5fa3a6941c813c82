"""The worst few roads for many trips, without trying every road on every trip.

A sample of the trips tries every road on their routes. That gives each road's harm for each trip,
and all the trips give its flow. The roads that then come near the top are closed in turn in an
index, and all their trips are routed again. So the figures are exact, and only the choice of roads
rests on the sample. A road here is a stretch, and has the stretch's number.
"""

import math
import threading
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from byway.cluster.jobs import run_job
from byway.graph.columns import Ragged
from byway.graph.graph import Graph, core_of
from byway.graph.snapping._sites import Sites
from byway.index.engine import QueryEngine
from byway.planning.closure_job import (
    Tally,
    effects_on,
    end_on,
    tally_closures,
    users_by_group,
)
from byway.planning.comparison_job import distinct_roads
from byway.planning.off_map import Exits, can_go_round
from byway.planning.road_impact import MOST_OFF_MAP, RoadUnits
from byway.planning.trips import OdPairs
from byway.stages import Progress

if TYPE_CHECKING:
    from distributed import Client

Floats = NDArray[np.float64]

SAMPLE_SIZE = 1200  # trips
ROUTES_AT_ONCE = 4000  # in memory
# A road is tried if it seems to do this share of the harm that would get it listed.
CANDIDATE_SHARE = 0.55


def tally_worst(
    graph: Graph,
    sites: Sites,
    pairs: OdPairs,
    roads: RoadUnits,
    exits: Exits,
    top: int,
    client: "Client | None",
    progress: Progress,
) -> Tally:
    """Sum up the effects of closing each road, but leave at 0 those that are far from the `top`.

    `graph` is a snapshot, which nothing else edits. With few trips, or if the graph cannot be
    indexed, screening would save nothing, and every road is tried.
    """
    count, road_of = len(pairs.demand), roads.stretches.of_edge
    engine = QueryEngine(graph, warn=False)
    with core_of(graph).reading:
        screening_pays = count > 2 * SAMPLE_SIZE and engine.metric() is not None
    if not screening_pays:
        return tally_closures(graph, sites, pairs, road_of, exits, client, progress)

    def stage(number: int) -> Progress:
        """Report each of the three stages as a third of the trips."""
        return lambda done, total: progress(int(count * (number + done / total) / 3), count)

    sampled = tally_closures(graph, sites, even_sample(pairs), road_of, exits, client, stage(0))
    costs, users = _route_all(engine, sites, pairs, road_of, stage(1))
    tally = Tally.empty(graph)
    tally.add_totals(pairs, costs)
    tally.users = users

    flow = np.bincount(users.owners(), pairs.demand[users.values], len(tally.sums))
    # A road that few sampled trips use gets the benefit of the doubt: half a trip more, cut off.
    scale = flow / (sampled.effects.flow + 0.5)
    likely_harm = scale * (sampled.harm + tally.cut_off_cost / 2)
    likely_off_map = scale * sampled.effects.demand_off_map

    def near_the_top(scores: Floats, count: int) -> NDArray[np.intp]:
        """Return the roads that might be among the first `count`, or stand for one of those."""
        ranked = np.argsort(-scores, kind="stable")[: np.count_nonzero(scores)]
        representatives = roads.representatives(ranked, users, sampled.mostly_cuts_off, count)
        listed = ranked[representatives == ranked][:count]
        needed = np.maximum(scores[representatives], scores[listed].min(initial=math.inf))
        return np.compress(scores[ranked] >= CANDIDATE_SHARE * needed, ranked)

    chosen = np.union1d(near_the_top(likely_harm, top), near_the_top(likely_off_map, MOST_OFF_MAP))

    edges = roads.stretches.edges.take(chosen)
    job = RerouteJob(graph, sites, pairs, costs, edges, users.take(chosen), exits, engine)
    with run_job(job, range(len(chosen)), client, 1) as results:
        for done, (road, sums) in enumerate(zip(chosen, results, strict=True), 1):
            tally.sums[road] = sums
            stage(2)(done, len(chosen))
    progress(count, count)
    return tally


def even_sample(pairs: OdPairs) -> OdPairs:
    """Draw trips at even steps through the total demand. Each has a demand of 1."""
    cumulative = pairs.demand.cumsum()
    steps = (np.arange(SAMPLE_SIZE) + 0.5) * cumulative[-1] / SAMPLE_SIZE
    rows, times = np.unique(cumulative[:-1].searchsorted(steps), return_counts=True)
    return OdPairs(pairs.origins[rows], pairs.destinations[rows], times, times.astype(float))


def _route_all(
    engine: QueryEngine,
    sites: Sites,
    pairs: OdPairs,
    road_of: NDArray[np.int32],
    progress: Progress,
) -> tuple[Floats, Ragged]:
    """Return the cost of each pair, and for each road the pairs that use it."""
    costs, uses = [], []
    batch_count = math.ceil(len(pairs.demand) / ROUTES_AT_ONCE)
    for number in range(batch_count):
        batch = pairs.batch(number, ROUTES_AT_ONCE)
        with engine.core.reading:
            routes = engine.routes(sites, batch.origins, batch.destinations)
        users, roads = distinct_roads(routes.edges.owners(), road_of[routes.edges.values])
        costs.append(routes.costs)
        uses.append(np.array([users + number * ROUTES_AT_ONCE, roads], np.int32))
        progress(number + 1, batch_count)
    return np.concatenate(costs), users_by_group(uses)


@dataclass
class RerouteJob:
    """Each task closes one road, routes its users again, and gives the road's row of a `Tally`.

    Tasks edit the graph, so they run one at a time.
    """

    graph: Graph
    sites: Sites
    pairs: OdPairs
    costs: Floats  # by pair, with nothing closed
    edges: Ragged  # by task: the edges of its road
    users: Ragged  # by task: the pairs that use its road
    exits: Exits
    engine: QueryEngine | None = None  # A worker makes its own.
    lock: threading.Lock = field(default_factory=threading.Lock)

    def __reduce__(self) -> tuple[object, ...]:
        trips = self.sites, self.pairs, self.costs
        return RerouteJob, (self.graph, *trips, self.edges, self.users, self.exits)

    def __call__(self, task: int) -> Floats:
        edges, users = self.edges.row(task), self.users.row(task)
        pairs, costs = self.pairs.take(users), self.costs[users]
        with self.lock, self.graph.scenario():
            if self.engine is None:
                self.engine = QueryEngine(self.graph, warn=False)
            self.graph.set_weights(edges, math.inf)
            with core_of(self.graph).reading:
                without = self.engine.routes(self.sites, pairs.origins, pairs.destinations).costs
            rows = np.flatnonzero(without == math.inf)
            spared = rows[end_on(self.graph, self.sites, pairs.take(rows), edges)]
            without[spared] = costs[spared]
            off_map = without == math.inf
            stranded = pairs.take(np.flatnonzero(off_map))
            off_map[off_map] = can_go_round(self.engine, self.sites, stranded, self.exits)
        effects = effects_on(pairs, costs, without, off_map)
        return np.array([effect.sum() for effect in effects])
