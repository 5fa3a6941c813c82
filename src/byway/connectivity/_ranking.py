"""Numbering components so that the answer does not depend on the method that found them."""

# mypy: disable-error-code="valid-type, untyped-decorator, attr-defined, has-type"

from typing import Any

import cython
import numpy as np
from cython.cimports.byway.graph._runtime import ints, longs
from cython.cimports.libc.stdint import int64_t
from cython.cimports.libcpp.span import span
from cython.cimports.libcpp.vector import vector


def rank_by_size(count: cython.int, labels: Any) -> Any:
    """Renumber `labels` in place by falling size, then by first member, and return the sizes.

    Labels are below `count`. One that no node has gets no number.
    """
    label: span[cython.int] = ints(labels)
    size, order, place = vector[cython.int](), vector[cython.int](), vector[cython.int]()
    found: cython.size_t = 0
    largest: cython.int = 0
    index: cython.size_t
    with cython.nogil:
        size.resize(count)
        order.resize(count + 1)
        for index in range(label.size()):
            order[found] = label[index]
            found += size[label[index]] == 0
            size[label[index]] += 1
            largest = max(largest, size[label[index]])
        place.resize(largest + 1)  # a counting sort, by how much smaller than the largest
        for index in range(found):
            place[largest - size[order[index]] + 1] += 1
        for index in range(1, place.size()):
            place[index] += place[index - 1]
    sizes = np.empty(found, np.int64)
    ranked: span[int64_t] = longs(sizes)
    rank = vector[cython.int]()
    with cython.nogil:
        rank.resize(count)
        for index in range(found):
            old: cython.int = order[index]
            rank[old] = place[largest - size[old]]
            place[largest - size[old]] += 1
            ranked[rank[old]] = size[old]
        for index in range(label.size()):
            label[index] = rank[label[index]]
    return sizes
