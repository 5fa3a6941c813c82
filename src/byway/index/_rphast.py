"""RPHAST: distance matrices by upward searches from a batch of rows, then one downward sweep.

The sweep visits only the selected nodes, which are the ancestors of the columns (Delling, Goldberg
and Werneck, 2011). Falling rank is a depth-first order of the elimination tree, so when the sweep
reaches a node, the labels kept by depth are those of its own ancestors. With a SIMD lane for each
row they still fit the nearest cache.

Further quantities, such as length, can be added up along the same routes. Each label then has
*totals* beside it, which it takes from the arc that gave it its cost.
"""

# mypy: disable-error-code="valid-type, untyped-decorator, attr-defined, has-type"

from typing import TYPE_CHECKING

import cython
import numpy as np
from cython.cimports.byway._runtime import floats, ints, prefetch, vectorised
from cython.cimports.byway.index._metric import Halves, Metric, halves_of, weights_of
from cython.cimports.byway.index._rphast import LANES, ColumnSeed, DownArc, RowLabel, Step
from cython.cimports.byway.index._upward_search import (
    UpwardSearch,
    Visit,
    add_seed,
    advance,
    begin,
    finish,
    next_visit,
    prepare,
    relax_row,
)
from cython.cimports.byway.search._totals import (
    Totals,
    TotalsTable,
    added,
    set_totals,
    table_of,
    totals_at,
)
from cython.cimports.libc.math import INFINITY
from cython.cimports.libc.stdint import uint16_t
from cython.cimports.libcpp.algorithm import lower_bound, reverse, sort
from cython.cimports.libcpp.span import span
from cython.cimports.libcpp.vector import vector
from numpy.typing import NDArray

if TYPE_CHECKING:
    from byway.query.seed_rows import Seeds

BATCH: int = LANES  # rows that cost no more together than one of them alone
MIN_BATCHES_TO_PRUNE = cython.declare(cython.size_t, 4)  # for fewer, pruning does not pay
MAX_HEIGHT_TO_PRUNE = cython.declare(cython.int, 3000)  # pruning needs height² cells


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def has_higher_node(one: ColumnSeed, other: ColumnSeed) -> cython.bint:
    return one.node > other.node


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def is_greater(one: cython.int, other: cython.int) -> cython.bint:
    return one > other


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def is_useful(weight: cython.double, least: cython.double) -> cython.bint:
    """Tell whether a weight is finite, and above the least known one by at most rounding."""
    return weight < INFINITY and weight * (1 - 1e-9) <= least


