"""Runs independent work on all CPUs."""

import operator
import os
import threading
import time
from collections.abc import Callable, Sequence
from typing import TypeVar

from byway.errors import InputError
from byway.stages import Progress

Result = TypeVar("Result")

SLICE_SECONDS = 0.01  # short enough for Ctrl-C, progress and an even finish
ALONE_SECONDS = 0.0005  # work that would end sooner is not worth starting a thread for


def check_progress(progress: object) -> None:
    if progress is not None and not callable(progress):
        raise InputError(f"progress must be a function of (done, total), not {progress!r}")


def cpu_count() -> int:
    """Return the number of CPUs that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def side_by_side(tasks: Sequence[Callable[[], Result]], are_long: bool) -> list[Result]:
    """Return the results of a few tasks, which run on threads if they `are_long` enough."""
    if not are_long or len(tasks) < 2 or cpu_count() < 2:
        return [task() for task in tasks]
    from concurrent.futures import ThreadPoolExecutor

    with ThreadPoolExecutor(cpu_count(), "byway-worker") as pool:
        return list(pool.map(operator.call, tasks))


def parallel_for(
    task: Callable[[int, int], object], count: int, progress: Progress | None = None
) -> None:
    """Call `task(first, end)` on slices that together cover range(count), on all CPUs.

    The clock sizes the slices, so the result must not depend on them. The caller's thread takes
    part, and it alone calls `progress(done, count)`. No task outlives the call, even on an error.
    """
    cpus, lock = cpu_count(), threading.Lock()
    taken = done = 0
    failures: list[BaseException] = []

    def do_slice(size: int) -> float:
        """Do up to `size` items. Return the seconds that each took, or 0 if none was left."""
        nonlocal taken, done
        with lock:
            first = taken
            end = taken = min(count, first + max(1, min(size, (count - first) // cpus)))
        if first == end or failures:
            return 0.0
        start = time.perf_counter()
        task(first, end)
        with lock:
            done += end - first
        return max((time.perf_counter() - start) / (end - first), 1e-9)

    def work(seconds_per_item: float, progress: Progress | None = None) -> None:
        """Do slices until none is left, each sized by the time that the last one took."""
        size = 1
        try:
            while seconds_per_item:
                if progress and done < count:
                    progress(done, count)
                size = min(int(SLICE_SECONDS / seconds_per_item), 16 * max(size, 1))
                seconds_per_item = do_slice(size)
        except BaseException as error:
            failures.append(error)

    workers: list[threading.Thread] = []
    try:
        seconds_per_item = do_slice(1)
        if seconds_per_item * (count - 1) > ALONE_SECONDS:
            for _ in range(min(cpus, count - 1) - 1):
                worker = threading.Thread(
                    target=work, args=(seconds_per_item,), name="byway-worker"
                )
                worker.start()
                workers.append(worker)
        work(seconds_per_item, progress)
    except BaseException as error:
        failures.append(error)
    while workers:  # they read the graph under the caller's lock, so even Ctrl-C must wait
        try:
            workers[-1].join()
            workers.pop()
        except KeyboardInterrupt as error:
            failures.append(error)
    if failures:
        raise failures[0]
    if progress:
        progress(count, count)
