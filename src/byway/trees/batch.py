"""Mo's algorithm with updates: the order in which a window visits the queries of a batch."""

import math
import threading
from typing import Any

import numpy as np
from numpy.typing import NDArray

from byway.search.threads import spread
from byway.trees._parsing import DISTINCT, SET
from byway.trees._shape import Shape
from byway.trees._window import Window

START, END, TIME = 0, 1, 2  # columns of a query; the last says whether it asks for `distinct`

# Work is counted in steps. One step puts a node into the window or takes it out.
UPDATE_STEPS = 2.5  # to apply or undo an update
SLIDE_STEPS = 200  # to sort a query and find its forks
THREAD_STEPS = 2_000_000  # the least work that pays for a thread
SAMPLE = 256

Queries = NDArray[np.int32]


def run_batch(
    shape: Shape, window: Window, kinds: NDArray[Any], firsts: NDArray[Any], seconds: NDArray[Any]
) -> NDArray[np.int64]:
    """The answers to the queries. Operations hold positions, and `SET` a position and a code.

    The window's labels end up with all of the updates, or with none if this is interrupted.
    """
    is_update = kinds == SET
    updates, asked = np.flatnonzero(is_update), np.flatnonzero(~is_update)
    firsts, seconds = firsts.astype(np.int32), seconds.astype(np.int32)
    starts = np.minimum(firsts[asked], seconds[asked])
    ends = np.maximum(firsts[asked], seconds[asked])
    queries = np.empty((len(asked), 4), np.int32)
    queries.T[:] = starts, ends, asked - np.arange(len(asked)), kinds[asked] == DISTINCT

    # A path is counted afresh, in and out again, if that is cheaper than sliding to it.
    afresh_steps = 2 * (shape.distances(starts, ends) + 1)
    far = np.flatnonzero(afresh_steps > SLIDE_STEPS)
    block, slide_steps = _best_block(shape, queries[far], len(updates))
    if (afresh_steps[far] <= slide_steps).any():
        far = far[afresh_steps[far] > slide_steps]
        block, slide_steps = _best_block(shape, queries[far], len(updates))
    far = far[_snake_order(shape, queries[far], block, len(updates))]
    near = np.delete(np.arange(len(asked)), far)

    answers = np.empty(len(asked), np.int64)
    steps = int(afresh_steps[near].sum()) + len(far) * slide_steps
    answer = _answer_on_all_cores if steps > THREAD_STEPS + len(shape.slots) else Window.answer
    kept = 0
    try:
        window.begin(firsts[updates], seconds[updates])
        for rows, afresh in ((near, True), (far, False)):
            found = np.empty(len(rows), np.int64)
            answer(window, queries[rows], found, afresh)
            answers[rows] = found
        kept = len(updates)
    finally:
        window.finish(kept)
    return answers


def _answer_on_all_cores(
    window: Window, queries: Queries, answers: NDArray[np.int64], afresh: bool
) -> None:
    """`Window.answer` in slices, with a copy of the window for each thread."""
    own = threading.local()

    def answer_slice(first: int, end: int) -> None:
        if not hasattr(own, "window"):
            own.window = window.copy()
        own.window.answer(queries[first:end], answers[first:end], afresh)

    spread(answer_slice, len(queries))


def _tour_index(shape: Shape, positions: NDArray[Any]) -> NDArray[np.int64]:
    """Where the Euler tour enters each node: it has entered all earlier ones, and left all of
    those but the ancestors."""
    entries: NDArray[np.int64] = 2 * positions.astype(np.int64) - shape.depths[positions]
    return entries


def _best_block(shape: Shape, queries: Queries, update_count: int) -> tuple[int, float]:
    """The block of the tour that makes the batch cheapest, and the steps of a query at that size.

    Both ends drift within their blocks from query to query, and each pair of blocks sweeps through
    the updates once. How far an end drifts depends on the tree, so it is measured on a sample.
    """
    if not len(queries):
        return 1, 0.0
    ends = np.sort(queries[:, :TIME], axis=None)
    entries = _tour_index(shape, ends)
    sample = np.linspace(0, len(ends) - 1, SAMPLE).astype(np.int64)
    scatter = np.arange(SAMPLE) * (math.sqrt(5) - 1) / 2 % 1
    steps_at: dict[int, float] = {}
    block = int(entries[-1]) + 1
    while block:
        blocks = entries[sample] // block
        low, high = entries.searchsorted(blocks * block), entries.searchsorted((blocks + 1) * block)
        mates = low + (scatter * (high - low)).astype(np.int64)
        drift = float(shape.distances(ends[sample], ends[mates]).mean())
        occupied = float((len(ends) / (high - low)).mean())
        pairs = occupied * (occupied + 1) / 2
        if steps_at and pairs > len(queries):  # most pairs of blocks would be empty
            break
        steps_at[block] = 2 * drift + UPDATE_STEPS * update_count * pairs / len(queries)
        block = block * 3 // 4
    best = min(steps_at, key=steps_at.__getitem__)
    return best, SLIDE_STEPS + steps_at[best]


def _snake_order(shape: Shape, queries: Queries, block: int, update_count: int) -> NDArray[Any]:
    """By left block, right block and time, the last two turning round rather than starting over."""
    left, right = (_tour_index(shape, queries[:, end]) // block for end in (START, END))
    time = np.where((left + right) & 1, update_count - queries[:, TIME], queries[:, TIME])
    last = right.max(initial=0)
    pair = left * (last + 1) + np.where(left & 1, last - right, right)
    return np.argsort(pair * float(update_count + 1) + time)  # a float key cannot overflow
