"""Distance matrices: climb from a batch of rows, then sweep down to every column at once.

The sweep visits only the ancestors of the columns (RPHAST: Delling, Goldberg and Werneck, 2011).
Falling rank is a depth-first order of the tree, so when a node's turn comes, the labels kept by
depth are those of its own ancestors. With a lane for each row they still fit the nearest cache.
"""

# mypy: disable-error-code="valid-type, untyped-decorator, attr-defined, has-type"

from typing import Any

import cython
from cython.cimports.byway.graph._runtime import floats, ints
from cython.cimports.byway.index._climb import Climb, Visit, begin, finish, prepare, sow
from cython.cimports.byway.index._metric import Metric, weights_of
from cython.cimports.byway.index._sweep import LANES, Stop
from cython.cimports.libc.math import INFINITY
from cython.cimports.libcpp.algorithm import reverse, sort
from cython.cimports.libcpp.span import span
from cython.cimports.libcpp.vector import vector

BATCH: int = LANES  # rows that cost no more together than one of them alone


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def higher(one: Stop, other: Stop) -> cython.bint:
    return one.node > other.node


@cython.final
@cython.cclass
class Sweep:
    """Distances to a fixed list of places, or from them if `backward`. Threads may share it."""

    metric: Metric
    backward: cython.bint
    exits: vector[Stop]  # the columns' seeds, by falling node
    nodes: vector[cython.int]  # their ancestors, falling

    def __init__(self, metric: Metric, columns: Any, backward: cython.bint) -> None:
        self.metric, self.backward = metric, backward
        first: span[cython.int] = ints(columns.first)
        slot: span[cython.int] = ints(columns.nodes)
        cost: span[cython.double] = floats(columns.costs)
        column: cython.int
        index: cython.int
        with cython.nogil:
            for column in range(cython.cast(cython.int, first.size()) - 1):
                for index in range(first[column], first[column + 1]):
                    self.exits.push_back(
                        Stop(metric.hierarchy.rank[slot[index]], column, cost[index])
                    )
            sort(self.exits.begin(), self.exits.end(), higher)
            self.select()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def select(self) -> cython.int:
        latest = vector[cython.int]()  # by depth, the last node listed
        latest.resize(self.metric.hierarchy.height, -1)
        index: cython.size_t
        listed: cython.size_t
        node: cython.int
        for index in range(self.exits.size()):
            node, listed = self.exits[index].node, self.nodes.size()
            while node >= 0 and latest[self.metric.hierarchy.depth[node]] != node:
                latest[self.metric.hierarchy.depth[node]] = node
                self.nodes.push_back(node)
                node = self.metric.hierarchy.parent[node]
            reverse(self.nodes.begin() + listed, self.nodes.end())
        return 0

    def fill(self, rows: Any, start: cython.int, stop: cython.int, matrix: Any) -> None:
        """Write the costs for places `start` to `stop` of these `Seeds` over a matrix of `inf`.

        If `backward`, those places are the matrix's columns.
        """
        first: span[cython.int] = ints(rows.first)
        slot: span[cython.int] = ints(rows.nodes)
        cost: span[cython.double] = floats(rows.costs)
        cells: span[cython.double] = floats(matrix)
        width: cython.size_t = matrix.shape[1]
        row_step: cython.size_t = 1 if self.backward else width
        entries = vector[Stop]()
        own_climb = cython.declare(Climb)
        climb = cython.address(own_climb)
        visit: Visit
        row: cython.int
        index: cython.int
        with cython.nogil:
            while start < stop:
                entries.clear()
                for row in range(start, min(start + LANES, stop)):
                    prepare(climb, self.metric, self.backward)
                    for index in range(first[row], first[row + 1]):
                        sow(climb, self.metric, slot[index], cost[index])
                    begin(climb)
                    finish(climb)
                    for index in range(cython.cast(cython.int, climb.trail.size())):
                        visit = climb.trail[index]
                        entries.push_back(Stop(visit.node, row - start, visit.label))
                sort(entries.begin(), entries.end(), higher)
                self.descend(
                    span[Stop](entries),
                    min(LANES, stop - start),
                    cells.subspan(start * row_step),
                    row_step,
                    width if self.backward else 1,
                )
                start += LANES

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def descend(
        self,
        entries: span[Stop],
        lanes: cython.int,
        cells: span[cython.double],
        row_step: cython.size_t,
        column_step: cython.size_t,
    ) -> cython.int:
        first_out: span[cython.int] = span[cython.int](self.metric.hierarchy.first_out)
        head_depth: span[cython.int] = self.metric.hierarchy.head_depth
        weight: span[cython.double] = weights_of(self.metric, not self.backward)
        labels = vector[cython.double]()
        labels.resize(LANES * self.metric.hierarchy.height)
        label: span[cython.double]
        entry: cython.size_t = 0
        leaving: cython.size_t = 0
        index: cython.size_t
        cell: cython.size_t
        node: cython.int
        lane: cython.int
        count: cython.int
        for index in range(self.nodes.size()):
            node = self.nodes[index]
            label = span[cython.double](labels).subspan(LANES * self.metric.hierarchy.depth[node])
            count = first_out[node + 1] - first_out[node]
            pull(
                label,
                span[cython.double](labels),
                head_depth.subspan(first_out[node], count),
                weight.subspan(first_out[node], count),
            )
            while entry < entries.size() and entries[entry].node >= node:
                if entries[entry].node == node:
                    lane = entries[entry].place
                    label[lane] = min(label[lane], entries[entry].cost)
                entry += 1
            while leaving < self.exits.size() and self.exits[leaving].node == node:
                for lane in range(lanes):
                    cell = lane * row_step + self.exits[leaving].place * column_step
                    cells[cell] = min(cells[cell], label[lane] + self.exits[leaving].cost)
                leaving += 1
        return 0


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def pull(
    label: span[cython.double],
    labels: span[cython.double],
    head_depth: span[cython.int],
    weight: span[cython.double],
) -> cython.void:
    """In each lane, the cheapest way to a node from its higher neighbours.

    The lanes are the vectorised loop. It takes four arcs at a time, repeating the last if need be.
    """
    best = cython.declare(cython.double[LANES])
    above = cython.declare(cython.p_double[4])
    cost = cython.declare(cython.double[4])
    lane: cython.Py_ssize_t
    arc: cython.size_t = 0
    turn: cython.size_t
    for lane in range(LANES):
        best[lane] = INFINITY
    while arc < weight.size():
        for turn in range(4):
            arc = min(arc, weight.size() - 1)
            above[turn] = labels.subspan(LANES * head_depth[arc], LANES).data()
            cost[turn] = weight[arc]
            arc += 1
        for lane in range(LANES):
            best[lane] = min(
                best[lane],
                min(above[0][lane] + cost[0], above[1][lane] + cost[1]),
                min(above[2][lane] + cost[2], above[3][lane] + cost[3]),
            )
    for lane in range(LANES):
        label[lane] = best[lane]