def shortcut_totals(metric: Metric, edge_totals: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return what each directed arc adds up to, given a row by edge for each quantity.

    The halves of a shortcut belong to a lower node, so they come before it.
    """
    totals = np.zeros((len(edge_totals), metric.weight.size()))
    shortcuts: TotalsTable = table_of(totals)
    edges: TotalsTable = table_of(edge_totals)
    arc: cython.int
    side: cython.int
    directed: cython.int
    halves: Halves
    with cython.nogil:
        for arc in range(metric.down_offset):
            for side in range(2):
                directed = arc + side * metric.down_offset
                halves = halves_of(metric, directed)
                if metric.weight[directed] == INFINITY:
                    continue
                if halves.first < 0:
                    set_totals(shortcuts, directed, totals_at(edges, -1 - halves.first))
                else:
                    set_totals(
                        shortcuts,
                        directed,
                        added(
                            totals_at(shortcuts, halves.first), totals_at(shortcuts, halves.second)
                        ),
                    )
    return totals


@cython.final
@cython.cclass
class BatchTotals:
    """The totals of one batch of rows, each beside the cost that it belongs to."""

    row_seeds: TotalsTable
    steps: vector[Step]  # by depth, for one upward search
    visits: vector[Totals]  # by visit of that search
    row_labels: vector[Totals]
    labels: vector[Totals]
    found: vector[Totals]


@cython.final
@cython.cclass
class Rphast:
    """Distances to a fixed list of places (the columns), or from them if `backward`.

    Call `list_down_arcs` for each of its `parts`, then `join_parts`, and then `fill`. Threads may
    share it in the first and the last. `batches` is the number of batches of rows that it will
    serve. Given the result of `shortcut_totals`, it adds those up too, and all seeds must have
    totals.
    """

    metric: Metric
    backward: cython.bint
    column_count: cython.size_t
    column_seeds: vector[ColumnSeed]  # the columns' seeds, by falling node
    nodes: vector[cython.int]  # the selected nodes, by falling rank
    depths: vector[cython.int]  # by selected node
    prunes: cython.bint
    # The downward arcs, grouped by the selected node that they lead to. At first they are in parts.
    parts: vector[vector[DownArc]]
    down_arcs: vector[DownArc]
    first_down_arc: vector[cython.size_t]  # by selected node
    adds_totals: cython.bint
    arrays: object  # It keeps the next two alive.
    shortcuts: TotalsTable
    column_totals: TotalsTable
    down_totals: vector[Totals]  # by downward arc

    def __init__(
        self,
        metric: Metric,
        columns: "Seeds",
        backward: cython.bint,
        batches: cython.size_t,
        parts: cython.size_t,
        shortcuts: NDArray[np.float64] | None = None,
    ) -> None:
        self.metric, self.backward, self.column_count = metric, backward, columns.place_count
        first: span[cython.int] = ints(columns.first)
        slot: span[cython.int] = ints(columns.nodes)
        cost: span[cython.double] = floats(columns.costs)
        column: cython.int
        index: cython.int
        with cython.nogil:
            for column in range(cython.cast(cython.int, first.size()) - 1):
                for index in range(first[column], first[column + 1]):
                    self.column_seeds.push_back(
                        ColumnSeed(metric.hierarchy.rank[slot[index]], column, cost[index], index)
                    )
            sort(self.column_seeds.begin(), self.column_seeds.end(), has_higher_node)
            self.select()
        self.prunes = (
            batches >= MIN_BATCHES_TO_PRUNE and metric.hierarchy.height <= MAX_HEIGHT_TO_PRUNE
        )
        self.parts.resize(parts)
        self.depths.resize(self.nodes.size())
        self.first_down_arc.resize(self.nodes.size() + 1)
        if shortcuts is not None:
            self.adds_totals, self.arrays = True, (shortcuts, columns)
            self.shortcuts, self.column_totals = table_of(shortcuts), table_of(columns.totals)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def select(self) -> cython.int:
        """Fill `nodes` with the columns' seeds and all their ancestors."""
        latest = vector[cython.int]()  # by depth, the last node listed
        latest.resize(self.metric.hierarchy.height, -1)
        index: cython.size_t
        listed: cython.size_t
        node: cython.int
        for index in range(self.column_seeds.size()):
            node, listed = self.column_seeds[index].node, self.nodes.size()
            while node >= 0 and latest[self.metric.hierarchy.depth[node]] != node:
                latest[self.metric.hierarchy.depth[node]] = node
                self.nodes.push_back(node)
                node = self.metric.hierarchy.parent[node]
            reverse(self.nodes.begin() + listed, self.nodes.end())
        return 0

    def list_down_arcs(self, part: cython.size_t) -> None:
        """Copy the downward arcs that are of use, for one part of the selected nodes."""
        start: cython.size_t = self.nodes.size() * part // self.parts.size()
        stop: cython.size_t = self.nodes.size() * (part + 1) // self.parts.size()
        down: span[cython.double] = weights_of(self.metric, not self.backward)
        head_depth: span[uint16_t] = self.metric.hierarchy.head_depth
        first_out: span[cython.int] = self.metric.hierarchy.first_out
        height: cython.size_t = self.metric.hierarchy.height
        offset: cython.int = 0 if self.backward else self.metric.down_offset
        table, ancestors, kept = vector[cython.double](), vector[cython.int](), vector[DownArc]()
        index: cython.size_t
        node: cython.int
        arc: cython.int
        with cython.nogil:
            if self.prunes and start < stop:
                table.assign(height * height, INFINITY)
                node = self.metric.hierarchy.parent[self.nodes[start]]
                while node >= 0:
                    ancestors.push_back(node)
                    node = self.metric.hierarchy.parent[node]
                for index in range(ancestors.size(), 0, -1):
                    self.find_least_costs(ancestors[index - 1], span[cython.double](table))
            for index in range(start, stop):
                if index + 8 < stop:
                    self.prefetch_arcs(self.nodes[index + 8])
                node = self.nodes[index]
                self.depths[index] = self.metric.hierarchy.depth[node]
                if self.prunes:
                    self.find_least_costs(node, span[cython.double](table))
                before: cython.size_t = kept.size()
                for arc in range(first_out[node], first_out[node + 1]):
                    least: cython.double = INFINITY
                    if self.prunes:
                        least = table[self.depths[index] * height + head_depth[arc]]
                    if is_useful(down[arc], least):
                        kept.push_back(DownArc(head_depth[arc], offset + arc, down[arc]))
                self.first_down_arc[index + 1] = kept.size() - before
            self.parts[part].swap(kept)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def prefetch_arcs(self, node: cython.int) -> cython.void:
        arc: cython.int
        for arc in range(
            self.metric.hierarchy.first_out[node], self.metric.hierarchy.first_out[node + 1], 8
        ):
            prefetch(self.metric.hierarchy.head_depth.data() + arc)
            prefetch(self.metric.weight.data() + arc)
            prefetch(self.metric.weight.data() + self.metric.down_offset + arc)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def find_least_costs(self, node: cython.int, between: span[cython.double]) -> cython.void:
        """Fill in the least cost that is known to a node from each of its higher neighbours.

        Most downward arcs are of no use, as the arc from one neighbour costs more than a path by
        way of another. `between` has a row and a column for each ancestor, by depth. A cell for
        two that are not neighbours is never used, so a vector may pass over it.
        """
        down: span[cython.double] = weights_of(self.metric, not self.backward)
        up: span[cython.double] = weights_of(self.metric, self.backward)
        head_depth: span[uint16_t] = self.metric.hierarchy.head_depth
        height: cython.size_t = self.metric.hierarchy.height
        depth: cython.Py_ssize_t = self.metric.hierarchy.depth[node]
        first: cython.Py_ssize_t = self.metric.hierarchy.first_out[node]
        end: cython.Py_ssize_t = self.metric.hierarchy.first_out[node + 1]
        own: span[cython.double] = between.subspan(depth * height, height)
        other: span[cython.double]
        arc: cython.Py_ssize_t
        rival: cython.Py_ssize_t
        for arc in range(first, end):
            own[head_depth[arc]] = down[arc]
            between[head_depth[arc] * height + depth] = up[arc]
        for arc in range(first, end):
            if not is_useful(down[arc], own[head_depth[arc]]):
                continue
            other = between.subspan(head_depth[arc] * height, height)
            top: cython.Py_ssize_t = head_depth[end - 1]
            if 4 * (end - first) > depth - top:
                vectorised(relax_row, own.first(depth).subspan(top), other.subspan(top), down[arc])
            else:
                for rival in range(first, end):
                    own[head_depth[rival]] = min(
                        own[head_depth[rival]], other[head_depth[rival]] + down[arc]
                    )
        own[depth] = 0

    def join_parts(self) -> None:
        index: cython.size_t
        with cython.nogil:
            for index in range(self.nodes.size()):
                self.first_down_arc[index + 1] += self.first_down_arc[index]
            self.down_arcs.reserve(self.first_down_arc.back())
            for index in range(self.parts.size()):
                part = cython.address(self.parts[index])
                self.down_arcs.insert(self.down_arcs.end(), part.begin(), part.end())
            self.parts.clear()
            self.down_totals.resize(self.down_arcs.size() if self.adds_totals else 0)
            for index in range(self.down_totals.size()):
                self.down_totals[index] = totals_at(self.shortcuts, self.down_arcs[index].arc)

    def fill(
        self, rows: "Seeds", start: cython.int, stop: cython.int, matrices: NDArray[np.float64]
    ) -> None:
        """Write the cells for the places of `rows` in range(start, stop).

        `matrices` has the costs, and then any totals. If `backward`, those places are its columns.
        """
        first: span[cython.int] = ints(rows.first)
        slot: span[cython.int] = ints(rows.nodes)
        cost: span[cython.double] = floats(rows.costs)
        cells: span[cython.double] = floats(matrices[0])
        width: cython.size_t = matrices.shape[2]
        totals: BatchTotals = BatchTotals()
        cell_totals: TotalsTable
        if self.adds_totals:
            cell_totals = table_of(matrices[1:])
            totals.row_seeds = table_of(rows.totals)
            totals.steps.resize(self.metric.hierarchy.height)
            totals.labels.resize(LANES * self.metric.hierarchy.height)
            totals.found.resize(LANES * self.column_count)
        row_step: cython.size_t = 1 if self.backward else width
        column_step: cython.size_t = width if self.backward else 1
        row_labels, last_row_label = vector[RowLabel](), vector[cython.int]()
        label_cells, found = vector[cython.double](), vector[cython.double]()
        labels: span[cython.double]
        own_search = cython.declare(UpwardSearch)
        search = cython.address(own_search)
        lane: cython.int
        index: cython.int
        column: cython.size_t
        with cython.nogil:
            label_cells.resize(LANES * self.metric.hierarchy.height + 8)
            # A vector that straddles two cache lines takes twice as long to read.
            misalignment: cython.size_t = cython.cast(cython.size_t, label_cells.data()) // 8 % 8
            labels = span[cython.double](label_cells).subspan(8 - misalignment)
            while start < stop:
                row_labels.clear()
                last_row_label.assign(self.nodes.size(), -1)
                for lane in range(min(LANES, stop - start)):
                    prepare(search, self.metric, self.backward)
                    for index in range(first[start + lane], first[start + lane + 1]):
                        add_seed(search, self.metric, slot[index], cost[index])
                    begin(search)
                    if not self.adds_totals:
                        finish(search)
                    else:
                        self.finish_with_totals(search, first[start + lane], totals)
                    self.list_row_labels(
                        search,
                        lane,
                        cython.address(row_labels),
                        span[cython.int](last_row_label),
                        totals,
                    )
                found.assign(LANES * self.column_count, INFINITY)
                self.sweep(
                    span[RowLabel](row_labels),
                    span[cython.int](last_row_label),
                    labels,
                    span[cython.double](found),
                    totals,
                )
                for lane in range(min(LANES, stop - start)):
                    for column in range(self.column_count):
                        cells[(start + lane) * row_step + column * column_step] = found[
                            LANES * column + lane
                        ]
                    if self.adds_totals:
                        for column in range(self.column_count):
                            set_totals(
                                cell_totals,
                                (start + lane) * row_step + column * column_step,
                                totals.found[LANES * column + lane],
                            )
                start += LANES

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def finish_with_totals(
        self, search: cython.pointer[UpwardSearch], first_seed: cython.int, totals: BatchTotals
    ) -> cython.int:
        """Finish an upward search, and note the totals of each visit."""
        label = span[cython.double](search.label)
        steps = span[Step](totals.steps)
        weight: span[cython.double] = search.weight
        head_depth: span[uint16_t] = search.head_depth
        offset: cython.int = self.metric.down_offset if self.backward else 0
        here: Visit
        step: Step
        visit: cython.int
        arc: cython.int
        totals.visits.clear()
        while search.node < search.end_rank:
            here, step, visit = next_visit(search), steps[search.depth], search.visited.size()
            if here.label == INFINITY:
                totals.visits.push_back(Totals(0, 0))
            elif here.seed >= 0:
                totals.visits.push_back(totals_at(totals.row_seeds, first_seed + here.seed))
            else:
                totals.visits.push_back(
                    added(totals.visits[step.visit], totals_at(self.shortcuts, step.arc))
                )
            if here.label < INFINITY:
                for arc in range(search.first_out[here.node], search.first_out[here.node + 1]):
                    if here.label + weight[arc] < label[head_depth[arc]]:
                        label[head_depth[arc]] = here.label + weight[arc]
                        steps[head_depth[arc]] = Step(visit, offset + arc)
            advance(search, here, -INFINITY)  # The arcs are relaxed already.
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def list_row_labels(
        self,
        search: cython.pointer[UpwardSearch],
        lane: cython.int,
        row_labels: cython.pointer[vector[RowLabel]],
        last_row_label: span[cython.int],
        totals: BatchTotals,
    ) -> cython.int:
        """List the labels of one row's upward search under the selected nodes.

        Most of its nodes are consecutive among those too, so a binary search is seldom needed.
        """
        position: cython.size_t = 0
        index: cython.size_t
        visit: Visit
        for index in range(search.visited.size(), 0, -1):
            visit = search.visited[index - 1]
            if position < self.nodes.size() and self.nodes[position] > visit.node:
                position = (
                    lower_bound(
                        self.nodes.begin() + position, self.nodes.end(), visit.node, is_greater
                    )
                    - self.nodes.begin()
                )
            if position < self.nodes.size() and self.nodes[position] == visit.node:
                row_labels.push_back(RowLabel(lane, last_row_label[position], visit.label))
                last_row_label[position] = row_labels.size() - 1
                position += 1
                if self.adds_totals:
                    totals.row_labels.resize(row_labels.size())
                    totals.row_labels[row_labels.size() - 1] = totals.visits[index - 1]
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def sweep(
        self,
        row_labels: span[RowLabel],
        last_row_label: span[cython.int],
        labels: span[cython.double],
        found: span[cython.double],
        totals: BatchTotals,
    ) -> cython.void:
        """Sweep down over the selected nodes, and write the lanes of each column to `found`."""
        down_arcs = span[DownArc](self.down_arcs)
        label: span[cython.double]
        column: span[cython.double]
        own: span[Totals]
        column_totals: span[Totals]
        last_part: Totals
        next_seed: cython.size_t = 0
        index: cython.size_t
        first: cython.size_t
        link: cython.int
        lane: cython.size_t
        cost: cython.double
        for index in range(self.nodes.size()):
            label, first = labels.subspan(LANES * self.depths[index]), self.first_down_arc[index]
            vectorised(
                relax_down_arcs,
                label,
                labels,
                down_arcs.subspan(first, self.first_down_arc[index + 1] - first),
            )
            if self.adds_totals:
                own = span[Totals](totals.labels).subspan(LANES * self.depths[index])
                self.carry_totals(index, labels, span[Totals](totals.labels))
            link = last_row_label[index]
            while link >= 0:
                lane = row_labels[link].lane
                if self.adds_totals and row_labels[link].cost <= label[lane]:
                    own[lane] = totals.row_labels[link]
                label[lane] = min(label[lane], row_labels[link].cost)
                link = row_labels[link].next
            while (
                next_seed < self.column_seeds.size()
                and self.column_seeds[next_seed].node == self.nodes[index]
            ):
                column = found.subspan(LANES * self.column_seeds[next_seed].column)
                cost = self.column_seeds[next_seed].cost
                if self.adds_totals:
                    column_totals = span[Totals](totals.found).subspan(
                        LANES * self.column_seeds[next_seed].column
                    )
                    last_part = totals_at(self.column_totals, self.column_seeds[next_seed].seed)
                    for lane in range(cython.cast(cython.size_t, LANES)):
                        if label[lane] + cost < column[lane]:
                            column_totals[lane] = added(own[lane], last_part)
                vectorised(relax_row, column.first(LANES), label, cost)
                next_seed += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def carry_totals(
        self, index: cython.size_t, labels: span[cython.double], totals: span[Totals]
    ) -> cython.void:
        """Give each lane of a selected node the totals by way of the arc that set its label."""
        first: cython.size_t = self.first_down_arc[index]
        count: cython.size_t = self.first_down_arc[index + 1] - first
        if count == 0:
            return
        arcs: span[DownArc] = span[DownArc](self.down_arcs).subspan(first, count)
        arc_totals: span[Totals] = span[Totals](self.down_totals).subspan(first, count)
        own: cython.size_t = LANES * self.depths[index]
        label: cython.p_double = labels.subspan(own, LANES).data()
        winner = cython.declare(cython.double[LANES])
        lane: cython.Py_ssize_t
        arc: cython.size_t
        vectorised(find_winning_arcs, label, labels, arcs, cython.address(winner[0]))
        for lane in range(LANES):
            arc = cython.cast(cython.int, winner[lane])
            totals[own + lane] = added(totals[LANES * arcs[arc].depth + lane], arc_totals[arc])


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def relax_down_arcs(
    label: span[cython.double], labels: span[cython.double], down_arcs: span[DownArc]
) -> cython.void:
    """Set each lane of a node's label to the least cost by way of its downward arcs.

    The loop over the lanes is vectorised. It takes three arcs at a time, repeating the last if need
    be.
    """
    best = cython.declare(cython.double[LANES])
    tail_label = cython.declare(cython.p_double[3])
    cost = cython.declare(cython.double[3])
    lane: cython.Py_ssize_t
    arc: cython.size_t = 0
    step: cython.size_t
    if down_arcs.empty():
        for lane in range(LANES):
            best[lane] = INFINITY
    while arc < down_arcs.size():
        for step in range(3):
            down_arc: DownArc = down_arcs[min(arc + step, down_arcs.size() - 1)]
            tail_label[step] = labels.subspan(LANES * down_arc.depth, LANES).data()
            cost[step] = down_arc.weight
        for lane in range(LANES):
            least: cython.double = min(
                tail_label[0][lane] + cost[0],
                min(tail_label[1][lane] + cost[1], tail_label[2][lane] + cost[2]),
            )
            best[lane] = min(best[lane], least) if arc else least
        arc += 3
    for lane in range(LANES):
        label[lane] = best[lane]


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def find_winning_arcs(
    label: cython.p_double, labels: span[cython.double], arcs: span[DownArc], found: cython.p_double
) -> cython.void:
    """Give each lane the number of the arc that set its label.

    That arc is found by repeating the same additions, and has an excess of exactly 0. Its number is
    the least key, as any other excess outweighs all numbers. So the loop needs no branch.
    """
    winner = cython.declare(cython.double[LANES])
    lane: cython.Py_ssize_t
    arc: cython.size_t
    for lane in range(LANES):
        winner[lane] = cython.cast(cython.int, arcs.size() - 1)
    for arc in range(arcs.size() - 1):
        tail_label: cython.p_double = labels.subspan(LANES * arcs[arc].depth, LANES).data()
        cost: cython.double = arcs[arc].weight
        number: cython.double = cython.cast(cython.int, arc)
        for lane in range(LANES):
            key: cython.double = (tail_label[lane] + cost - label[lane]) * 1e300 + number
            winner[lane] = min(winner[lane], key)  # NaN never wins.
    for lane in range(LANES):
        found[lane] = winner[lane]
