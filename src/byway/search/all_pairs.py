"""All-pairs shortest paths on a dense matrix, in place.

No weight may be negative, and the diagonal must be 0. Floyd–Warshall and Dantzig take a block of
nodes in each step, and inside a block one node at a time. That turns nearly all their work into
min-plus products of large rectangles.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from byway.search._min_plus import min_plus_update
from byway.stages import Progress
from byway.threads import parallel_for

Matrix = NDArray[np.float64]

BLOCK = 64  # the nodes that one step takes
BAND = 8  # the fewest rows that a thread takes
SMALL_PRODUCT = 2_000_000  # a product with fewer additions runs on one thread


def floyd_warshall(cost: Matrix, progress: Progress | None = None, block: int = BLOCK) -> None:
    """Run Floyd–Warshall. After each step, paths may pass through all the nodes so far."""
    count = len(cost)
    for first in range(0, count, block):
        new = slice(first, first + block)
        if block > 1:
            floyd_warshall(cost[new, new], block=1)
            min_plus_update(cost[new], cost[new, new], cost[new].copy())
        _update_in_parallel(cost, cost[:, new], cost[new].copy())
        if progress:
            progress(min(new.stop, count), count)


def dantzig(cost: Matrix, progress: Progress | None = None, block: int = BLOCK) -> None:
    """Run Dantzig's algorithm. After each step, the subgraph of the nodes so far is solved."""
    count = len(cost)
    for first in range(0, count, block):
        old, new = slice(first), slice(first, first + block)
        among_old, among_new = cost[old, old], cost[new, new]
        outwards, inwards = cost[new, old], cost[old, new]
        _update_in_parallel(outwards, outwards.copy(), among_old)
        _update_in_parallel(inwards, among_old, inwards.copy())
        if block > 1:
            min_plus_update(among_new, outwards, inwards)
            dantzig(among_new, block=1)
            min_plus_update(outwards, among_new, outwards.copy())
            min_plus_update(inwards, inwards.copy(), among_new)
        _update_in_parallel(among_old, inwards, outwards)
        if progress:
            progress(min(new.stop, count) ** 3, count**3)


def min_plus(cost: Matrix, progress: Progress | None = None) -> None:
    """Square the matrix until it is stable. Each round doubles the edges that a path may have."""
    rounds = max(len(cost) - 2, 0).bit_length()
    before = np.empty_like(cost)
    for done in range(1, rounds + 1):
        before[:] = cost
        _update_in_parallel(cost, before, before)
        finished = np.array_equal(cost, before)
        if progress:
            progress(rounds if finished else done, rounds)
        if finished:
            break


def _update_in_parallel(target: Matrix, left: Matrix, right: Matrix) -> None:
    """Run `min_plus_update` on all CPUs. They all read `right`, so it must not overlap `target`."""

    def update_bands(first: int, end: int) -> None:
        rows = slice(first * BAND, end * BAND)
        min_plus_update(target[rows], left[rows], right)

    if target.size * len(right) < SMALL_PRODUCT:
        min_plus_update(target, left, right)
    else:
        parallel_for(update_bands, math.ceil(len(target) / BAND))


DENSE_METHODS: dict[str, Callable[[Matrix, Progress | None], None]] = {
    "floyd-warshall": floyd_warshall,
    "dantzig": dantzig,
    "min-plus": min_plus,
}
