"""The branches of a tree that obeys turns.

The routes form a tree of arrivals, not of nodes: the best way through a node need not be the best
way to it. So the labels of the arrivals are kept, and each node names its own.
"""

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from byway.graph.course import Course
from byway.graph.graph import core_of
from byway.graph.trip import ANYWHERE, Place
from byway.graph.turning import NO_SEED, Door, TurnTrip
from byway.search._arrival_tree import project
from byway.search._dijkstra import Search
from byway.search._workspace import Workspace, follow_links
from byway.search.branches import Branches, Spans, finite, spread_out
from byway.search.pool import Borrowed


class TurnBranches(Branches):
    def __init__(self, trip: TurnTrip, space: Workspace, cutoff: float = math.inf) -> None:
        """From the labels of a search over the trip's network. Hold the read lock."""
        reverse, self.legend, self.roots = trip.places[0] is ANYWHERE, trip.legend, trip.roots()
        ways = [
            (node, seed["cost"], seed["edge"], number)
            for number, (node, (seed, _, _)) in enumerate(self.roots)
        ]
        with Borrowed(trip.graph, Search) as spare:
            project(space, spare.space, trip.arrivals, reverse, self.legend.first, ways)
            labels = spare.space.export(trip.context.slot_count, cutoff)
        super().__init__(trip.context, core_of(trip.graph).labels.nodes(), reverse, labels, cutoff)
        self.arrival_count = trip.patches.node_count
        self.inner = space.export(trip.network.node_count, math.inf)

    @cached_property
    def parents(self) -> NDArray[np.int32]:
        reached = self.costs < math.inf
        edges, arrivals = self.links["edge"], self.links["parent"]
        whole = reached & (arrivals >= 0)
        if not self.reverse:
            doors = self.legend.doors
            starts = [number for number, door in enumerate(doors) if door.seed["start"]]
            arcs = spread_out(self.inner[0], self.inner[2]["edge"], self.arrival_count, -1)
            whole[whole] = ~np.isin(arcs[arrivals[whole]] - self.legend.first, starts)
        parents = np.full(len(edges), -1, np.int32)
        parents[whole] = self.context.ends_of.columns(edges[whole])[self.reverse]
        return self.by_node(parents, -1)

    def _link(self, slot: int) -> tuple[int, int, float]:
        return self.links[slot if self.reached is None else self.reached.searchsorted(slot)].item()  # type: ignore[no-any-return]

    def course(self, slot: int) -> Course:
        arrival, edge, weight = self._link(slot)
        if arrival < 0:
            nothing = np.zeros(1, np.int32), np.empty(0, np.int32), np.empty(0)
            return self.legend.between(self.context, self.roots[-1 - arrival][1], nothing, None)
        path = follow_links(self.inner[0], self.inner[2], arrival, self.reverse)
        if not self.reverse:
            return self.legend.course(self.context, path)
        first = Door({**NO_SEED, "edge": edge, "end": 1, "own": weight, "cost": weight}, -1, -1)
        nodes, arcs, weights = path
        last = self.legend.doors[arcs[-1] - self.legend.first]
        return self.legend.between(self.context, first, (nodes[:-1], arcs[:-1], weights[:-1]), last)

    def origin(self, slot: int) -> Place:
        arrival = self._link(slot)[0]
        if arrival < 0:
            door = self.roots[-1 - arrival][1]
            return self.legend.sites[max(door.start, door.end)][0]
        return self.legend.place(
            int(follow_links(self.inner[0], self.inner[2], arrival, True)[1][-1])
        )

    def spans(self) -> Spans:
        """An edge may have several rows. The turn onto it counts before its first share."""
        weights, seeder = self.edges_then()[2], self.legend.seeder
        edges = seeder.arrivals.edges()[: self.arrival_count]
        cost = spread_out(self.inner[0], self.inner[1], len(edges), math.inf)[: len(edges)]
        if self.reverse:
            ones = np.ones(len(edges))
            rows: list[Any] = [(edges, ones, 0 * ones, cost, cost + weights[edges])]
            rows += [
                ([seed["edge"]], [seed["end"]], [0], [0], [seed["own"]])
                for _, (seed, _, _) in self.roots
                if seed["edge"] >= 0
            ]
        else:
            arcs = spread_out(self.inner[0], self.inner[2]["edge"], len(edges), -1)[: len(edges)]
            start = np.zeros(len(edges))
            by_door = (cost < math.inf) & (arcs >= self.legend.first)
            starts = np.array([door.seed["start"] for door in self.legend.doors], float)
            start[by_door] = starts[arcs[by_door] - self.legend.first]
            with np.errstate(invalid="ignore"):  # of arrivals that are out of reach
                before = cost - weights[edges] * (1 - start)
            rows = [(edges, start, np.ones(len(edges)), np.where(by_door, 0, before), cost)]
        return finite(tuple(map(np.concatenate, zip(*rows, strict=True))))
