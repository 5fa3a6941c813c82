"""Sharing out a range of independent work among the cores."""

import os
import threading
import time
from collections.abc import Callable

Progress = Callable[[int, int], object]

SLICE_SECONDS = 0.01  # short enough for Ctrl-C, progress and an even finish
ALONE_SECONDS = 0.0005  # work that would end sooner is not worth starting a thread for


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def spread(
    task: Callable[[int, int], object], count: int, progress: Progress | None = None
) -> None:
    """Call `task(first, end)` on slices that together cover range(count), on all cores.

    The clock sizes the slices, so the result must not depend on them. The caller's thread takes
    part, and it alone calls `progress(done, count)`. No task outlives the call, even on an error.
    """
    cores, lock = core_count(), threading.Lock()
    taken = done = 0
    failures: list[BaseException] = []

    def do_slice(size: int) -> float:
        """The seconds that an item took, or 0 if none is left."""
        nonlocal taken, done
        with lock:
            first = taken
            end = taken = min(count, first + max(1, min(size, (count - first) // cores)))
        if first == end or failures:
            return 0.0
        start = time.perf_counter()
        task(first, end)
        with lock:
            done += end - first
        return max((time.perf_counter() - start) / (end - first), 1e-9)

    def work(pace: float, progress: Progress | None = None) -> None:
        size = 1
        try:
            while pace:
                if progress and done < count:
                    progress(done, count)
                size = min(int(SLICE_SECONDS / pace), 16 * max(size, 1))
                pace = do_slice(size)
        except BaseException as error:
            failures.append(error)

    helpers: list[threading.Thread] = []
    try:
        pace = do_slice(1)
        if pace * (count - 1) > ALONE_SECONDS:
            for _ in range(min(cores, count - 1) - 1):
                helper = threading.Thread(target=work, args=(pace,), name="byway-worker")
                helper.start()
                helpers.append(helper)
        work(pace, progress)
    except BaseException as error:
        failures.append(error)
    while helpers:  # they read the graph under the caller's lock, so even Ctrl-C must wait
        try:
            helpers[-1].join()
            helpers.pop()
        except KeyboardInterrupt as error:
            failures.append(error)
    if failures:
        raise failures[0]
    if progress:
        progress(count, count)
