"""Numbering components so that the answer does not depend on the method that found them."""

# mypy: disable-error-code="valid-type, untyped-decorator, attr-defined, has-type"

from typing import Any

import cython
import numpy as np
from cython.cimports.byway.graph._runtime import ints, longs
from cython.cimports.libc.stdint import int64_t
from cython.cimports.libcpp.span import span


def rank_by_size(count: cython.int, labels: Any) -> Any:
    """Renumber `labels` in place by falling size, then by first member, and return the sizes.

    Labels are below `count`. One that no node has gets no number.
    """
    sizes, firsts = np.zeros(count, np.int64), np.zeros(count, np.int32)
    label: span[cython.int] = ints(labels)
    size: span[int64_t] = longs(sizes)
    first: span[cython.int] = ints(firsts)
    node: cython.size_t
    with cython.nogil:
        for node in range(label.size()):
            if not size[label[node]]:
                first[label[node]] = node
            size[label[node]] += 1
    order = np.lexsort((firsts, -sizes))
    ranks = np.empty(count, np.int32)
    ranks[order] = np.arange(count)
    rank: span[cython.int] = ints(ranks)
    with cython.nogil:
        for node in range(label.size()):
            label[node] = rank[label[node]]
    return sizes[order[: np.count_nonzero(sizes)]]
