"""Mo's algorithm with updates: the order in which a window visits the queries of a batch."""

import math
import threading

import numpy as np
from numpy.typing import NDArray

from byway.threads import parallel_for
from byway.trees._heavy_light import HeavyLightTree
from byway.trees._parsing import DISTINCT, SET
from byway.trees._window import Window

# The columns of a query, as in the kernel's `Query`. Its time is the number of updates before it.
START, END, TIME, ASKS_DISTINCT = range(4)

# Work is counted in steps. One step puts a node into the window or takes it out.
UPDATE_STEPS = 2.5  # to apply or undo an update
SLIDE_STEPS = 200  # to sort a query and find its forks
THREAD_STEPS = 2_000_000  # the least work that pays for a thread
SAMPLE = 256  # how many ends of paths are measured to choose the block size

Queries = NDArray[np.int32]


def run_batch(
    tree: HeavyLightTree,
    window: Window,
    kinds: NDArray[np.integer],
    firsts: NDArray[np.integer],
    seconds: NDArray[np.integer],
) -> NDArray[np.int64]:
    """Do a batch of operations, given as columns, and return the answers to its queries.

    A query holds two positions, and a `SET` holds a position and a label code. The window's labels
    end up with all of the updates, or with none if this is interrupted.
    """
    is_update = kinds == SET
    updates, asked = np.flatnonzero(is_update), np.flatnonzero(~is_update)
    queries = np.empty((len(asked), 4), np.int32)
    queries[:, START] = np.minimum(firsts[asked], seconds[asked])
    queries[:, END] = np.maximum(firsts[asked], seconds[asked])
    queries[:, TIME] = asked - np.arange(len(asked))
    queries[:, ASKS_DISTINCT] = kinds[asked] == DISTINCT
    short_paths, long_paths, steps = _plan(tree, queries, len(updates))

    answers = np.empty(len(asked), np.int64)
    answer = _answer_in_parallel if steps > THREAD_STEPS + len(tree.slots) else Window.answer
    updates_kept = 0
    try:
        window.begin(firsts[updates].astype(np.int32), seconds[updates].astype(np.int32))
        for rows, afresh in ((short_paths, True), (long_paths, False)):
            found = np.empty(len(rows), np.int64)
            answer(window, queries[rows], found, afresh)
            answers[rows] = found
        updates_kept = len(updates)
    finally:
        window.finish(updates_kept)
    return answers


def _plan(
    tree: HeavyLightTree, queries: Queries, update_count: int
) -> tuple[NDArray[np.intp], NDArray[np.intp], float]:
    """Return the queries to count afresh, those to slide to in order, and the steps for all.

    A path is counted afresh, in and out again, if that is cheaper than sliding to it.
    """
    starts, ends = queries[:, START].copy(), queries[:, END].copy()  # kernels need them contiguous
    afresh_steps = 2 * (tree.distances(starts, ends) + 1)
    long_paths = np.flatnonzero(afresh_steps > SLIDE_STEPS)
    block, slide_steps = _best_block(tree, queries[long_paths], update_count)
    if (afresh_steps[long_paths] <= slide_steps).any():
        long_paths = long_paths[afresh_steps[long_paths] > slide_steps]
        block, slide_steps = _best_block(tree, queries[long_paths], update_count)
    long_paths = long_paths[_snake_order(tree, queries[long_paths], block, update_count)]
    short_paths = np.delete(np.arange(len(queries)), long_paths)
    return (
        short_paths,
        long_paths,
        int(afresh_steps[short_paths].sum()) + len(long_paths) * slide_steps,
    )


def _answer_in_parallel(
    window: Window, queries: Queries, answers: NDArray[np.int64], afresh: bool
) -> None:
    """Run `Window.answer` in slices, with a copy of the window for each thread."""
    own = threading.local()

    def answer_slice(first: int, end: int) -> None:
        if not hasattr(own, "window"):
            own.window = window.copy()
        own.window.answer(queries[first:end], answers[first:end], afresh)

    parallel_for(answer_slice, len(queries))


def _tour_index(tree: HeavyLightTree, positions: NDArray[np.int32]) -> NDArray[np.int64]:
    """Return the index at which the Euler tour enters each node.

    By then it has entered all earlier nodes, and left all of those but the ancestors.
    """
    entries: NDArray[np.int64] = 2 * positions.astype(np.int64) - tree.depths[positions]
    return entries


def _best_block(tree: HeavyLightTree, queries: Queries, update_count: int) -> tuple[int, float]:
    """Return the block size that makes the batch cheapest, and the steps of a query at that size.

    A block is a range of the Euler tour. Both ends drift within their blocks from query to query,
    and each pair of blocks passes through the updates once. How far an end drifts depends on the
    tree, so it is measured on a sample.
    """
    if not len(queries):
        return 1, 0.0
    ends = np.sort(queries[:, :TIME], axis=None)
    entries = _tour_index(tree, ends)
    sample = np.linspace(0, len(ends) - 1, SAMPLE).astype(np.int64)
    # The golden ratio gives shares that are evenly spread, to pick a second end in each block.
    scatter = np.arange(SAMPLE) * (math.sqrt(5) - 1) / 2 % 1
    steps_at: dict[int, float] = {}
    block = int(entries[-1]) + 1
    while block:
        blocks = entries[sample] // block
        low, high = entries.searchsorted(blocks * block), entries.searchsorted((blocks + 1) * block)
        partners = low + (scatter * (high - low)).astype(np.int64)
        drift = float(tree.distances(ends[sample], ends[partners]).mean())
        occupied = float((len(ends) / (high - low)).mean())
        pairs = occupied * (occupied + 1) / 2
        if steps_at and pairs > len(queries):  # most pairs of blocks would be empty
            break
        steps_at[block] = 2 * drift + UPDATE_STEPS * update_count * pairs / len(queries)
        block = block * 3 // 4
    best = min(steps_at, key=steps_at.__getitem__)
    return best, SLIDE_STEPS + steps_at[best]


def _snake_order(
    tree: HeavyLightTree, queries: Queries, block: int, update_count: int
) -> NDArray[np.intp]:
    """Sort by left block, right block and time, the last two alternately rising and falling."""
    left, right = (_tour_index(tree, queries[:, end]) // block for end in (START, END))
    time = np.where((left + right) & 1, update_count - queries[:, TIME], queries[:, TIME])
    last = right.max(initial=0)
    pair = left * (last + 1) + np.where(left & 1, last - right, right)
    return np.argsort(pair * float(update_count + 1) + time)  # a float key cannot overflow
