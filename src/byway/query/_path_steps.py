"""What is derived from the steps of a path. For so few, NumPy's cost per call would be most of it.

The `ids` of a path are edge ids, or from `id_count` up the numbers of its `edge_parts`.
"""

# mypy: disable-error-code="valid-type, untyped-decorator, attr-defined, has-type"

from collections.abc import Sequence

import cython
import numpy as np
from cython.cimports.byway._runtime import floats, ints, prefetch, uint8s
from cython.cimports.byway.geo._lines import Shapes, Traversal, join_lines, shapes_in
from cython.cimports.byway.graph._store import EdgeRow, Store
from cython.cimports.libc.math import NAN
from cython.cimports.libc.stdint import uint8_t
from cython.cimports.libcpp.span import span
from cython.cimports.libcpp.unordered_map import unordered_map
from cython.cimports.libcpp.vector import vector
from numpy.typing import NDArray

from byway.graph.columns import Ragged
from byway.graph.geometry import Geometry

EdgeParts = Sequence[tuple[int, float, float, int]]  # as in `EdgePart`


def sum_in_order(amounts: NDArray[np.float64]) -> float:
    """Add from first to last, so as to round as searches do. NumPy's `sum` adds in pairs."""
    amount: span[cython.double] = floats(amounts)
    total: cython.double = 0
    step: cython.size_t
    for step in range(amount.size()):
        total += amount[step]
    return float(total)


def running_totals(amounts: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return the sum of the amounts before each, and then the sum of all."""
    amount: span[cython.double] = floats(amounts)
    totals = np.zeros(amount.size() + 1)
    total: span[cython.double] = floats(totals)
    step: cython.size_t
    for step in range(amount.size()):
        total[step + 1] = total[step] + amount[step]
    return totals


def steps_from(ids: NDArray[np.int32], id_count: cython.int) -> list[tuple[int, int]]:
    """Return the number of each step that is over an edge part, with the number of that part."""
    edge: span[cython.int] = ints(ids)
    return [(step, edge[step] - id_count) for step in range(edge.size()) if edge[step] >= id_count]


def total_along(
    by_edge: NDArray[np.float64], ids: NDArray[np.int32], id_count: cython.int, parts: EdgeParts
) -> float:
    """Add up an amount over what a path travels of each edge. It is NaN if an edge has none."""
    amount: span[cython.double] = floats(by_edge)
    given: span[cython.int] = ints(ids)
    total: cython.double = 0
    step: cython.size_t
    edge: cython.size_t
    for step in range(given.size()):
        edge = given[step]
        share: cython.double = 1
        if given[step] >= id_count:
            edge, start, end, _ = parts[given[step] - id_count]
            share = end - start
        total += amount[edge] * share if edge < amount.size() else NAN
    return float(total)


def any_marked(
    marks: NDArray[np.bool_], ids: NDArray[np.int32], id_count: cython.int, parts: EdgeParts
) -> bool:
    mark: span[uint8_t] = uint8s(marks)
    given: span[cython.int] = ints(ids)
    step: cython.size_t
    edge: cython.size_t
    for step in range(given.size()):
        edge = given[step]
        if given[step] >= id_count:
            edge = parts[given[step] - id_count][0]
        if edge < mark.size() and mark[edge]:
            return True
    return False


def draw(
    store: Store,
    geometry: Geometry,
    slots: NDArray[np.int32],
    ids: NDArray[np.int32],
    id_count: cython.int,
    parts: EdgeParts,
) -> tuple[NDArray[np.float64], NDArray[np.int32]] | None:
    """Return what `join_lines` gives for a path of one step or more."""
    slot: span[cython.int] = ints(slots)
    given: span[cython.int] = ints(ids)
    path = vector[Traversal](given.size())
    step: cython.size_t
    edge: cython.int
    tail: cython.int
    start: cython.double
    end: cython.double
    for step in range(given.size()):
        if given[step] < id_count:
            edge, start, end, tail = given[step], 0, 1, store.rows[given[step]].source
        else:
            edge, start, end, tail = parts[given[step] - id_count]
        row: EdgeRow = store.rows[edge]
        path[step] = Traversal(edge, row.source, row.target, tail != slot[step], start, end)
    positions, bends, first = geometry.positions, geometry.bends.values, geometry.bends.first
    shapes: Shapes = shapes_in(positions, bends, first, geometry.geographic)
    return join_lines(cython.address(shapes), span[Traversal](path))  # type: ignore[no-any-return]


def heaviest(
    codes: Ragged, edges: NDArray[np.int32], weights: NDArray[np.float64], most: cython.size_t
) -> list[int]:
    """Return up to `most` codes, whose edges weigh most in total, in the order travelled.

    `codes` has the codes of each edge id, and `weights` has a row for each of `edges`. A tie goes
    to the code that the route meets first.
    """
    values, firsts = codes.values, codes.first
    code: span[cython.int] = ints(values)
    first: span[cython.int] = ints(firsts)
    edge: span[cython.int] = ints(edges)
    weight: span[cython.double] = floats(weights)
    seen, total = vector[cython.int](), unordered_map[cython.int, cython.double]()
    step: cython.size_t
    index: cython.int
    for step in range(edge.size()):
        if cython.cast(cython.size_t, edge[step]) < first.size():
            prefetch(code.data() + first[edge[step]])
    for step in range(edge.size()):
        if cython.cast(cython.size_t, edge[step]) + 1 < first.size():
            for index in range(first[edge[step]], first[edge[step] + 1]):
                if not total.count(code[index]):
                    seen.push_back(code[index])
                total[code[index]] += weight[step]
    totals = [total[seen[step]] for step in range(seen.size())]
    kept = sorted(range(len(totals)), key=totals.__getitem__, reverse=True)[:most]
    return [seen[step] for step in sorted(kept)]
