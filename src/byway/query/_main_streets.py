"""Choosing the main streets of a route: the names whose edges weigh most."""

# mypy: disable-error-code="valid-type, untyped-decorator, attr-defined, has-type"

import cython
import numpy as np
from cython.cimports.byway._runtime import floats, ints
from cython.cimports.libcpp.span import span
from cython.cimports.libcpp.unordered_map import unordered_map
from cython.cimports.libcpp.vector import vector
from numpy.typing import NDArray

from byway.graph.columns import Ragged


def heaviest(
    codes: Ragged, edges: NDArray[np.int32], weights: NDArray[np.float64], most: cython.size_t
) -> list[int]:
    """Return up to `most` codes, whose edges weigh most in total, in the order travelled.

    `codes` has the codes of each edge id, and `weights` has a row for each of `edges`. A tie goes
    to the code that the route meets first.
    """
    values, firsts = np.ascontiguousarray(codes.values, np.int32), codes.first
    edges, weights = np.ascontiguousarray(edges, np.int32), np.ascontiguousarray(weights, float)
    code: span[cython.int] = ints(values)
    first: span[cython.int] = ints(firsts)
    edge: span[cython.int] = ints(edges)
    weight: span[cython.double] = floats(weights)
    seen: vector[cython.int] = vector[cython.int]()
    total: unordered_map[cython.int, cython.double] = unordered_map[cython.int, cython.double]()
    step: cython.size_t
    index: cython.int
    for step in range(edge.size()):
        if cython.cast(cython.size_t, edge[step]) + 1 < first.size():
            for index in range(first[edge[step]], first[edge[step] + 1]):
                if not total.count(code[index]):
                    seen.push_back(code[index])
                total[code[index]] += weight[step]
    totals = [total[seen[step]] for step in range(seen.size())]
    kept = sorted(range(len(totals)), key=totals.__getitem__, reverse=True)[:most]
    return [seen[step] for step in sorted(kept)]
