"""Runs a job's tasks locally or on Dask, with the same results in the same order."""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import TYPE_CHECKING, Protocol, TypeVar

from byway.cluster import Job, Result
from byway.errors import InputError
from byway.threads import check_progress

if TYPE_CHECKING:
    from distributed import Client

TASKS_PER_THREAD = 3  # submitted at once: enough to keep a thread busy, and a bound on memory

Result_co = TypeVar("Result_co", covariant=True)


class Future(Protocol[Result_co]):
    """What the futures of a thread pool and of Dask have in common."""

    def result(self) -> Result_co: ...

    def cancel(self) -> object: ...


def check_options(client: object, progress: object) -> None:
    """Raise an `InputError` if a user's `client` or `progress` argument is of the wrong kind."""
    if client is not None and not hasattr(client, "register_plugin"):
        raise InputError(f"client must be a dask.distributed.Client, not {client!r}")
    check_progress(progress)


@contextmanager
def run_job(
    job: Job[Result], tasks: Iterable[int], client: "Client | None", threads: int
) -> Iterator[Iterator[Result]]:
    """Give an iterator over the tasks' results, in order, for the length of the block.

    The tasks run on `client`, or on so many local `threads` if it is None. Leaving the block drops
    the tasks that have not begun.
    """
    if client is None:
        pool = ThreadPoolExecutor(threads, "byway-job")
        try:
            yield _in_order(lambda task: pool.submit(job, task), tasks, lambda: threads)
        finally:
            pool.shutdown(cancel_futures=True)
    else:
        from byway.cluster.dask_workers import on_workers

        with on_workers(job, client) as (submit, count_threads):
            results = _in_order(submit, tasks, count_threads)
            try:
                yield results
            finally:
                results.close()


def _in_order(
    submit: Callable[[int], Future[Result]], tasks: Iterable[int], count_threads: Callable[[], int]
) -> Generator[Result, None, None]:
    """Yield the tasks' results in order, with a bounded number of tasks submitted ahead."""
    futures: deque[Future[Result]] = deque()
    max_pending = 0
    try:
        for number, task in enumerate(tasks):
            if number == 0 or number % max_pending == 0:  # count again, since workers come and go
                max_pending = TASKS_PER_THREAD * max(count_threads(), 1)
            while len(futures) >= max_pending:
                yield futures.popleft().result()
            futures.append(submit(task))
        while futures:
            yield futures.popleft().result()
    finally:
        for future in futures:
            future.cancel()
